//! The axum extractors and responses, which are thin wrappers around the plain parsing functions.

mod access;
mod body;
mod extract;
mod respond;

pub use body::{FilterBody, GroupedBody, PagedBody};
pub use extract::Unparsed;
