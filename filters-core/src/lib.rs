//! The query language of [filters-sqlx](https://docs.rs/filters-sqlx), with no SQL: the schema,
//! the parsers, the filter tree, paging, the axum extractors and the OpenAPI output.
//!
//! Applications depend on `filters-sqlx`, which re-exports all of this. Depend on this crate and
//! `filters-derive` to write another backend, starting from [`tree`], or a client with no database.

#![warn(missing_docs)]
#![cfg_attr(docsrs, feature(doc_cfg))]

// The layers, lowest first. Each imports only from those before it.
mod words;

mod model;

mod paging;

mod syntax;

mod requests;

mod shells;

pub use model::access::Access;
pub use model::schema::{Fields, Filterable};
pub use model::typed::{self, Condition};
pub use model::value::FilterValue;
pub use paging::facet::{Facet, FacetValue};
pub use paging::group::Group;
pub use paging::links::Links;
pub use paging::page::Page;
pub use requests::{Filter, FilterBuilder, Grouped, Paged};
#[cfg(feature = "axum")]
pub use shells::http::{FilterBody, GroupedBody, PagedBody, Unparsed};
#[cfg(feature = "utoipa")]
pub use shells::openapi::{ForClients, Sparse};
#[doc(hidden)]
pub use shells::private as __private;
pub use words::rejection::{Code, Fault, Rejection};
pub use words::zone::Zone;

/// The validated filter, read-only. A backend turns it into a query.
///
/// Start from [`Filter::tree`]. The rows are those of [`Tree::schema`](tree::Tree::schema) that
/// meet every node of its `conditions`, `restrictions` and `search_condition`. Wherever a table is
/// reached, its rows must also meet [`Access::row_conditions`].
pub mod tree {
    pub use crate::model::schema::{Aggregate, Field, Hook, Link, Relation, Rollup, Schema};
    pub use crate::model::tree::{
        FullText, Include, JsonPath, Node, Path, Quantifier, Related, SortKey, Subject, Test, Tree,
    };
    pub use crate::model::value::{Enum, Kind, Storage, Stored, Value, Variant};
    pub use crate::paging::cursor::{Cursor, Key};
    pub use crate::paging::window::Window;
    pub use crate::words::calendar::Period;
    pub use crate::words::op::Op;
}
