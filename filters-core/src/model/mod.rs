//! The data model between the parsers and a backend. These modules refer to each other's types.
//!
//! - `value` and `schema` describe what can be asked of a struct.
//! - `tree` is what one request asked.
//! - `typed` builds parts of a tree from Rust code.
//! - `access` has the server's rules for one caller.

pub(crate) mod access;
pub(crate) mod schema;
pub(crate) mod tree;
pub mod typed;
pub(crate) mod value;
