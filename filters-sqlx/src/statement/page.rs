//! Turns a filter's SELECT into the one for a page: it adds the order, the cursor's condition, the
//! limit, and the columns that the next cursors are made from.

use std::ptr;

use filters_core::tree::{Cursor, Key, Window};
use sea_query::{Expr, SelectExprTrait, SelectStatement};

use super::layout::Position;
use super::plan::{Plan, counts_with_rows, seeks_by_keys};
use super::row::{self, Named};
use super::runs::Runs;
use super::select::{Base, Filtered, Limit};
use crate::Error;
use crate::driver::dead_end;
use crate::lower::keyset::Keyset;
use crate::lower::order::{Direction, OrderTerm};

impl Filtered<'_> {
    pub(super) fn page(&mut self, window: &Window, plan: Plan) -> Result<(), Error> {
        let tree = self.lowering.tree;
        self.refuse_dead_end(window)?;
        self.clear_callers_order();

        // Either the total or one spare row tells whether another page follows.
        let has_total = counts_with_rows(tree, window) && !self.is_locking();
        let rows = if has_total { window.size() } else { window.size() + 1 };
        self.limit = Some(Limit { rows, offset: window.offset().unwrap_or(0) });

        let terms = self.read_by(plan, window)?;
        // With no limit left here, a subquery has picked the rows already.
        if self.limit.is_some() {
            self.defer_rollups(&terms);
        }
        if tree.has_cursors() {
            for term in &terms {
                let position = self.select_sort_key(term);
                self.added.layout.sort_keys.push((position, term.value.repr));
            }
        }
        if has_total {
            let total = Expr::cust("COUNT(*) OVER ()").alias("_total");
            self.added.layout.number = Some(self.added.push_named(total));
        }
        Ok(())
    }

    /// The order that the page is read in.
    pub(super) fn page_terms(&mut self, window: &Window) -> Vec<OrderTerm> {
        self.lowering.terms(&mut self.frame, direction(window))
    }

    /// Keeps the rows that follow the cursor, in order. Returns the page's terms.
    pub(super) fn read_plainly(&mut self, window: &Window) -> Result<Vec<OrderTerm>, Error> {
        let terms = self.page_terms(window);
        if let Some(cursor) = window.cursor() {
            let keyset = self.keyset(cursor, &terms)?;
            self.conditions.push(self.lowering.after(&terms, keyset));
        }
        self.order = terms.clone();
        Ok(terms)
    }

    /// The cursor as SQL. It is refused if its keys do not fit the terms, as a forged one's may not.
    pub(super) fn keyset(&mut self, cursor: &Cursor, terms: &[OrderTerm]) -> Result<Keyset, Error> {
        let tree = self.lowering.tree;
        cursor.require_same_order(tree)?;
        if cursor.keys().len() != terms.len() {
            return Err(Cursor::refusal(tree).into());
        }
        let mut values = Vec::new();
        for ((key, term), sort_key) in cursor.keys().iter().zip(terms).zip(tree.order()) {
            if *key == Key::Null && term.may_be_null() {
                values.push(None);
                continue;
            }
            let Some(literal) = self.lowering.dialect.key_literal(key, term.value.repr) else {
                return Err(Cursor::refusal(tree).into());
            };
            values.push(Some(self.lowering.current_key(&sort_key, key, literal)));
        }
        Ok(Keyset { values, is_inclusive: cursor.is_inclusive() })
    }

    fn refuse_dead_end(&self, window: &Window) -> Result<(), Error> {
        let keys = window.cursor().map_or(&[][..], Cursor::keys);
        let Some(why) = keys.iter().find_map(dead_end::reason) else { return Ok(()) };
        let table = self.lowering.tree.schema().table();
        Err(Error::Misuse(format!("a cursor on `{table}` cannot go on: {why}")))
    }

    /// Keeps the page's rows, in order, in the way that `plan` says. Returns the page's terms.
    fn read_by(&mut self, plan: Plan, window: &Window) -> Result<Vec<OrderTerm>, Error> {
        let keys = match plan {
            Plan::Plain(_) => return self.read_plainly(window),
            Plan::FirstRun(runs) if !seeks_by_keys(self.lowering.tree, self.lowering.dialect) => {
                return self.read_run(runs.first, runs, window);
            }
            Plan::FirstRun(runs) => self.keys_from_runs(Runs { second: None, ..runs }, window)?,
            Plan::BothRuns(runs) => self.keys_from_runs(runs, window)?,
            Plan::KeysFirst(substitution) => {
                let mut part = self.part(window, substitution);
                part.read_plainly(window)?;
                part.limit = self.limit.take();
                part.into_keys()
            }
            Plan::Union(alternatives) => self.keys_from_alternatives(alternatives, window)?,
        };
        Ok(self.read_by_keys(keys, window))
    }

    /// Keeps the rows that `keys` names, in order. Returns the page's terms.
    fn read_by_keys(&mut self, keys: SelectStatement, window: &Window) -> Vec<OrderTerm> {
        self.join_to_keys(keys);
        // The sort values come from the tables again, since a UNION may change a column's type, and
        // with it the order.
        self.order = self.page_terms(window);
        self.order.clone()
    }

    /// Moves the rollups into a statement around this one, so that they are computed for the page's
    /// rows alone.
    fn defer_rollups(&mut self, terms: &[OrderTerm]) {
        let schema = self.lowering.tree.schema();
        let rollups: Vec<Named> =
            self.computed.extract_if(.., |named| row::is_rollup(schema, named)).collect();
        if rollups.is_empty() {
            return;
        }
        let mut around =
            self.lowering.around_picked(schema, rollups, &self.frame.row, &mut self.added);
        self.lowering.order_by(&mut around, row::order_outside(terms, &mut self.added));
        self.around = Some(Box::new(around));
    }

    /// Selects a term's value for the cursors, unless the row has it already.
    fn select_sort_key(&mut self, term: &OrderTerm) -> Position {
        if let Some(converted) = self.lowering.dialect.converted_for_reading(&term.value) {
            return self.added.push(converted);
        }
        match self.index_among_own_columns(term) {
            Some(index) => Position::Own(index),
            None => self.added.push(term.value.expr.clone()),
        }
    }

    fn index_among_own_columns(&self, term: &OrderTerm) -> Option<usize> {
        let field = term.column?;
        let schema = self.lowering.tree.schema();
        // Otherwise the select list does not simply start with the stored fields.
        let is_plain_list = matches!(self.base, Base::Table)
            && !schema.needs_all_columns()
            && self.around.is_none();
        if !is_plain_list {
            return None;
        }
        row::stored(schema).position(|named| ptr::eq(named.field, field))
    }
}

pub(super) fn direction(window: &Window) -> Direction {
    if window.cursor().is_some_and(Cursor::is_backward) {
        Direction::Backward
    } else {
        Direction::Forward
    }
}
