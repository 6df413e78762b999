//! Makes a page from its statement's rows, as they arrive.

use filters_core::tree::{Key, Window};
use filters_core::{Filterable, Page, Paged};
use sqlx::FromRow;

use crate::Backend;
use crate::statement::page::PageColumns;

/// A large page may well have few rows.
const MAX_RESERVED_ITEMS: u64 = 128;

pub(crate) struct PageReader<'a, DB: Backend, Item> {
    columns: PageColumns,
    window: &'a Window,
    items: Vec<Item>,
    first_keys: Option<Vec<Key>>,
    last_row: Option<DB::Row>,
    inline_total: Option<u64>,
    /// Whether the row after the page's last one has come.
    more: bool,
}

impl<'a, DB: Backend, Item: for<'r> FromRow<'r, DB::Row>> PageReader<'a, DB, Item> {
    pub(crate) fn new(columns: PageColumns, window: &'a Window) -> Self {
        let items = Vec::with_capacity(window.size().min(MAX_RESERVED_ITEMS) as usize);
        Self {
            columns,
            window,
            items,
            first_keys: None,
            last_row: None,
            inline_total: None,
            more: false,
        }
    }

    pub(crate) fn push(&mut self, row: DB::Row) -> sqlx::Result<()> {
        self.more = self.items.len() as u64 == self.window.size();
        if !self.more {
            if self.items.is_empty() {
                self.first_keys = Some(self.columns.keys::<DB>(&row)?);
                self.inline_total = self.columns.total::<DB>(&row)?;
            }
            self.items.push(Item::from_row(&row)?);
            self.last_row = Some(row);
        }
        Ok(())
    }

    /// The last page tells the total itself, unless it lies past the end.
    pub(crate) fn total(&self) -> Option<u64> {
        let offset = self.window.offset()?;
        let tells = !self.more && (offset == 0 || !self.items.is_empty());
        tells.then(|| offset + self.items.len() as u64).or(self.inline_total)
    }

    pub(crate) fn into_page<T: Filterable>(
        self,
        request: &Paged<T>,
        total: Option<u64>,
    ) -> sqlx::Result<Page<Item>> {
        let last_keys = self.last_row.map(|row| self.columns.keys::<DB>(&row)).transpose()?;
        let edges = self.first_keys.zip(last_keys).map(<[_; 2]>::from);
        Ok(request.assemble(self.items, self.more, edges, total))
    }
}
