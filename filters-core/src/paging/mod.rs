//! Which rows a page holds, what it shows of them, and how to reach its neighbours.

pub(crate) mod cursor;
pub(crate) mod facet;
pub(crate) mod group;
pub(crate) mod item;
pub(crate) mod links;
pub(crate) mod masking;
pub(crate) mod page;
pub(crate) mod request;
mod shown;
pub(crate) mod window;
