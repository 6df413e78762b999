//! Makes a page from its statement's rows, as they arrive.

use std::mem;

use filters_core::__private::RowSource;
use filters_core::tree::{Key, Window};
use filters_core::{Fault, Filterable, Page, Paged};
use sqlx::{Column, FromRow, Row as _};

use super::include::OwnerKeys;
use super::plan::Choice;
use super::{Reading, Session};
use crate::statement::plan::Plan;
use crate::statement::source::Wanted;
use crate::{Backend, Error};

/// A large page may well have few rows.
const MAX_RESERVED_ITEMS: u64 = 128;

/// The rows of a window, in the order of reading.
pub(super) struct Read<Item> {
    pub(super) items: Vec<Item>,
    /// The names of the result's columns, if the rows are not the filter's own struct.
    columns: Vec<String>,
    owner_keys: OwnerKeys,
    first_keys: Option<Vec<Key>>,
    /// Only of a full page, since no other has a next one.
    pub(super) last_keys: Vec<Key>,
    inline_total: Option<u64>,
    /// The number of matches, if they were counted to choose the plan.
    counted: Option<u64>,
    /// Whether a row is known to follow the last one.
    pub(super) more: bool,
    warnings: Vec<Fault>,
}

impl<DB: Backend> Session<'_, DB> {
    pub(crate) async fn page<T: Filterable, Row>(
        &mut self,
        request: &Paged<T>,
        reading: &Reading<Row>,
    ) -> Result<Page<Row>, Error>
    where
        Row: for<'r> FromRow<'r, DB::Row> + Send,
    {
        let window = request.window();
        let read = self.read(window, reading).await?;
        let cap = self.tree.schema().max_total();
        let rows_seen = window.offset().filter(|_| read.more).map(|offset| offset + window.size());
        let (total, total_exceeds) = match read.total(window) {
            _ if !window.with_total() => (None, None),
            Some(known) => (Some(known), None),
            None if cap.is_some() && rows_seen >= cap => (None, cap),
            None => {
                let count = match read.counted {
                    Some(count) => count,
                    None => self.count(cap.map(|cap| cap + 1)).await?,
                };
                if cap.is_some_and(|cap| count > cap) { (None, cap) } else { (Some(count), None) }
            }
        };
        let edges = read.first_keys.map(|first| [first, read.last_keys]);
        let source = RowSource { as_any: reading.as_any, columns: Some(read.columns) };
        let mut page = request.assemble_from(source, read.items, read.more, edges, total);
        page.total_exceeds = total_exceeds;
        page.facets = self.facets(request.facet_paths(), window.facet_size()).await?;
        page.warnings.extend(read.warnings);
        Ok(page)
    }

    pub(super) async fn read<Row>(
        &mut self,
        window: &Window,
        reading: &Reading<Row>,
    ) -> Result<Read<Row>, Error>
    where
        Row: for<'r> FromRow<'r, DB::Row> + Send,
    {
        let wanted = reading.wanted(self.tree)?;
        let Choice { plan, counted } = self.choose(window).await?;
        let if_short = plan.if_short();
        let mut read = self.read_by(plan, window, wanted).await?;
        if let Some(plan) = if_short.filter(|_| !read.more) {
            read = self.read_by(plan, window, wanted).await?;
        }
        read.counted = counted;
        let owner_keys = mem::take(&mut read.owner_keys);
        read.warnings = self.nest(&mut read.items, owner_keys, reading).await?;
        Ok(read)
    }

    async fn read_by<Row>(
        &mut self,
        plan: Plan,
        window: &Window,
        wanted: Wanted<'_>,
    ) -> Result<Read<Row>, Error>
    where
        Row: for<'r> FromRow<'r, DB::Row> + Send,
    {
        let (sql, layout) = self.source.page(self.tree, window, wanted, plan)?;
        let size = window.size();
        let mut read = Read {
            items: Vec::with_capacity(size.min(MAX_RESERVED_ITEMS) as usize),
            columns: Vec::new(),
            owner_keys: Vec::new(),
            first_keys: None,
            last_keys: Vec::new(),
            inline_total: None,
            counted: None,
            more: false,
            warnings: Vec::new(),
        };
        self.run(sql, |row| {
            if read.items.len() as u64 == size {
                read.more = true;
                return Ok(());
            }
            if read.items.is_empty() {
                if !wanted.is_own_struct {
                    read.columns = row.columns().iter().map(|it| it.name().to_owned()).collect();
                }
                read.first_keys = Some(layout.sort_keys::<DB>(&row)?);
                read.inline_total = layout.number::<DB>(&row)?;
                read.more = read
                    .inline_total
                    .is_some_and(|total| total > window.offset().unwrap_or(0) + size);
            }
            if !wanted.includes.is_empty() {
                read.owner_keys.push(layout.owner_keys::<DB>(&row)?);
            }
            read.items.push(Row::from_row(&row)?);
            if read.items.len() as u64 == size {
                read.last_keys = layout.sort_keys::<DB>(&row)?;
            }
            Ok(())
        })
        .await?;
        Ok(read)
    }
}

impl<Item> Read<Item> {
    /// The last page tells the total itself, unless it lies past the end.
    fn total(&self, window: &Window) -> Option<u64> {
        let offset = window.offset()?;
        let tells = !self.more && (offset == 0 || !self.items.is_empty());
        tells.then(|| offset + self.items.len() as u64).or(self.inline_total)
    }
}
