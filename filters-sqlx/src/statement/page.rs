//! The SELECT for one page.

use filters_core::tree::{Cursor, Window};
use sea_query::{Expr, SelectExprTrait};

use super::layout::Position;
use super::plan::{self, Plan};
use super::row;
use super::runs::position;
use super::select::{Base, Filtered};
use crate::driver::dead_end;
use crate::lower::order::OrderTerm;
use crate::{Backend, Error};

impl Filtered<'_> {
    /// The rows of a page, with the total or else one more row to tell whether a page follows.
    pub(crate) fn page<DB: Backend>(&mut self, window: &Window) -> Result<(), Error> {
        let (tree, cursor) = (self.lowering.tree, window.cursor());
        if let Some(why) = cursor.and_then(|cursor| cursor.keys().iter().find_map(dead_end::reason))
        {
            return Err(Error::Misuse(format!(
                "a cursor on `{}` cannot go on: {why}",
                tree.schema().table()
            )));
        }
        let is_backward = cursor.is_some_and(Cursor::is_backward);
        let mut terms = self.lowering.terms(&mut self.frame, is_backward);
        let at = cursor.map(|cursor| position::<DB>(tree, cursor, &terms)).transpose()?;
        self.clear_callers_order();
        // Beside a cursor's condition, it would count only the rows that follow.
        let has_total = window.counts_inline()
            && cursor.is_none()
            && !self.is_locking()
            && tree.schema().max_total().is_none();
        // Even an offset of 0 costs SQLite a few percent.
        self.limit = Some((
            window.size() + u64::from(!has_total),
            window.offset().filter(|&offset| offset > 0),
        ));

        self.order = match (plan::choose(tree, window, &terms[0], DB::DIALECT), &self.base) {
            (Plan::ByRuns(runs), Base::Table) => {
                self.pick_by_runs::<DB>(&runs, window)?;
                // From the tables again, since a UNION may change a column's type, and so its order.
                (terms, self.limit) = (self.lowering.terms(&mut self.frame, is_backward), None);
                terms.clone()
            }
            (Plan::Within(run), _) => self.within::<DB>(run, &terms, cursor)?,
            _ => {
                let after = cursor
                    .zip(at)
                    .map(|(cursor, at)| self.lowering.after(&terms, at, cursor.is_inclusive()));
                self.conditions.extend(after);
                terms.clone()
            }
        };
        if self.limit.is_some() {
            self.defer_rollups(&terms);
        }
        if tree.has_cursors() {
            self.added.layout.sort_keys =
                terms.iter().map(|term| (self.select_key(term), term.value.repr)).collect();
        }
        if has_total {
            self.added.layout.number =
                Some(self.added.push_named(Expr::cust("COUNT(*) OVER ()").alias("_total")));
        }
        Ok(())
    }

    /// Computes the shown rollups around the page, so for its rows alone.
    fn defer_rollups(&mut self, terms: &[OrderTerm]) {
        let schema = self.lowering.tree.schema();
        let rollups: Vec<_> =
            self.computed.extract_if(.., |(_, field)| schema.rollup(field).is_some()).collect();
        if !rollups.is_empty() {
            let mut around = self.lowering.around_picked(
                schema,
                rollups.into_iter(),
                &self.frame.row,
                &mut self.added,
            );
            self.lowering.order_by(&mut around, row::order_outside(terms, &mut self.added));
            self.around = Some(Box::new(around));
        }
    }

    /// Selects the sort value, unless the row holds it already.
    fn select_key(&mut self, term: &OrderTerm) -> Position {
        let (schema, dialect) = (self.lowering.tree.schema(), self.lowering.dialect);
        let positions_are_known = matches!(self.base, Base::Table)
            && !schema.needs_all_columns()
            && self.around.is_none();
        let converted = dialect.converted_for_reading(&term.value);
        let own = term.column.filter(|_| positions_are_known && converted.is_none());
        let position =
            |own: &_| row::stored(schema).position(|(_, field)| std::ptr::eq(field, own));
        match own.and_then(position) {
            Some(index) => Position::Own(index),
            None => self.added.push(converted.unwrap_or_else(|| term.value.expr.clone())).0,
        }
    }
}
