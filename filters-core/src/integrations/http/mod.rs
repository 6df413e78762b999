//! The axum extractors and responses, which are thin wrappers around the plain parsing functions.
//!
//! | File | Job |
//! |---|---|
//! | `access` | Carries access rules from middleware to the extractors |
//! | `extract` | Extracts a request from the URL |
//! | `body` | Extracts a request from a JSON body and the URL |
//! | `respond` | Turns pages and rejections into responses |

mod access;
mod body;
mod extract;
mod respond;

pub use body::{FilterBody, GroupedBody, PagedBody};
pub use extract::Unparsed;
