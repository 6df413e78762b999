//! Runs a request: sends its statements on one connection, and reads the replies.
//!
//! `start` has a function for each kind of request. Each opens a [`Session`], to which the files
//! `page`, `include`, `facets`, `groups` and `explain` add the methods for their statements. Requests
//! share no state.
//!
//! # Keeping users' builds quick
//!
//! Code that is generic over the row type is compiled again for each of a user's structs. So almost
//! nothing here is. Rows are handed to a `dyn` [`Items`], which decodes them, and the functions of
//! `start` return boxed futures.

mod blame;
mod explain;
pub(crate) mod export;
mod facets;
mod groups;
#[doc(hidden)]
pub(crate) mod holder;
mod include;
mod items;
mod lease;
mod page;
mod plan;
mod session;
pub(crate) mod start;
pub(crate) mod stream;
mod walk;

use filters_core::tree::Tree;
use tracing::Span;

pub use self::explain::Explanation;
pub(crate) use self::items::Decoded;
use self::items::Items;
use self::lease::Lease;
use self::session::Session;
pub use self::stream::{Connected, StreamFrom};
use crate::source::LOG_TARGET;

/// The tracing span of a request. Inside it, each statement's SQL is a debug event. Bound values
/// are never logged.
fn span(operation: &'static str, database: &'static str, tree: &Tree) -> Span {
    let table = tree.schema().table();
    tracing::info_span!(target: LOG_TARGET, "filters_sqlx", operation, table, database)
}
