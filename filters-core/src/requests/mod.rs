//! The types that a handler holds.

mod builder;
mod filter;
mod paged;

pub use builder::FilterBuilder;
pub use filter::Filter;
pub use paged::Paged;
