//! The derives of [filters-sqlx](https://docs.rs/filters-sqlx), which re-exports them.
//!
//! `attr` reads the attributes into the `model`, `check` finds the mistakes that need no type
//! information, and `expand` writes the static schema and leaves the rest to the compiler.

#![warn(missing_docs)]

mod attr;
mod check;
mod errors;
mod expand;
mod model;
mod value;

use proc_macro::TokenStream;
use syn::{DeriveInput, parse_macro_input};

use crate::errors::Errors;

/// Declares what clients can filter, search and sort a struct's rows by.
///
/// On the struct, in `#[filter(…)]`:
///
/// | Attribute | Meaning |
/// |---|---|
/// | `table = "…"`, `schema = "…"`, `primary_key(…)` | Where the rows are. The key defaults to `id` |
/// | `search(…)`, `sort(…)`, `default_sort(…)` | Paths of Rust names, such as `author__name` |
/// | `belongs_to(…)`, `has_one(…)`, `has_many(…)`, `many_to_many(…)` | Relations: `name: Type, key = …` |
/// | `strict`, `allow("…")`, `prefix = "…"`, `logic`, `max_depth = n` | What a request may say |
/// | `page_size = n`, `max_page_size = n`, `limits(…)`, `openapi_depth = n` | How large things get |
/// | `rename_all = "…"`, `search_param = "…"`, `sort_param = "…"`, … | Public names |
/// | `soft_delete(…)`, `extra(Type)`, `crate = path` | |
///
/// On a field:
///
/// | Attribute | Meaning |
/// |---|---|
/// | `eq`, `in`, `gte`, `icontains`, … or `all` | The operators that clients may use |
/// | `rename = "…"`, `alias = "…"`, `column = "…"`, `hidden` | Names |
/// | `required`, `default = "…"` | What applies when the client sends nothing |
/// | `nulls = first`, `sort_ignore_case` | Ordering |
/// | `expr = function`, `with = function` | A computed field; a custom filter |
/// | `json`, `json(Type)`, `json(open)`, `storage = …` | How the column is stored |
///
/// The manual's page on attributes has the details.
#[proc_macro_derive(Filterable, attributes(filter))]
pub fn derive_filterable(input: TokenStream) -> TokenStream {
    let input = parse_macro_input!(input as DeriveInput);
    let mut errors = Errors::default();
    let mut model = attr::model(&input, &mut errors);
    check::model(&mut model, &mut errors);
    // Expanding what is left of a faulty struct keeps its users free of follow-on errors.
    let mut output = expand::model(&model, errors.any());
    output.extend(errors.into_compile_errors());
    output.into()
}

/// Makes an enum of unit variants, or a newtype, usable as the type of a filtered field.
///
/// Clients write a variant's serde name. The column holds what `sqlx::Type` writes: the name under
/// `#[sqlx(rename…)]`, or the discriminant with an integer `repr`. For a native PostgreSQL enum,
/// `#[sqlx(type_name = "…")]` lets comparisons use its index. Without those derives, say the same
/// with `#[filter(type_name = "…", rename_all = "…")]` on the enum and
/// `#[filter(rename = "…", stored = "…")]` on a variant.
#[proc_macro_derive(FilterValue, attributes(filter))]
pub fn derive_filter_value(input: TokenStream) -> TokenStream {
    let input = parse_macro_input!(input as DeriveInput);
    let mut errors = Errors::default();
    let mut output = value::expand(&input, &mut errors);
    output.extend(errors.into_compile_errors());
    output.into()
}
