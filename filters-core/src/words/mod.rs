//! The vocabulary: operators, faults, and how values are spelled. It knows no struct.

pub(crate) mod advice;
pub(crate) mod calendar;
pub(crate) mod form;
pub(crate) mod list;
pub(crate) mod op;
pub(crate) mod rejection;
pub(crate) mod relative;
pub(crate) mod scalar;
pub(crate) mod temporal;
pub(crate) mod zone;
