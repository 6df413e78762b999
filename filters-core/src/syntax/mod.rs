//! From a request's text to a tree, and back.

pub(crate) mod parse;
pub(crate) mod write;
