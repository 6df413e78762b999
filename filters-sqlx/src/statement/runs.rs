//! A page that is read as the runs of its first sort key. See [`plan`](super::plan).

use filters_core::tree::{Cursor, Key, Tree, Window};
use sea_query::{
    Asterisk, Expr, ExprTrait, Query, SelectExprTrait, SelectStatement, TableRef, UnionType,
};

use super::plan::Run;
use super::row::PICKED;
use super::select::Filtered;
use crate::lower::order::OrderTerm;
use crate::lower::{Frame, Joins, all, equal};
use crate::{Backend, Error};

const VALUE: &str = "_value";

impl Filtered<'_> {
    /// Keeps the rows of `run` that follow the cursor. Returns what is left to sort them by.
    pub(super) fn within<DB: Backend>(
        &mut self,
        run: Run,
        terms: &[OrderTerm],
        cursor: Option<&Cursor>,
    ) -> Result<Vec<OrderTerm>, Error> {
        let (tree, mut terms) = (self.lowering.tree, terms.to_vec());
        let cursor = cursor
            .filter(|cursor| (cursor.keys().first() == Some(&Key::Null)) == (run == Run::Nulls));
        let mut at = cursor.map(|cursor| position::<DB>(tree, cursor, &terms)).transpose()?;
        let (first, mut leading) = (terms[0].value.clone(), None);
        terms[0].nulls = None;
        if run == Run::Nulls {
            let (term, dialect) = (terms.remove(0), self.lowering.dialect);
            let range = term.column.and(dialect.null_range(first.clone(), at.is_some()));
            leading = range.is_some().then_some(term);
            self.conditions.push(range.unwrap_or_else(|| dialect.is_null(first)));
            at.iter_mut().for_each(|at| _ = at.remove(0));
        } else {
            self.conditions.push(first.expr.is_not_null());
            tree.order().take(1).for_each(|key| self.frame.require(key.path().via()));
        }
        if let Some((cursor, at)) = cursor.zip(at) {
            self.conditions.push(self.lowering.after(&terms, at, cursor.is_inclusive()));
        }
        Ok(leading.into_iter().chain(terms).collect())
    }

    /// Joins the table to the keys of the page's rows, in place of its conditions.
    pub(super) fn pick_by_runs<DB: Backend>(
        &mut self,
        runs: &[Run],
        window: &Window,
    ) -> Result<(), Error> {
        let (tree, dialect) = (self.lowering.tree, self.lowering.dialect);
        let (rows, offset) = (window.size() + 1, window.offset().unwrap_or(0));
        let is_related = tree.order().next().is_some_and(|key| !key.path().via().is_empty());
        let (mut parts, mut key) = (Vec::new(), Vec::new());
        for (at, &run) in runs.iter().enumerate() {
            let (mut part, terms) = self.run::<DB>(run, window)?;
            if run == Run::Values && is_related && !dialect.sorts_joins_incrementally() {
                part.join_first_values(&terms[0], self.first_values::<DB>(window)?);
            }
            // Only this run can take a scan to find empty, which is worth a test to avoid.
            if (run, at, is_related) == (Run::Nulls, 1, true) && !dialect.stops_unions_early() {
                // Any rows will do to count, and to sort them could take a pass over all.
                let mut values = self.first_values::<DB>(window)?;
                values.clear_order_by();
                let found = Query::select()
                    .expr(Expr::cust("COUNT(*)"))
                    .from_subquery(values, "_found")
                    .take();
                part.conditions.push(Expr::from(found).lt((offset + rows) as i64));
            }
            let columns =
                tree.schema().primary_key().iter().map(|field| part.frame.row.col(field.column()));
            key = columns.map(|column| Expr::col((PICKED, part.added.push(column).1))).collect();
            part.limit = Some((offset + rows, None));
            parts.push(
                Query::select().column(Asterisk).from_subquery(part.take_select(), "_run").take(),
            );
        }
        let mut picked = parts.remove(0);
        picked.unions(parts.into_iter().map(|part| (UnionType::All, part))).limit(rows);
        picked.apply_if((offset > 0).then_some(offset), |picked, offset| _ = picked.offset(offset));

        let own_key =
            tree.schema().primary_key().iter().map(|field| self.frame.row.col(field.column()));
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

    /// A statement for one run, with nothing selected yet, and the page's terms in it.
    fn run<DB: Backend>(&self, run: Run, window: &Window) -> Result<(Self, Vec<OrderTerm>), Error> {
        let mut part = Self::table(self.lowering.dialect, self.lowering.tree);
        let terms =
            part.lowering.terms(&mut part.frame, window.cursor().is_some_and(Cursor::is_backward));
        part.order = part.within::<DB>(run, &terms, window.cursor())?;
        part.selects_row = false;
        Ok((part, terms))
    }

    /// The first sort key of the rows up to the page's end. Sorted by that alone, its index serves.
    fn first_values<DB: Backend>(&self, window: &Window) -> Result<SelectStatement, Error> {
        let (mut part, terms) = self.run::<DB>(Run::Values, window)?;
        part.order.truncate(1);
        part.added.push_named(terms[0].value.expr.clone().alias(VALUE));
        part.limit = Some((window.offset().unwrap_or(0) + window.size() + 1, None));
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

/// The cursor's keys as SQL values, with `None` for NULL. It is refused if they do not fit the terms.
pub(super) fn position<DB: Backend>(
    tree: &Tree,
    cursor: &Cursor,
    terms: &[OrderTerm],
) -> Result<Vec<Option<Expr>>, Error> {
    let literal = |(key, term): (&Key, &OrderTerm)| match key {
        Key::Null => term.may_be_null().then_some(None),
        key => DB::key_literal(key, term.value.repr).map(Some),
    };
    let values: Option<Vec<_>> = cursor.keys().iter().zip(terms).map(literal).collect();
    cursor.require_same_order(tree)?;
    Ok(values
        .filter(|_| cursor.keys().len() == terms.len())
        .ok_or_else(|| Cursor::refusal(tree))?)
}
