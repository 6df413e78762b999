//! Filtering, search, sorting and paging for axum and sqlx, from one derive.
//!
//! ```
//! # #[cfg(feature = "sqlite")] {
//! use filters_sqlx::prelude::*;
//! use filters_sqlx::sea_query::{Query, SqliteQueryBuilder};
//!
//! #[derive(Filterable)]
//! #[filter(table = "posts")]
//! struct Post {
//!     id: i64,
//!     #[filter(gte, lte)]
//!     views: i32,
//! }
//!
//! let mut select = Query::select().column("id").from("posts").take();
//! Filter::<Post>::parse("views__gte=10&sort_by=-views")?.apply::<sqlx::Sqlite>(&mut select)?;
//! assert_eq!(
//!     select.to_string(SqliteQueryBuilder),
//!     r#"SELECT "id" FROM "posts" WHERE "posts"."views" >= 10 ORDER BY "posts"."views" DESC, "posts"."id" DESC"#,
//! );
//! # }
//! # Ok::<(), filters_sqlx::Error>(())
//! ```
//!
//! | To | See |
//! |---|---|
//! | Declare what can be filtered | [`derive@Filterable`], [`derive@FilterValue`] |
//! | Take a request | [`Paged`], [`Filter`] |
//! | Fetch rows, or filter a statement of your own | [`PagedExt`], [`FilterExt`] |
//! | Restrict what a caller sees | [`Access`], [`typed`] |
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

#![warn(missing_docs)]
// Each database uses only a part of what the dialects share.
#![cfg_attr(
    not(all(feature = "sqlite", feature = "postgres", feature = "mysql")),
    allow(dead_code, unused_imports, unused_macros)
)]

mod alias;
mod bulk;
mod dialect;
mod driver;
mod error;
mod explain;
mod ext;
mod fetch;
mod lower;
mod page_reader;
mod row_ref;
mod statement;

#[doc(hidden)]
#[path = "private.rs"]
pub mod __private;

pub use bulk::Bulk;
pub use driver::Backend;
pub use error::Error;
pub use explain::Explanation;
pub use ext::{FilterExt, PagedExt};
pub use fetch::Over;
pub use filters_core::{
    Access, Code, Condition, Fault, Fields, Filter, FilterBuilder, FilterValue, Filterable, Links,
    Page, Paged, Rejection, tree, typed,
};
#[cfg(feature = "axum")]
pub use filters_core::{FilterBody, PagedBody, Unparsed};
pub use filters_derive::{FilterValue, Filterable};
pub use row_ref::RowRef;
pub use sea_query;
pub use sea_query_sqlx;
pub use sqlx;
pub use statement::source::Source;

/// The derives, the extractors and the traits that hold their methods.
pub mod prelude {
    #[cfg(any(feature = "sqlite", feature = "postgres", feature = "mysql"))]
    pub use sea_query_sqlx::SqlxBinder as _;

    pub use crate::{Filter, FilterExt, FilterValue, Filterable, Page, Paged, PagedExt};
}
