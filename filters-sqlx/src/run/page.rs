//! Reads one page: its rows, then their includes, the total and the facets.

use std::mem;

use filters_core::__private::PageRequest;
use filters_core::tree::{Key, Window};
use filters_core::{Fault, Page};
use sqlx::{Column, Row};

use super::include::OwnerKeys;
use super::plan::Choice;
use super::{Items, Session};
use crate::statement::plan::Plan;
use crate::statement::{RowsStatement, Wanted};
use crate::{Backend, Error};

/// All of a page but its rows.
pub(crate) struct FetchedPage {
    pub(crate) page: Page<()>,
    /// The names of the statement's columns, if the rows are not the filter's own struct. Masking
    /// needs them to tell whether such rows can have read a concealed column.
    pub(crate) columns: Vec<String>,
}

/// What was learned while the rows of a window were read.
#[derive(Default)]
pub(super) struct WindowRead {
    row_count: u64,
    /// Whether a row is known to follow the last one, in the direction of reading.
    pub(super) has_more: bool,
    /// The sort keys of the first row.
    first_keys: Option<Vec<Key>>,
    /// The sort keys of the last row. They are read only for a full page, since no other has a next.
    pub(super) last_keys: Vec<Key>,
    /// The total, if the statement counted it along with the rows.
    inline_total: Option<u64>,
    /// The number of matches, if they were counted to choose the plan.
    counted: Option<u64>,
    columns: Vec<String>,
    owner_keys: Vec<OwnerKeys>,
    warnings: Vec<Fault>,
}

enum Total {
    NotWanted,
    Exactly(u64),
    /// Counting stopped at the struct's `max_total`.
    MoreThan(u64),
}

impl<DB: Backend> Session<'_, DB> {
    pub(super) async fn page(
        &mut self,
        request: PageRequest<'_>,
        items: &mut dyn Items<DB>,
    ) -> Result<FetchedPage, Error> {
        let window = request.window;
        let read = self.read_window(window, items).await?;
        let (total, total_exceeds) = match self.total(window, &read).await? {
            Total::NotWanted => (None, None),
            Total::Exactly(total) => (Some(total), None),
            Total::MoreThan(cap) => (None, Some(cap)),
        };
        let facets = self.facets(request.facets, window.facet_size()).await?;

        let edges = read.first_keys.map(|first_keys| [first_keys, read.last_keys]);
        let mut page = request.page_without_rows(read.has_more, edges, total);
        page.total_exceeds = total_exceeds;
        page.facets = facets;
        page.warnings.extend(read.warnings);
        Ok(FetchedPage { page, columns: read.columns })
    }

    /// Reads a single row, as a page of one. Returns the warnings about its includes.
    pub(super) async fn one(&mut self, items: &mut dyn Items<DB>) -> Result<Vec<Fault>, Error> {
        let window = Window::batch(self.tree, 1, 0, Vec::new());
        let read = self.read_window(&window, items).await?;
        if read.has_more {
            let table = self.tree.schema().table();
            let message = format!("several rows of `{table}` match; find one by a unique key");
            return Err(Error::Misuse(message));
        }
        Ok(read.warnings)
    }

    /// Puts the rows of `window` into `items`, in the order of reading, and with their includes.
    pub(super) async fn read_window(
        &mut self,
        window: &Window,
        items: &mut dyn Items<DB>,
    ) -> Result<WindowRead, Error> {
        let wanted = items.row_type().wanted(self.tree)?;
        let Choice { plan, counted } = self.choose_plan(window).await?;
        let fallback = plan.if_short();
        let mut read = self.read_by(plan, window, wanted, items).await?;
        if let Some(fallback) = fallback
            && !read.has_more
        {
            items.clear();
            read = self.read_by(fallback, window, wanted, items).await?;
        }
        read.counted = counted;
        let owner_keys = mem::take(&mut read.owner_keys);
        read.warnings = self.add_included_rows(items, wanted.includes, owner_keys).await?;
        Ok(read)
    }

    async fn read_by(
        &mut self,
        plan: Plan,
        window: &Window,
        wanted: Wanted<'_>,
        items: &mut dyn Items<DB>,
    ) -> Result<WindowRead, Error> {
        let RowsStatement { sql, layout } = self.statements.page(window, wanted, plan)?;
        let page_end = window.offset().unwrap_or(0) + window.size();
        let mut read = WindowRead::default();
        self.run(sql, &mut |row| {
            // The statement asks for one row more than the page holds.
            if read.row_count == window.size() {
                read.has_more = true;
                return Ok(());
            }
            if read.row_count == 0 {
                if !wanted.is_own_struct {
                    read.columns = row.columns().iter().map(|it| it.name().to_owned()).collect();
                }
                read.first_keys = Some(layout.sort_keys::<DB>(&row)?);
                read.inline_total = layout.number::<DB>(&row)?;
                read.has_more = read.inline_total.is_some_and(|total| total > page_end);
            }
            if !wanted.includes.is_empty() {
                read.owner_keys.push(layout.owner_keys::<DB>(&row)?);
            }
            items.push(&row)?;
            read.row_count += 1;
            if read.row_count == window.size() {
                read.last_keys = layout.sort_keys::<DB>(&row)?;
            }
            Ok(())
        })
        .await?;
        Ok(read)
    }

    /// The page's total. It sends a statement only if reading the rows has not settled it.
    async fn total(&mut self, window: &Window, read: &WindowRead) -> Result<Total, Error> {
        if !window.with_total() {
            return Ok(Total::NotWanted);
        }
        if let Some(total) = read.known_total(window) {
            return Ok(Total::Exactly(total));
        }
        let cap = self.tree.schema().max_total();
        // If a row follows the page, there are more rows than reach to the page's end.
        if let (Some(cap), Some(offset)) = (cap, window.offset())
            && read.has_more
            && offset + window.size() >= cap
        {
            return Ok(Total::MoreThan(cap));
        }
        let count = match read.counted {
            Some(count) => count,
            None => self.count(cap.map(|cap| cap + 1)).await?,
        };
        Ok(match cap {
            Some(cap) if count > cap => Total::MoreThan(cap),
            _ => Total::Exactly(count),
        })
    }
}

impl WindowRead {
    fn known_total(&self, window: &Window) -> Option<u64> {
        // After a cursor, the number of earlier rows is unknown.
        let offset = window.offset()?;
        // An empty page may lie anywhere past the end, unless it is the first.
        let is_last_page = !self.has_more && (self.row_count > 0 || offset == 0);
        if is_last_page { Some(offset + self.row_count) } else { self.inline_total }
    }
}
