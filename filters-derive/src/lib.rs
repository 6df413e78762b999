//! The derives of [filters-sqlx](https://docs.rs/filters-sqlx), which re-exports them.
//!
//! `#[derive(Filterable)]` works in three stages. `attr` reads the attributes into the `model`,
//! `check` finds the mistakes that need no type information, and `expand` writes the static schema.
//! A derive cannot see types, so `expand` also writes code that makes the compiler check the rest.
//!
//! `#[derive(FilterValue)]` is much smaller, and is all in `value`.

#![warn(missing_docs)]

// The stages, first to last. Each imports only from those before it.
mod errors;
mod manifest;
mod model;

mod attr;

mod check;

mod expand;

mod manual;
mod value;

use proc_macro::TokenStream;
use syn::{DeriveInput, parse_macro_input};

use crate::errors::Errors;

// tests/fixture runs the examples. Here they would build sqlx and axum again, for the host.
#[cfg_attr(not(doctest), doc = include_str!("../docs/filterable.md"))]
#[proc_macro_derive(Filterable, attributes(filter))]
pub fn derive_filterable(input: TokenStream) -> TokenStream {
    let input = parse_macro_input!(input as DeriveInput);
    let mut errors = Errors::default();
    let mut model = attr::model(&input, &mut errors);
    check::model(&mut model, &mut errors);
    // The struct is expanded even after a mistake, without its faulty parts. Otherwise every use
    // of it would add an error about a missing trait.
    let mut output = expand::model(&model, errors.any());
    output.extend(errors.into_compile_errors());
    output.into()
}

#[cfg_attr(not(doctest), doc = include_str!("../docs/filter-value.md"))]
#[proc_macro_derive(FilterValue, attributes(filter))]
pub fn derive_filter_value(input: TokenStream) -> TokenStream {
    let input = parse_macro_input!(input as DeriveInput);
    let mut errors = Errors::default();
    let mut output = value::expand(&input, &mut errors);
    output.extend(errors.into_compile_errors());
    output.into()
}

/// A page of filters-sqlx's manual, as the text of a `doc` attribute.
#[doc(hidden)]
#[proc_macro]
pub fn manual_page(input: TokenStream) -> TokenStream {
    let module = parse_macro_input!(input as syn::Ident);
    manual::page(&module).unwrap_or_else(syn::Error::into_compile_error).into()
}
