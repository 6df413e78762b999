//! What can be asked of a struct, and what was asked. These modules name each other's types.

pub(crate) mod access;
pub(crate) mod schema;
pub(crate) mod tree;
pub mod typed;
pub(crate) mod value;
