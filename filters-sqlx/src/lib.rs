//! Filtering, search, sorting and paging for axum and sqlx, from one derive.
//!
//! ```
//! # use filters_fixture::*;
//! # with_db(async |db| {
//! use filters_sqlx::prelude::*;
//!
//! #[derive(Filterable, sqlx::FromRow, serde::Serialize)]
//! #[filter(table = "posts", logic, soft_delete("deleted_at"), belongs_to(author: User))]
//! struct Post {
//!     #[filter(all)]
//!     id: i64,
//!     #[filter(all)]
//!     title: String,
//!     #[filter(all)]
//!     views: i32,
//!     author_id: i64,
//! }
//!
//! #[derive(Filterable)]
//! #[filter(table = "users", has_many(posts: Post, key = author_id))]
//! struct User {
//!     id: i64,
//!     #[filter(all)]
//!     name: String,
//! }
//!
//! // In an axum handler, `Paged<Post>` is an argument and the page is the response.
//! let query = Paged::<Post>::parse("author__name=Ada&sort_by=-views")?;
//! assert_eq!(query.fetch(&db).await?.items[0].title, "SQL joins");
//! # Ok(()) });
//! ```
//!
//! The other examples use these two structs, on a SQLite pool `db` with these posts:
//!
//! | `id` | `title` | `views` | Author | |
//! |---|---|---|---|---|
//! | 1 | Async Rust | 10 | 1, Ada | |
//! | 2 | Rust macros | 30 | 2, Bob | |
//! | 3 | SQL joins | 20 | 1, Ada | |
//! | 4 | Old news | 5 | 1, Ada | Soft-deleted |
//!
//! # Where to look
//!
//! | To | See |
//! |---|---|
//! | Learn the library | The [`manual`] |
//! | Declare what can be filtered | [`derive@Filterable`], [`derive@FilterValue`] |
//! | Take a request | [`Paged`], [`Filter`], [`Grouped`], [`One`] |
//! | Fetch rows, or filter a statement of your own | [`PagedExt`], [`FilterExt`] |
//! | Restrict what a caller sees | [`Access`], [`typed`] |
//! | Compare your structs with the real tables | [`check()`] |
//! | Inspect a filter, or write another backend | [`tree`] |
//!
//! # Features
//!
//! | Feature | Adds |
//! |---|---|
//! | `sqlite`, `postgres`, `mysql` | That database. `mysql` is for MariaDB too |
//! | `axum` (default) | The extractors and responses |
//! | `utoipa` (default) | The OpenAPI parameters and schemas |
//! | `chrono`, `time`, `uuid`, `rust_decimal`, `json` | Those crates' types as field types |
//! | `csv` | `export_csv` |
//! | `explorer` | `Explorer`, a page for trying your API's queries |
//! | `tz` | Named time zones, from jiff's own copy of the zone database |

#![warn(missing_docs)]
#![cfg_attr(docsrs, feature(doc_cfg))]
// Each database uses only a part of what the dialects share.
#![cfg_attr(
    not(all(feature = "sqlite", feature = "postgres", feature = "mysql")),
    allow(dead_code, unused_imports, unused_macros)
)]

// The layers, lowest first. Each imports only from those before it.
mod dialect;

mod driver;

mod databases;

mod error;

mod lower;

mod signatures;
mod statement;

mod source;

mod run;

mod export;

mod bulk;
mod check;
mod over;

mod ext;

#[cfg(feature = "explorer")]
mod explorer;

#[cfg(all(doc, not(doctest)))]
pub mod manual;

#[doc(hidden)]
#[path = "private.rs"]
pub mod __private;

pub use bulk::Bulk;
pub use check::{Finding, Report, check};
pub use driver::Backend;
pub use error::Error;
#[cfg(feature = "explorer")]
pub use explorer::Explorer;
pub use export::Export;
pub use ext::{FilterExt, GroupedExt, OneExt, PagedExt};
pub use filters_core::{
    Access, Clock, Code, Condition, Facet, FacetValue, Fault, Fields, Filter, FilterBuilder,
    FilterValue, Filterable, Group, Grouped, Item, Links, NotFound, One, Page, Paged, Rejection,
    When, Zone, tree, typed,
};
#[cfg(feature = "axum")]
pub use filters_core::{FilterBody, GroupedBody, PagedBody, Unparsed};
#[cfg(feature = "utoipa")]
pub use filters_core::{ForClients, Sparse};
pub use filters_derive::{FilterValue, Filterable};
pub use lower::RowRef;
pub use over::{AnyRow, Over, WithIncludes};
pub use run::{Explanation, StreamFrom};
pub use sea_query;
pub use sea_query_sqlx;
pub use source::Source;
pub use sqlx;
pub use statement::indexes::search_indexes;

/// The derives, the extractors and the traits that provide their methods.
pub mod prelude {
    #[cfg(any(feature = "sqlite", feature = "postgres", feature = "mysql"))]
    pub use sea_query_sqlx::SqlxBinder as _;

    // Without their names. Like `Grouped`, `Group`, `One` and `Item`, they could clash with a user's
    // glob import.
    pub use crate::{Filter, FilterExt, FilterValue, Filterable, Page, Paged, PagedExt};
    pub use crate::{GroupedExt as _, OneExt as _};
}
