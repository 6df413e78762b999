//! `page`, `size`, `offset`, `limit`, `cursor` and `with_total`.

use super::{Parser, Problem};
use crate::model::value::{Kind, Value};
use crate::paging::cursor::Cursor;
use crate::paging::window::{Start, Window};
use crate::words::rejection::Code;
use crate::words::scalar;

/// Databases take an offset as a signed 64-bit number.
const MAX_OFFSET: u64 = i64::MAX as u64;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum PagingRole {
    Page,
    Size,
    Offset,
    Cursor,
    WithTotal,
}

#[derive(Debug, Default)]
pub(super) struct Paging {
    page: Option<u64>,
    size: Option<u64>,
    offset: Option<u64>,
    cursor: Option<String>,
    with_total: Option<bool>,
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
            PagingRole::Cursor => set_once(&mut paging.cursor, text.to_owned()),
            PagingRole::WithTotal => set_once(
                &mut paging.with_total,
                Kind::Bool.parse_in(&self.calendar, text)? == Value::Bool(true),
            ),
        }
    }

    /// Runs last, since a cursor is checked against the whole sort.
    pub(super) fn window(&mut self) -> Window {
        let Paging { page, size, offset, cursor, with_total } =
            self.paging.take().unwrap_or_default();
        let params = &self.spec.params;
        self.tree.paged = page.or(size).or(offset).is_some() || cursor.is_some();
        let mut window = Window {
            size: size.unwrap_or(self.tree.access.page_size_within(self.spec.page_size)),
            start: Start::Page(1),
            with_total: with_total.unwrap_or(cursor.is_none()),
            inline_count: false,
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
        if let Some(most) = self.spec.max_offset.filter(|&most| window.offset() > Some(most)) {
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
