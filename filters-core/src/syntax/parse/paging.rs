//! Reads `page`, `size`, `offset`, `limit`, `cursor`, `with_total` and `facet_size`.
//!
//! Each one is checked by itself when it is read, and kept in [`Paging`]. At the end of the request
//! they are checked together, and become a [`Window`].

use super::reserved::set_once;
use super::{Parser, Problem};
use crate::model::value::{Kind, Value};
use crate::paging::cursor::Cursor;
use crate::paging::window::{Start, Window};
use crate::primitives::rejection::Code;
use crate::primitives::scalar;

/// Databases take an offset as a signed 64-bit number.
const MAX_OFFSET: u64 = i64::MAX as u64;

/// The most values of each facet, unless the client sends `facet_size` or the limit is lower.
pub(crate) const DEFAULT_FACET_SIZE: u64 = 20;

/// Which paging parameter a name stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum PagingRole {
    Page,
    /// `size`, or its synonym `limit`.
    Size,
    Offset,
    Cursor,
    WithTotal,
    FacetSize,
}

/// The paging parameters that the client has sent.
#[derive(Debug, Default)]
pub(super) struct Paging {
    page: Option<u64>,
    size: Option<u64>,
    offset: Option<u64>,
    cursor: Option<String>,
    with_total: Option<bool>,
    facet_size: Option<u64>,
}

impl Parser {
    pub(super) fn read_paging(&mut self, role: PagingRole, text: &str) -> Result<(), Problem> {
        let Some(paging) = &mut self.paging else { return Ok(()) };
        match role {
            PagingRole::Page => set_once(&mut paging.page, number(text, 1, MAX_OFFSET)?),
            PagingRole::Size => {
                let max = self.tree.access.page_size_within(self.spec.max_page_size);
                set_once(&mut paging.size, number(text, 1, max)?)
            }
            PagingRole::Offset => set_once(&mut paging.offset, number(text, 0, MAX_OFFSET)?),
            PagingRole::FacetSize => {
                let max = self.spec.limits.facet_size as u64;
                set_once(&mut paging.facet_size, number(text, 1, max)?)
            }
            PagingRole::Cursor if self.groups.is_some() => {
                let message = "groups have no cursors; go by page or offset";
                Err(Problem::new(Code::InvalidCursor, message))
            }
            PagingRole::Cursor => set_once(&mut paging.cursor, text.to_owned()),
            PagingRole::WithTotal => {
                let flag = Kind::Bool.parse_in(&self.calendar, text)?;
                set_once(&mut paging.with_total, flag == Value::Bool(true))
            }
        }
    }

    /// Builds the window. This needs the whole request, since a cursor is checked against the sort.
    pub(super) fn finish_window(&mut self) -> Window {
        let sent = self.paging.take().unwrap_or_default();
        self.tree.paged = sent.page.is_some()
            || sent.size.is_some()
            || sent.offset.is_some()
            || sent.cursor.is_some();

        let size = sent.size.unwrap_or(self.tree.access.page_size_within(self.spec.page_size));
        // After a fault the request is rejected, so any start will do.
        let start = self.window_start(&sent, size).unwrap_or(Start::Page(1));
        // The limit would save nothing for groups: each of their pages reads all rows.
        let max_offset = if self.groups.is_some() { None } else { self.spec.max_offset };
        let default_facet_size = DEFAULT_FACET_SIZE.min(self.spec.limits.facet_size as u64);
        let window = Window {
            size,
            start,
            with_total: sent.with_total.unwrap_or(sent.cursor.is_none()),
            inline_count: false,
            max_offset,
            facet_size: sent.facet_size.unwrap_or(default_facet_size),
        };
        self.check_max_offset(&window, &sent);
        window
    }

    /// Where a page of `size` rows starts. `None` if this has recorded a fault.
    fn window_start(&mut self, sent: &Paging, size: u64) -> Option<Start> {
        let params = &self.spec.params;
        match (sent.page, sent.offset, &sent.cursor) {
            (None, None, None) => Some(Start::Page(1)),
            (Some(page), None, None) => {
                let skipped_rows = (page - 1).saturating_mul(size);
                if skipped_rows > MAX_OFFSET {
                    self.refuse(params.page_param, "the page lies past any possible row".into());
                    return None;
                }
                Some(Start::Page(page))
            }
            (None, Some(offset), None) => Some(Start::Offset(offset)),
            (None, None, Some(text)) => match Cursor::decode(text, &self.tree) {
                Ok(cursor) => Some(Start::Cursor(cursor)),
                Err(why) => {
                    self.refuse(params.cursor_param, Problem::new(Code::InvalidCursor, why));
                    None
                }
            },
            _ => {
                self.refuse_several_starts(sent);
                None
            }
        }
    }

    /// Records a conflict for each of `page`, `offset` and `cursor` that was sent.
    fn refuse_several_starts(&mut self, sent: &Paging) {
        let page = self.spec.params.page_param;
        let offset = self.spec.params.offset_param;
        let cursor = self.spec.params.cursor_param;
        let starts = [
            (page, sent.page.is_some()),
            (offset, sent.offset.is_some()),
            (cursor, sent.cursor.is_some()),
        ];
        for (param, was_sent) in starts {
            if was_sent {
                let message = format!("send only one of `{page}`, `{offset}` and `{cursor}`");
                self.refuse(param, Problem::new(Code::Conflict, message));
            }
        }
    }

    /// Refuses a window that skips more rows than its `max_offset`.
    fn check_max_offset(&mut self, window: &Window, sent: &Paging) {
        if let Some(max) = window.max_offset
            && window.offset().is_some_and(|offset| offset > max)
        {
            let params = &self.spec.params;
            let param = if sent.page.is_some() { params.page_param } else { params.offset_param };
            let message = format!(
                "at most {max} rows can be skipped (the `max_offset` limit); go on by `{}`",
                params.cursor_param
            );
            self.refuse(param, Problem::new(Code::LimitExceeded, message));
        }
    }
}

/// Parses a whole number from `min` to `max`.
fn number(text: &str, min: u64, max: u64) -> Result<u64, Problem> {
    let number = scalar::integer(text, min.into(), max.into())?;
    Ok(number as u64)
}
