//! The requests that a handler takes.

mod builder;
mod filter;
mod grouped;
mod one;
mod paged;

pub use builder::FilterBuilder;
pub use filter::Filter;
pub use grouped::Grouped;
pub use one::One;
pub use paged::Paged;
#[cfg(feature = "axum")]
pub(crate) use paged::ParsedPage;
