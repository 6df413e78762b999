//! Whole statements: the caller's and our own, from what they hold to the text that is sent.

pub(crate) mod alternatives;
pub(crate) mod bulk;
pub(crate) mod facets;
pub(crate) mod groups;
pub(crate) mod include;
pub(crate) mod indexes;
mod keys_first;
pub(crate) mod layout;
pub(crate) mod linked;
mod page;
pub(crate) mod plan;
pub(crate) mod query_builder;
pub(crate) mod render;
pub(crate) mod row;
pub(crate) mod runs;
pub(crate) mod select;
pub(crate) mod shape;
pub(crate) mod source;
pub(crate) mod text;
