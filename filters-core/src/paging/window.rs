//! Which rows a request asks for: where the page starts, its size, and whether it needs a total.

use super::cursor::{Cursor, Key};
use crate::model::tree::Tree;

/// The rows that a page holds.
#[derive(Debug, Clone, PartialEq)]
pub struct Window {
    pub(crate) size: u64,
    pub(crate) start: Start,
    pub(crate) with_total: bool,
    pub(crate) inline_count: bool,
    pub(crate) max_offset: Option<u64>,
    pub(crate) facet_size: u64,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Start {
    Page(u64),
    Offset(u64),
    Cursor(Cursor),
}

impl Window {
    /// For backends that read in batches: `size` rows after `read` others, the last with these sort keys.
    #[doc(hidden)]
    pub fn batch(tree: &Tree, size: u64, read: u64, last: Vec<Key>) -> Self {
        let start = if last.is_empty() {
            Start::Offset(read)
        } else {
            Start::Cursor(Cursor::past(tree, last, false))
        };
        Self {
            size,
            start,
            with_total: false,
            inline_count: false,
            max_offset: None,
            facet_size: 0,
        }
    }

    /// The most rows that the page holds.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// The number of rows before the page. `None` where it starts at a cursor.
    pub fn offset(&self) -> Option<u64> {
        match self.start {
            Start::Page(page) => Some((page - 1) * self.size),
            Start::Offset(offset) => Some(offset),
            Start::Cursor(_) => None,
        }
    }

    /// The cursor that the page starts at.
    pub fn cursor(&self) -> Option<&Cursor> {
        if let Start::Cursor(cursor) = &self.start { Some(cursor) } else { None }
    }

    /// Whether the page lies before a cursor, so that its rows are read in reverse.
    pub(crate) fn is_backward(&self) -> bool {
        self.cursor().is_some_and(Cursor::is_backward)
    }

    /// The most values of each facet.
    #[doc(hidden)]
    pub fn facet_size(&self) -> u64 {
        self.facet_size
    }

    /// Whether the client wants the total.
    pub fn with_total(&self) -> bool {
        self.with_total
    }

    /// Whether the total is wanted, and [with the rows](crate::Paged::with_inline_count) if possible.
    pub fn counts_inline(&self) -> bool {
        self.with_total && self.inline_count
    }
}
