//! The SELECT for one page, and the sort keys of its rows, which cursors are made from.

use filters_core::tree::{Cursor, Key, Window};
use sea_query::{Expr, SelectExprTrait};
use sqlx::Row;

use super::select::{Base, Filtered};
use crate::dialect::scalar::Repr;
use crate::lower::alias;
use crate::lower::order::OrderTerm;
use crate::{Backend, Error};

/// Where a page's rows hold their sort keys, and the total.
#[derive(Debug)]
pub(crate) struct PageColumns {
    keys: Vec<(Position, Repr)>,
    /// Whether the last column is the total.
    has_total: bool,
    added: usize,
}

#[derive(Debug)]
enum Position {
    /// At this position in the row.
    Field(usize),
    /// At this position among the columns added to the end of a select list of unknown length.
    Added(usize),
}

impl PageColumns {
    pub(crate) fn total<DB: Backend>(&self, row: &DB::Row) -> sqlx::Result<Option<u64>> {
        self.has_total.then(|| DB::read_count(row, row.len() - 1)).transpose()
    }

    pub(crate) fn keys<DB: Backend>(&self, row: &DB::Row) -> sqlx::Result<Vec<Key>> {
        let index = |column: &Position| match *column {
            Position::Field(index) => index,
            Position::Added(index) => row.len() - self.added + index,
        };
        self.keys.iter().map(|(column, repr)| DB::read_key(row, index(column), *repr)).collect()
    }
}

impl Filtered<'_> {
    /// The rows of a page, with the total or else one more row to tell whether a page follows.
    pub(crate) fn page<DB: Backend>(&mut self, window: &Window) -> Result<PageColumns, Error> {
        let terms =
            self.lowering.terms(&mut self.frame, window.cursor().is_some_and(Cursor::is_backward));
        if let Some(cursor) = window.cursor() {
            let position = position::<DB>(cursor, &terms)
                .ok_or_else(|| Cursor::refusal(self.lowering.tree))?;
            self.conditions.push(self.lowering.after(&terms, position, cursor.is_inclusive()));
        }

        let keys = terms.iter().map(|term| (self.select_key(term), term.value.repr)).collect();
        // Beside a cursor's condition, it would count only the rows that follow.
        let has_total = window.counts_inline() && window.cursor().is_none() && !self.is_locking();
        if has_total {
            self.added.push(Expr::cust("COUNT(*) OVER ()").alias("_total"));
        }
        // Even an offset of 0 costs SQLite a few percent.
        let offset = window.offset().filter(|&offset| offset > 0);
        self.limit = Some((window.size() + u64::from(!has_total), offset));
        self.clear_callers_order();
        self.order = terms;
        Ok(PageColumns { keys, has_total, added: self.added.len() })
    }

    /// Selects the sort value, unless the row holds it already.
    fn select_key(&mut self, term: &OrderTerm) -> Position {
        let (schema, dialect) = (self.lowering.tree.schema(), self.lowering.dialect);
        let positions_are_known = matches!(self.base, Base::Table) && !schema.needs_all_columns();
        let converted = dialect.converted_for_reading(&term.value);
        let own = term.column.filter(|_| positions_are_known && converted.is_none());
        let position =
            |own: &_| schema.row_fields().position(|(_, field)| std::ptr::eq(field, own));
        if let Some(index) = own.and_then(position) {
            return Position::Field(index);
        }
        let (index, key) = (self.added.len(), converted.unwrap_or_else(|| term.value.expr.clone()));
        self.added.push(key.alias(alias::sort_key(index + 1)));
        Position::Added(index)
    }
}

/// The cursor's keys as SQL values, or `None` if they do not fit the terms.
fn position<DB: Backend>(cursor: &Cursor, terms: &[OrderTerm]) -> Option<Vec<Option<Expr>>> {
    let literal = |(key, term): (&Key, &OrderTerm)| match key {
        Key::Null => term.may_be_null().then_some(None),
        key => DB::key_literal(key, term.value.repr).map(Some),
    };
    (cursor.keys().len() == terms.len())
        .then(|| cursor.keys().iter().zip(terms).map(literal).collect())?
}
