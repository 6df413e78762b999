//! The parts of a request that a backend needs in order to make a page.
//!
//! Unlike [`Paged`](crate::Paged), these types are not generic over the struct. So the code that
//! uses them is compiled once, and not again for each of a user's structs.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::cursor::{Cursor, Key};
use super::group::Group;
use super::links::{Links, Origin};
use super::masking::Presentation;
use super::page::Page;
use super::window::Window;
use crate::model::tree::{FacetPath, Grouping, Tree};
use crate::model::value::Value;

#[doc(hidden)]
#[derive(Debug, Clone, Copy)]
pub struct PageRequest<'a> {
    pub tree: &'a Tree,
    pub window: &'a Window,
    pub facets: &'a [FacetPath],
    pub(crate) origin: &'a Origin,
}

#[doc(hidden)]
#[derive(Debug, Clone, Copy)]
pub struct GroupsRequest<'a> {
    pub page: PageRequest<'a>,
    pub grouping: &'a Arc<Grouping>,
}

/// The cursors on either side of a page.
struct Neighbours {
    prev: Option<Cursor>,
    next: Option<Cursor>,
}

impl PageRequest<'_> {
    /// The page's counts, cursors and links. The arguments are those of
    /// [`Paged::assemble`](crate::Paged::assemble).
    pub fn page_without_rows(
        self,
        more: bool,
        edges: Option<[Vec<Key>; 2]>,
        total: Option<u64>,
    ) -> Page<()> {
        let Self { tree, window, .. } = self;
        let Neighbours { prev, next } = self.neighbours(more, edges);
        // Going backward, `more` speaks of the rows before the page.
        let has_more = if window.is_backward() { next.is_some() } else { more };
        let mut page = Page {
            items: Vec::new(),
            total,
            total_exceeds: None,
            page: window.offset().map(|offset| offset / window.size + 1),
            pages: total.map(|total| total.div_ceil(window.size)),
            size: window.size,
            offset: window.offset(),
            has_more,
            next_cursor: self.encode(next),
            prev_cursor: self.encode(prev),
            facets: BTreeMap::new(),
            warnings: tree.warnings.clone(),
            links: Links::default(),
            presentation: Presentation::default(),
        };
        page.links = Links::of(&page, self);
        page
    }

    fn neighbours(self, more: bool, edges: Option<[Vec<Key>; 2]>) -> Neighbours {
        let is_backward = self.window.is_backward();
        // `onward` continues in the direction that the rows were read in, and `back` returns.
        let mut onward = None;
        let mut back = None;
        if let Some([first, last]) = edges {
            if self.window.offset() != Some(0) {
                back = Some(Cursor::past(self.tree, first, !is_backward));
            }
            if more {
                onward = Some(Cursor::past(self.tree, last, is_backward));
            }
        } else if let Some(cursor) = self.window.cursor() {
            // An empty page has no edge, so the way back is all that its cursor left out.
            back = Some(cursor.reversed());
        }
        if is_backward {
            Neighbours { prev: onward, next: back }
        } else {
            Neighbours { prev: back, next: onward }
        }
    }

    fn encode(self, cursor: Option<Cursor>) -> Option<String> {
        // A cursor contains its row's sort values, so it would reveal hidden ones.
        if !self.tree.has_cursors() || self.tree.sorts_by_hidden_value() {
            return None;
        }
        Some(cursor?.encode(self.tree))
    }
}

impl GroupsRequest<'_> {
    /// `groups` have a value for each column, and may be one more than the page holds.
    pub fn assemble(self, groups: Vec<Vec<Option<Value>>>, total: Option<u64>) -> Page<Group> {
        let size = self.page.window.size as usize;
        let page = self.page.page_without_rows(groups.len() > size, None, total);
        let mut items = Vec::new();
        for values in groups.into_iter().take(size) {
            items.push(Group::new(self.grouping.clone(), values));
        }
        page.with_items(items, Presentation::default())
    }
}
