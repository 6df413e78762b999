//! Builds whole statements from the expressions of [`lower`](crate::lower). Nothing here talks to a
//! database: [`run`](crate::run) asks [`Statements`] for each statement, and sends it.
//!
//! | Files | Job |
//! |---|---|
//! | `request`, `origin` | The entry points, and where a request's rows come from |
//! | `select`, `row`, `layout` | The SELECT for a filter's rows, its select list, and the columns that we add to it |
//! | `page`, `plan` | The SELECT for one page, and the ways to read one |
//! | `runs`, `keys_first`, `alternatives`, `linked` | One of those ways each |
//! | `include` | The statement for included rows |
//! | `groups`, `facets` | GROUP BY statements |
//! | `shape`, `query_builder`, `bulk` | Working with a statement of the caller's |
//! | `arguments` | Binding a statement's values for sqlx |
//! | `indexes` | The public `search_indexes` |

pub(crate) mod alternatives;
pub(crate) mod arguments;
pub(crate) mod bulk;
pub(crate) mod facets;
pub(crate) mod groups;
pub(crate) mod include;
pub(crate) mod indexes;
mod keys_first;
pub(crate) mod layout;
pub(crate) mod linked;
mod origin;
mod page;
pub(crate) mod plan;
pub(crate) mod query_builder;
mod request;
mod row;
pub(crate) mod runs;
pub(crate) mod select;
pub(crate) mod shape;

pub(crate) use self::origin::Origin;
pub(crate) use self::request::{RowsStatement, Statements, Wanted};
