//! Makes a page from its statement's rows, as they arrive.

use filters_core::tree::{Key, Window};
use filters_core::{Filterable, Page, Paged};
use sqlx::FromRow;

use super::Session;
use crate::statement::page::PageColumns;
use crate::{Backend, Error};

impl<DB: Backend> Session<'_, DB> {
    pub(crate) async fn page<T: Filterable, Row>(
        &mut self,
        request: &Paged<T>,
    ) -> Result<Page<Row>, Error>
    where
        Row: for<'r> FromRow<'r, DB::Row> + Send,
    {
        let window = request.window();
        let (sql, columns) = self.source.page(self.tree, window)?;
        let mut read = PageReader::new(columns, window);
        self.run(sql, |row| read.push::<DB>(&row)).await?;
        let total = match read.total() {
            _ if !window.with_total() => None,
            Some(known) => Some(known),
            None => Some(self.count().await?),
        };
        let edges = read.first_keys.map(|first| [first, read.last_keys]);
        Ok(request.assemble(read.items, read.more, edges, total))
    }
}

/// A large page may well have few rows.
const MAX_RESERVED_ITEMS: u64 = 128;

struct PageReader<'a, Item> {
    columns: PageColumns,
    window: &'a Window,
    items: Vec<Item>,
    first_keys: Option<Vec<Key>>,
    /// Only of a full page, since no other has a next one.
    last_keys: Vec<Key>,
    inline_total: Option<u64>,
    /// Whether a row is known to follow the page's last one.
    more: bool,
}

impl<'a, Item> PageReader<'a, Item> {
    fn new(columns: PageColumns, window: &'a Window) -> Self {
        let items = Vec::with_capacity(window.size().min(MAX_RESERVED_ITEMS) as usize);
        Self {
            columns,
            window,
            items,
            first_keys: None,
            last_keys: Vec::new(),
            inline_total: None,
            more: false,
        }
    }

    fn push<DB: Backend>(&mut self, row: &DB::Row) -> sqlx::Result<()>
    where
        Item: for<'r> FromRow<'r, DB::Row>,
    {
        if self.items.len() as u64 == self.window.size() {
            self.more = true;
            return Ok(());
        }
        if self.items.is_empty() {
            self.first_keys = Some(self.columns.keys::<DB>(row)?);
            self.inline_total = self.columns.total::<DB>(row)?;
            let end = self.window.offset().unwrap_or(0) + self.window.size();
            self.more = self.inline_total.is_some_and(|total| total > end);
        }
        self.items.push(Item::from_row(row)?);
        if self.items.len() as u64 == self.window.size() {
            self.last_keys = self.columns.keys::<DB>(row)?;
        }
        Ok(())
    }

    /// The last page tells the total itself, unless it lies past the end.
    fn total(&self) -> Option<u64> {
        let offset = self.window.offset()?;
        let tells = !self.more && (offset == 0 || !self.items.is_empty());
        tells.then(|| offset + self.items.len() as u64).or(self.inline_total)
    }
}
