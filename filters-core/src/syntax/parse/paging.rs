//! `page`, `size`, `offset`, `limit`, `cursor`, `with_total` and `facet_size`.

use super::{Parser, Problem};
use crate::model::value::{Kind, Value};
use crate::paging::cursor::Cursor;
use crate::paging::window::{Start, Window};
use crate::primitives::rejection::Code;
use crate::primitives::scalar;

/// Databases take an offset as a signed 64-bit number.
const MAX_OFFSET: u64 = i64::MAX as u64;

pub(crate) const FACET_SIZE: u64 = 20;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum PagingRole {
    Page,
    Size,
    Offset,
    Cursor,
    WithTotal,
    FacetSize,
}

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
    pub(super) fn paging(&mut self, role: PagingRole, text: &str) -> Result<(), Problem> {
        let Some(paging) = &mut self.paging else { return Ok(()) };
        let number =
            |min: u64, max: u64| scalar::integer(text, min.into(), max.into()).map(|n| n as u64);
        match role {
            PagingRole::Page => set_once(&mut paging.page, number(1, MAX_OFFSET)?),
            PagingRole::Size => set_once(
                &mut paging.size,
                number(1, self.tree.access.page_size_within(self.spec.max_page_size))?,
            ),
            PagingRole::Offset => set_once(&mut paging.offset, number(0, MAX_OFFSET)?),
            PagingRole::FacetSize => {
                set_once(&mut paging.facet_size, number(1, self.spec.limits.facet_size as u64)?)
            }
            PagingRole::Cursor if self.groups.is_some() => Err(Problem(
                Code::InvalidCursor,
                "groups have no cursors; go by page or offset".into(),
            )),
            PagingRole::Cursor => set_once(&mut paging.cursor, text.to_owned()),
            PagingRole::WithTotal => set_once(
                &mut paging.with_total,
                Kind::Bool.parse_in(&self.calendar, text)? == Value::Bool(true),
            ),
        }
    }

    /// Runs last, since a cursor is checked against the whole sort.
    pub(super) fn window(&mut self) -> Window {
        let Paging { page, size, offset, cursor, with_total, facet_size } =
            self.paging.take().unwrap_or_default();
        let params = &self.spec.params;
        self.tree.paged = page.or(size).or(offset).is_some() || cursor.is_some();
        let mut window = Window {
            size: size.unwrap_or(self.tree.access.page_size_within(self.spec.page_size)),
            start: Start::Page(1),
            with_total: with_total.unwrap_or(cursor.is_none()),
            inline_count: false,
            // Every page of groups reads all rows, however far in it lies.
            max_offset: self.spec.max_offset.filter(|_| self.groups.is_none()),
            facet_size: facet_size.unwrap_or(FACET_SIZE.min(self.spec.limits.facet_size as u64)),
        };
        match (page, offset, &cursor) {
            (None, None, None) => {}
            (None, Some(offset), None) => window.start = Start::Offset(offset),
            (Some(page), None, None) if (page - 1).saturating_mul(window.size) <= MAX_OFFSET => {
                window.start = Start::Page(page);
            }
            (Some(_), None, None) => {
                self.refuse(params.page_param, "the page lies past any possible row".into())
            }
            (None, None, Some(text)) => match Cursor::decode(text, &self.tree) {
                Ok(cursor) => window.start = Start::Cursor(cursor),
                Err(why) => {
                    self.refuse(params.cursor_param, Problem(Code::InvalidCursor, why.into()))
                }
            },
            _ => {
                let names @ [a, b, c] =
                    [params.page_param, params.offset_param, params.cursor_param];
                let sent = [page.is_some(), offset.is_some(), cursor.is_some()];
                for (name, _) in names.into_iter().zip(sent).filter(|(_, sent)| *sent) {
                    self.refuse(
                        name,
                        Problem(Code::Conflict, format!("send only one of `{a}`, `{b}` and `{c}`")),
                    );
                }
            }
        }
        if let Some(most) = window.max_offset.filter(|&most| window.offset() > Some(most)) {
            let param = if page.is_some() { params.page_param } else { params.offset_param };
            let message = format!(
                "at most {most} rows can be skipped (the `max_offset` limit); go on by `{}`",
                params.cursor_param
            );
            self.refuse(param, Problem(Code::LimitExceeded, message));
        }
        window
    }
}

pub(super) fn set_once<T: PartialEq>(slot: &mut Option<T>, value: T) -> Result<(), Problem> {
    if slot.as_ref().is_some_and(|earlier| *earlier != value) {
        return Err(Problem(Code::Conflict, "this was sent twice, with different values".into()));
    }
    *slot = Some(value);
    Ok(())
}
