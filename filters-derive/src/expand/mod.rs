//! The last stage: writes the code for a [`Model`].
//!
//! - `schema` writes the static `__SCHEMA`, which requests are parsed against. `field_spec`,
//!   `relation_spec`, `named` and `slots` write the entries of its lists.
//! - `accessors` writes the struct that `Post::fields()` returns.
//! - `impls` writes the trait implementations.
//! - `checks`, `key_checks` and `related_checks` write code that fails to compile if an attribute
//!   does not suit a type.
//!
//! All of it goes inside one `const _: () = { … }`, so it adds no names to the user's module. In
//! there, `__filters` is the runtime crate and `__private` is its hidden module.
//!
//! The compiler reports an error at the span of the offending token. So wherever generated code can
//! fail to compile, `quote_spanned!` gives it the span of the attribute or type that is at fault.

mod accessors;
mod assertions;
mod checks;
mod field_spec;
mod impls;
mod key_checks;
mod named;
mod related_checks;
mod relation_spec;
mod schema;
mod slots;
mod tokens;

use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote};

use crate::manifest;
use crate::model::Model;

/// How other code can use the struct.
#[derive(Clone, Copy)]
enum Role {
    /// It can be listed, and be the target of a relation.
    Table,
    /// It has no table, and can be flattened into another struct.
    Part,
}

pub fn model(model: &Model, has_errors: bool) -> TokenStream {
    // After a mistake it is unknown whether a table was meant. Assuming one keeps each use of the
    // struct as a table from adding an error.
    let role = if model.settings.table.is_some() || has_errors { Role::Table } else { Role::Part };
    let paths = format_ident!("FieldsOf{}", model.ident, span = Span::call_site());

    let mut items = schema::statics(model);
    items.extend(accessors::all(model, &paths, role));
    items.extend(impls::optional(model, &paths, role));
    items.extend(checks::all(model));
    items.extend(impls::fields(model, &paths));
    wrapped(model.settings.krate.as_ref(), &items)
}

/// Puts `items` in an anonymous const that imports the runtime as `__filters`. `krate` is the path
/// in `#[filter(crate = …)]`, if there is one.
pub fn wrapped(krate: Option<&syn::Path>, items: &TokenStream) -> TokenStream {
    let krate = krate.map_or_else(runtime_crate, |path| quote!(#path));
    quote! {
        #[allow(
            dead_code, deprecated, missing_debug_implementations, missing_docs,
            non_camel_case_types, non_snake_case, private_bounds, private_interfaces,
            unnameable_types, unreachable_pub, unused_imports, unused_qualifications,
            unused_results, clippy::all, clippy::nursery, clippy::pedantic,
        )]
        const _: () = {
            use #krate as __filters;
            #items
        };
    }
}

/// The path of the runtime crate, which the user's `Cargo.toml` may have renamed.
fn runtime_crate() -> TokenStream {
    // The name may be a keyword, such as `type`.
    let name = format_ident!("r#{}", manifest::runtime_crate_name());
    quote!(::#name)
}
