//! The SELECT for one page.

use filters_core::tree::{Cursor, Key, Window};
use sea_query::{Expr, SelectExprTrait, SelectStatement};

use super::layout::Position;
use super::plan::{Plan, counts_with_rows, seeks_by_keys};
use super::row;
use super::runs::Runs;
use super::select::{Base, Filtered};
use crate::driver::dead_end;
use crate::lower::order::OrderTerm;
use crate::{Backend, Error};

impl Filtered<'_> {
    /// The rows of a page, with the total or else one more row to tell whether a page follows.
    pub(crate) fn page<DB: Backend>(&mut self, window: &Window, plan: Plan) -> Result<(), Error> {
        let (tree, cursor) = (self.lowering.tree, window.cursor());
        if let Some(why) = cursor.and_then(|cursor| cursor.keys().iter().find_map(dead_end::reason))
        {
            return Err(Error::Misuse(format!(
                "a cursor on `{}` cannot go on: {why}",
                tree.schema().table()
            )));
        }
        self.clear_callers_order();
        let has_total = counts_with_rows(tree, window) && !self.is_locking();
        // Even an offset of 0 costs SQLite a few percent.
        self.limit = Some((
            window.size() + u64::from(!has_total),
            window.offset().filter(|&offset| offset > 0),
        ));

        let terms = match plan {
            Plan::Plain(_) => self.read_plainly::<DB>(window)?,
            Plan::KeysFirst(substitution) => {
                let mut keys = self.part(window, substitution);
                keys.read_plainly::<DB>(window)?;
                keys.limit = self.limit.take();
                self.read_by_keys(keys.into_keys(), window)
            }
            Plan::FirstRun(runs) if seeks_by_keys(tree, DB::DIALECT) => {
                let keys = self.keys_from_runs::<DB>(Runs { second: None, ..runs }, window)?;
                self.limit = None;
                self.read_by_keys(keys, window)
            }
            Plan::FirstRun(runs) => self.read_run::<DB>(runs.first, runs, window)?,
            Plan::BothRuns(runs) => {
                let keys = self.keys_from_runs::<DB>(runs, window)?;
                self.limit = None;
                self.read_by_keys(keys, window)
            }
            Plan::Union(alternatives) => {
                let keys = self.keys_from_alternatives::<DB>(alternatives, window)?;
                self.read_by_keys(keys, window)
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

    /// The order that the page is read in.
    pub(super) fn page_terms(&mut self, window: &Window) -> Vec<OrderTerm> {
        self.lowering.terms(&mut self.frame, window.cursor().is_some_and(Cursor::is_backward))
    }

    /// The cursor's keys as SQL values, with `None` for NULL. It is refused if they do not fit the
    /// terms.
    pub(super) fn position<DB: Backend>(
        &mut self,
        cursor: &Cursor,
        terms: &[OrderTerm],
    ) -> Result<Vec<Option<Expr>>, Error> {
        let tree = self.lowering.tree;
        cursor.require_same_order(tree)?;
        let refusal = || Cursor::refusal(tree);
        if cursor.keys().len() != terms.len() {
            return Err(refusal().into());
        }
        let mut values = Vec::new();
        for ((key, term), sort_key) in cursor.keys().iter().zip(terms).zip(tree.order()) {
            if *key == Key::Null && term.may_be_null() {
                values.push(None);
                continue;
            }
            let literal = DB::key_literal(key, term.value.repr).ok_or_else(refusal)?;
            values.push(Some(self.lowering.current_key(&sort_key, key, literal)));
        }
        Ok(values)
    }

    /// Keeps the rows that follow the cursor, in order. Returns the page's terms.
    pub(super) fn read_plainly<DB: Backend>(
        &mut self,
        window: &Window,
    ) -> Result<Vec<OrderTerm>, Error> {
        let terms = self.page_terms(window);
        if let Some(cursor) = window.cursor() {
            let at = self.position::<DB>(cursor, &terms)?;
            self.conditions.push(self.lowering.after(&terms, at, cursor.is_inclusive()));
        }
        self.order = terms.clone();
        Ok(terms)
    }

    /// Keeps the rows that `keys` names, in order. Returns the page's terms.
    fn read_by_keys(&mut self, keys: SelectStatement, window: &Window) -> Vec<OrderTerm> {
        self.join_to_keys(keys);
        // From the tables again, since a UNION may change a column's type, and so its order.
        self.order = self.page_terms(window);
        self.order.clone()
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
