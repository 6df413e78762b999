//! The query language of [filters-sqlx](https://docs.rs/filters-sqlx), with no SQL: the schema,
//! the parsers, the filter tree, paging, the axum extractors and the OpenAPI output.
//!
//! Applications depend on `filters-sqlx`, which re-exports all of this. Depend on this crate and
//! `filters-derive` to write another backend, starting from [`tree`], or a client with no database.

#![warn(missing_docs)]
#![cfg_attr(docsrs, feature(doc_cfg))]

// The layers, lowest first. Each imports only from those before it.
mod primitives;

mod model;

mod paging;

mod export;
mod syntax;

mod requests;

mod integrations;

#[cfg(feature = "axum")]
pub use integrations::http::{FilterBody, GroupedBody, PagedBody, Unparsed};
#[cfg(feature = "utoipa")]
pub use integrations::openapi::{ForClients, Sparse};
#[doc(hidden)]
pub use integrations::private as __private;
pub use model::access::Access;
pub use model::schema::{Fields, Filterable};
pub use model::typed::{self, Clock, Condition, When};
pub use model::value::FilterValue;
pub use paging::facet::{Facet, FacetValue};
pub use paging::group::Group;
pub use paging::item::{Item, NotFound};
pub use paging::links::Links;
pub use paging::page::Page;
pub use primitives::rejection::{Code, Fault, Rejection};
pub use primitives::zone::Zone;
pub use requests::{Filter, FilterBuilder, Grouped, One, Paged};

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
    pub use crate::primitives::calendar::Period;
    pub use crate::primitives::op::Op;
}
