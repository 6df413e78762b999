//! The SELECT for one page, and the sort keys of its rows, which cursors are made from.

use filters_core::tree::{Cursor, Key, Window};
use sea_query::{Expr, SelectStatement};
use sqlx::Row;

use super::select::Filtered;
use crate::dialect::scalar::Repr;
use crate::lower::order::Term;
use crate::{Backend, Error};

/// Where a page's rows hold their sort keys.
#[derive(Debug)]
pub(crate) struct KeyColumns {
    columns: Vec<(KeyColumn, Repr)>,
    added: usize,
}

#[derive(Debug)]
enum KeyColumn {
    /// At this position in the row.
    Field(usize),
    /// At this position among the columns added to the end of a select list of unknown length.
    Added(usize),
}

impl KeyColumns {
    pub(crate) fn read<DB: Backend>(&self, row: &DB::Row) -> sqlx::Result<Vec<Key>> {
        let index = |column: &KeyColumn| match *column {
            KeyColumn::Field(index) => index,
            KeyColumn::Added(index) => row.len() - self.added + index,
        };
        self.columns.iter().map(|(column, repr)| DB::read_key(row, index(column), *repr)).collect()
    }
}

impl Filtered<'_> {
    /// The rows of a page and one more, which tells whether another page follows.
    pub(crate) fn page<DB: Backend>(
        mut self,
        window: &Window,
    ) -> Result<(SelectStatement, KeyColumns), Error> {
        let terms =
            self.lowering.terms(&mut self.frame, window.cursor().is_some_and(Cursor::is_backward));
        if let Some(cursor) = window.cursor() {
            let position = position::<DB>(cursor, &terms)
                .ok_or_else(|| Cursor::refusal(self.lowering.tree))?;
            self.select.and_where(self.lowering.after(&terms, position, cursor.is_inclusive()));
        }

        self.select.limit(window.size() + 1);
        if let Some(offset) = window.offset() {
            self.select.offset(offset);
        }
        self.list_fields();
        let keys = self.select_keys(&terms);
        self.lowering.order_by(self.select.clear_order_by(), terms);
        Ok((self.finish(), keys))
    }

    /// Selects each sort value that the row does not hold already.
    fn select_keys(&mut self, terms: &[Term]) -> KeyColumns {
        let (schema, dialect) = (self.lowering.tree.schema(), self.lowering.dialect);
        let positions_are_known = self.lists_fields && !schema.needs_all_columns();
        let (mut columns, mut added) = (Vec::with_capacity(terms.len()), 0);
        for term in terms {
            let readable = dialect.readable(&term.value);
            let own =
                term.column.filter(|_| positions_are_known && matches!(readable, Expr::Column(_)));
            let column = match own
                .and_then(|own| schema.row_fields().position(|(_, field)| std::ptr::eq(field, own)))
            {
                Some(index) => KeyColumn::Field(index),
                None => {
                    added += 1;
                    self.select.expr_as(readable, format!("_key{added}"));
                    KeyColumn::Added(added - 1)
                }
            };
            columns.push((column, term.value.repr));
        }
        KeyColumns { columns, added }
    }
}

/// The cursor's keys as SQL values, or `None` if they do not fit the terms.
fn position<DB: Backend>(cursor: &Cursor, terms: &[Term]) -> Option<Vec<Option<Expr>>> {
    let literal = |(key, term): (&Key, &Term)| match key {
        Key::Null => term.may_be_null().then_some(None),
        key => DB::key_literal(key, term.value.repr).map(Some),
    };
    (cursor.keys().len() == terms.len())
        .then(|| cursor.keys().iter().zip(terms).map(literal).collect())?
}
