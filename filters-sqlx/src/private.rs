//! What generated code and the tests use. None of it is public API.

pub use filters_core::__private::*;

pub use crate::databases::names::*;
pub use crate::lower::{Computed, Custom};
pub use crate::run::holder::*;
pub use crate::signatures::{ListOf, OneOf, admits, computed};
use crate::{Backend, Source};

/// The struct's table as if it had this `plan` attribute, for testing and timing each plan.
pub fn planned_table<DB: Backend>(planning: Planning) -> Source<DB> {
    Source::table(Some(planning))
}
