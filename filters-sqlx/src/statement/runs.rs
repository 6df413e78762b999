//! A page that is read as the runs of its first sort key. See [`plan`](super::plan).

use std::iter;

use filters_core::tree::{Cursor, Window};
use sea_query::{
    Asterisk, BinOper, Expr, ExprTrait, Query, SelectExprTrait, SelectStatement, TableRef,
    UnionType,
};

use super::plan::{Run, Runs};
use super::row::PICKED;
use super::select::Filtered;
use crate::dialect::call;
use crate::lower::order::OrderTerm;
use crate::lower::{Frame, Joins, all, equal};
use crate::{Backend, Error};

const VALUE: &str = "_value";

impl Filtered<'_> {
    /// Keeps the rows of `run` that can be on the page, in order. Returns the page's terms.
    pub(super) fn read_run<DB: Backend>(
        &mut self,
        run: Run,
        runs: Runs,
        window: &Window,
    ) -> Result<Vec<OrderTerm>, Error> {
        if let (Run::Values, Some(hint)) = (run, DB::DIALECT.broad_hint()) {
            self.conditions = self.conditions.drain(..).map(|part| hinted(hint, part)).collect();
        }
        let terms = self.within::<DB>(run, runs, window, window.cursor())?;
        if run == Run::Values && runs.is_related && !DB::DIALECT.sorts_joins_incrementally() {
            self.join_first_values(&terms[0], self.first_values::<DB>(runs, window)?);
        }
        Ok(terms)
    }

    /// Joins the table to the keys of the page's rows, in place of its conditions.
    pub(super) fn pick_from_runs<DB: Backend>(
        &mut self,
        runs: Runs,
        window: &Window,
    ) -> Result<(), Error> {
        let primary_key = self.lowering.tree.schema().primary_key();
        let (rows, offset) = (window.size() + 1, window.offset().unwrap_or(0));
        let (mut parts, mut key) = (Vec::new(), Vec::new());
        for run in iter::once(runs.first).chain(runs.second) {
            let mut part = self.part(window);
            part.read_run::<DB>(run, runs, window)?;
            let columns = primary_key.iter().map(|field| part.frame.row.col(field.column()));
            key = columns.map(|column| Expr::col((PICKED, part.added.push(column).1))).collect();
            parts.push(
                Query::select().column(Asterisk).from_subquery(part.take_select(), "_run").take(),
            );
        }
        let mut picked = parts.remove(0);
        picked.unions(parts.into_iter().map(|part| (UnionType::All, part))).limit(rows);
        picked.apply_if((offset > 0).then_some(offset), |picked, offset| _ = picked.offset(offset));

        let own_key = primary_key.iter().map(|field| self.frame.row.col(field.column()));
        let on = all(equal(own_key.collect(), key));
        (self.frame, self.conditions) =
            (Frame::new(self.frame.row.clone(), Joins::Plain), Vec::new());
        self.frame.join_table(
            self.lowering.row(PICKED.into()),
            TableRef::SubQuery(Box::new(picked), PICKED.into()),
            on,
        );
        Ok(())
    }

    /// The number of rows in the whole first run, up to `most`.
    pub(super) fn count_first_run<DB: Backend>(
        &mut self,
        runs: Runs,
        window: &Window,
        most: u64,
    ) -> Result<&mut Self, Error> {
        self.within::<DB>(runs.first, runs, window, None)?;
        self.order.clear();
        Ok(self.count(Some(most)))
    }

    /// The start of the page's order, for asking what that costs with and without its NULLS clause.
    pub(super) fn first_rows(&mut self, window: &Window, places_nulls: bool) -> &mut Self {
        self.order = self.page_terms(window);
        self.order[0].nulls.take_if(|_| !places_nulls);
        self.require_related_row();
        self.added.push(Expr::cust("1"));
        (self.selects_row, self.limit) = (false, Some((window.size(), None)));
        self
    }

    /// Lets the database start from the index of a related first sort key.
    fn require_related_row(&mut self) {
        self.lowering.tree.order().take(1).for_each(|key| self.frame.require(key.path().via()));
    }

    /// A statement for as many rows as reach to the page's end, with nothing selected yet.
    fn part(&self, window: &Window) -> Self {
        let limit = Some((window.offset().unwrap_or(0) + window.size() + 1, None));
        Self { selects_row: false, limit, ..Self::table(self.lowering.dialect, self.lowering.tree) }
    }

    /// Keeps the rows of `run` that follow the cursor, in order. Returns the page's terms.
    fn within<DB: Backend>(
        &mut self,
        run: Run,
        runs: Runs,
        window: &Window,
        cursor: Option<&Cursor>,
    ) -> Result<Vec<OrderTerm>, Error> {
        let page_terms = self.page_terms(window);
        let (dialect, mut terms) = (DB::DIALECT, page_terms.clone());
        // A cursor lies in the first run, so a second one is read from its start.
        let cursor = cursor.filter(|_| run == runs.first);
        let mut at = cursor.map(|cursor| self.position::<DB>(cursor, &terms)).transpose()?;
        let (first, nulls) = (terms[0].value.clone(), terms[0].nulls.take());
        self.order = terms.clone();
        self.order[0].nulls = nulls.filter(|_| runs.places_nulls);
        if run == Run::Nulls {
            let range = terms.remove(0).column.and(dialect.null_range(first.clone(), at.is_some()));
            if range.is_none() {
                self.order.remove(0);
            }
            self.conditions.push(range.unwrap_or_else(|| dialect.is_null(first)));
            at.iter_mut().for_each(|at| _ = at.remove(0));
        } else {
            self.conditions.push(first.expr.is_not_null());
            self.require_related_row();
        }
        if let Some((cursor, at)) = cursor.zip(at) {
            self.conditions.push(self.lowering.after(&terms, at, cursor.is_inclusive()));
        }
        Ok(page_terms)
    }

    /// The first sort key of the rows up to the page's end. Sorted by that alone, its index serves.
    fn first_values<DB: Backend>(
        &self,
        runs: Runs,
        window: &Window,
    ) -> Result<SelectStatement, Error> {
        let mut part = self.part(window);
        let terms = part.within::<DB>(Run::Values, runs, window, window.cursor())?;
        part.order.truncate(1);
        part.added.push_named(terms[0].value.expr.clone().alias(VALUE));
        Ok(part.take_select())
    }

    /// Leaves few rows to sort: those whose first key is among `values`.
    fn join_first_values(&mut self, first: &OrderTerm, values: SelectStatement) {
        let distinct =
            Query::select().distinct().column(VALUE).from_subquery(values, "_values").take();
        let row = self.lowering.new_row();
        let on = first.value.expr.clone().eq(row.col(VALUE));
        self.frame.join_table(row.clone(), TableRef::SubQuery(Box::new(distinct), row.alias), on);
    }
}

/// Each part of an AND gets its own, since the planner weighs them one by one.
fn hinted(hint: &'static str, condition: Expr) -> Expr {
    match condition {
        Expr::Binary(left, BinOper::And, right) => hinted(hint, *left).and(hinted(hint, *right)),
        _ => call(hint, [condition]),
    }
}
