//! Runs a request's statements. Each file adds one kind of result to [`Session`].

mod casts;
mod explain;
mod facets;
mod groups;
#[doc(hidden)]
pub(crate) mod holder;
mod include;
mod lease;
mod page;
mod plan;
mod reading;
mod session;
mod stream;

use filters_core::tree::Tree;
use tracing::Span;

pub use self::explain::Explanation;
pub(crate) use self::lease::Lease;
pub(crate) use self::reading::Reading;
pub(crate) use self::session::Session;
pub use self::stream::{Connected, StreamFrom};
pub(crate) use self::stream::{in_batches, stream};
use crate::Backend;
use crate::statement::source::LOG_TARGET;

/// Inside it, each statement's SQL is a debug event. Bound values are never logged.
pub(crate) fn span<DB: Backend>(operation: &'static str, tree: &Tree) -> Span {
    tracing::info_span!(target: LOG_TARGET, "filters_sqlx",
        operation,
        table = tree.schema().table(),
        database = DB::NAME
    )
}
