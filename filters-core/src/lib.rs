//! The query language of [filters-sqlx](https://docs.rs/filters-sqlx), with no SQL: the schema,
//! the parsers, the filter tree, paging, the axum extractors and the OpenAPI output.
//!
//! Applications depend on `filters-sqlx`, which re-exports all of this. Depend on this crate and
//! `filters-derive` to write another backend, starting from [`tree`], or a client with no database.

#![warn(missing_docs)]

mod access;
mod builder;
mod cursor;
mod filter;
#[cfg(feature = "axum")]
mod http;
mod kept;
mod links;
mod op;
#[cfg(feature = "utoipa")]
mod openapi;
mod page;
mod paged;
mod parse;
mod rejection;
mod scan;
mod schema;
pub mod tree;
pub mod typed;
mod value;
mod write;

#[doc(hidden)]
#[path = "private/mod.rs"]
pub mod __private;

pub use access::Access;
pub use builder::FilterBuilder;
pub use filter::Filter;
#[cfg(feature = "axum")]
pub use http::{FilterBody, PagedBody, Unparsed};
pub use links::Links;
pub use page::Page;
pub use paged::Paged;
pub use rejection::{Code, Fault, Rejection};
pub use schema::{Fields, Filterable};
pub use typed::Condition;
pub use value::FilterValue;
