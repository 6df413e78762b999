//! The types that a handler holds.

mod builder;
mod filter;
mod grouped;
mod paged;

pub use builder::FilterBuilder;
pub use filter::Filter;
pub use grouped::Grouped;
pub use paged::Paged;
#[cfg(feature = "axum")]
pub(crate) use paged::ParsedPage;
