//! The lowest layer: operators, errors, dates and zones, and how single values and lists are
//! parsed. Nothing here knows about a user's struct.

pub(crate) mod advice;
pub(crate) mod calendar;
pub(crate) mod form;
pub(crate) mod list;
pub(crate) mod op;
pub(crate) mod operation;
pub(crate) mod rejection;
pub(crate) mod relative;
pub(crate) mod scalar;
pub(crate) mod temporal;
pub(crate) mod zone;
