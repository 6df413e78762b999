//! Which rows a page holds, and how to reach its neighbours.

pub(crate) mod cursor;
pub(crate) mod links;
pub(crate) mod page;
pub(crate) mod window;
