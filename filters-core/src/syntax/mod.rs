//! The text forms of a filter: the query string and the JSON document.
//!
//! `parse` turns a request into the tree of the `model` layer, and `write` turns a tree back into
//! text. The types of the `requests` layer are the public face of both.

pub(crate) mod parse;
pub(crate) mod write;
