//! A page that is read as the runs of its first sort key.
//!
//! An index can seldom give a first sort key that may be NULL, such as a related row's field. It
//! can give the rows that have a value, and apart from them the rows that have none: two *runs*.

use std::iter;

use filters_core::tree::{Cursor, Key, Node, Op, Path, Tree, Window};
use sea_query::{
    BinOper, Expr, ExprTrait, NullOrdering, Query, SelectExprTrait, SelectStatement, TableRef,
    UnionType,
};

use super::keys_first::union;
use super::plan::has_conditions;
use super::select::Filtered;
use crate::dialect::{Dialect, call};
use crate::lower::order::{OrderTerm, is_nullable};
use crate::lower::{Clauses, Frame, Joins, Lowering, demands};
use crate::{Backend, Error};

const VALUE: &str = "_value";

/// The rows whose first sort key has a value, or those where it is NULL.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Run {
    Values,
    Nulls,
}

/// The runs that a page can lie in, in the order of reading.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Runs {
    pub(crate) first: Run,
    pub(crate) second: Option<Run>,
    pub(crate) is_related: bool,
    /// Whether an ordinary index has the NULLs at the end where the page's order has them.
    pub(crate) is_index_order: bool,
    /// Whether ORDER BY keeps its NULLS FIRST or LAST, for an index that was made with one.
    pub(crate) places_nulls: bool,
}

impl Runs {
    /// `None` where reading by runs could gain nothing.
    pub(crate) fn of(tree: &Tree, window: &Window, dialect: &'static dyn Dialect) -> Option<Self> {
        let key = tree.order().next().filter(|key| is_nullable(key))?;
        let mut lowering = Lowering::new(dialect, tree).on_own_table();
        let mut frame = Frame::new(lowering.row(tree.schema().table().into()), Joins::Plain);
        let is_backward = window.cursor().is_some_and(Cursor::is_backward);
        let term = lowering.terms_of(&mut frame, [&*key], is_backward).pop()?;
        let (Expr::Column(_) | Expr::AsEnum(..)) = term.value.expr else { return None };

        let nulls_first = term.nulls == Some(NullOrdering::First);
        let at_null = window.cursor().map(|cursor| cursor.keys().first() == Some(&Key::Null));
        let has_no_nulls = demands(tree).any(|node| needs_value(node, key.path()));
        let (first, second) = match (at_null, nulls_first) {
            (Some(true), false) => (Run::Nulls, None),
            (Some(false), true) => (Run::Values, None),
            (None | Some(false), _) if has_no_nulls => (Run::Values, None),
            (_, true) => (Run::Nulls, Some(Run::Values)),
            (_, false) => (Run::Values, Some(Run::Nulls)),
        };
        let is_related = !key.path().via().is_empty();
        let is_index_order = dialect.index_has_order(term.descending, nulls_first);
        // The plain statement can read such a page straight from the index, unless the database
        // needs a hint to prefer that index to a filter's.
        let is_plainly_indexed = is_index_order && !is_related && at_null.is_none();
        let needs_hint = dialect.broad_hint().is_some() && has_conditions(tree);
        let runs = Self { first, second, is_related, is_index_order, places_nulls: false };
        (!is_plainly_indexed || needs_hint).then_some(runs)
    }
}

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

    /// The primary keys of the page's rows.
    pub(super) fn keys_from_runs<DB: Backend>(
        &self,
        runs: Runs,
        window: &Window,
    ) -> Result<SelectStatement, Error> {
        let mut parts = Vec::new();
        for run in iter::once(runs.first).chain(runs.second) {
            let mut part = self.part(window, None);
            part.read_run::<DB>(run, runs, window)?;
            parts.push(part.into_keys());
        }
        let mut keys = union(parts, UnionType::All);
        Clauses::limit(&mut keys, window.size() + 1, window.offset().filter(|&offset| offset > 0));
        Ok(keys)
    }

    /// The first rows in the page's order, for asking whether an index has that order.
    pub(super) fn first_rows(&mut self, window: &Window) -> &mut Self {
        self.order = self.page_terms(window);
        self.require_related_row();
        self.added.push(Expr::cust("1"));
        (self.selects_row, self.limit) = (false, Some((window.size(), None)));
        self
    }

    /// Lets the database start from the index of a related first sort key.
    fn require_related_row(&mut self) {
        self.lowering.tree.order().take(1).for_each(|key| self.frame.require(key.path().via()));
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
        let mut part = self.part(window, None);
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

fn needs_value(node: &Node, path: &Path) -> bool {
    // A test fails for NULL just where it fails for a missing row.
    matches!(node, Node::Test(test) if test.path() == path && !test.holds_without_row() && test.op() != Op::Exists)
}
