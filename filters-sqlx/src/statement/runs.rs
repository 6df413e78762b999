//! Reads a page whose first sort key can be NULL, in a way that can use that key's index.
//!
//! `sort_by=-score` puts NULLs last, but an index read backwards may put them first, and a related
//! row's column is NULL wherever that row is missing. The database would then sort every match. An
//! index can, however, give the rows that have a value in order, and separately the rows that have
//! none. We call these two sets *runs*, and read one after the other.

use std::iter;
use std::mem;

use filters_core::tree::{Key, Node, Op, Path, Tree, Window};
use sea_query::{
    BinOper, Expr, ExprTrait, NullOrdering, Query, SelectExprTrait, SelectStatement, TableRef,
    UnionType,
};

use super::keys_first::union;
use super::page::direction;
use super::plan::has_conditions;
use super::select::{Filtered, Limit};
use crate::Error;
use crate::dialect::{Dialect, call};
use crate::lower::keyset::Keyset;
use crate::lower::order::{OrderTerm, is_nullable};
use crate::lower::{Frame, Joins, Lowering, required_conditions};

/// The name of the first sort key in the subquery of [`Filtered::keep_first_values`].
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
    /// Whether the sort key is a column of a related row.
    pub(crate) is_related: bool,
    /// Whether an ordinary index has the NULLs at the end where the page's order has them.
    pub(crate) is_index_order: bool,
    /// Whether ORDER BY keeps its NULLS FIRST or LAST, for an index that was made with one.
    pub(crate) places_nulls: bool,
}

impl Runs {
    /// `None` where reading by runs could gain nothing.
    pub(crate) fn of(tree: &Tree, window: &Window, dialect: &'static dyn Dialect) -> Option<Self> {
        let key = tree.order().next()?;
        if !is_nullable(&key) {
            return None;
        }
        // Only a column can have an index, and only its SQL shows whether the key stays one.
        let mut lowering = Lowering::new(dialect, tree).on_own_table();
        let mut frame = Frame::new(lowering.row(tree.schema().table().into()), Joins::Plain);
        let term = lowering.term(&mut frame, &key, direction(window));
        if !matches!(term.value.expr, Expr::Column(_) | Expr::AsEnum(..)) {
            return None;
        }

        let nulls_first = term.nulls == Some(NullOrdering::First);
        let is_related = !key.path().via().is_empty();
        let is_index_order = dialect.index_has_order(term.descending, nulls_first);
        // The plain statement can read such a page straight from the index, unless the database
        // needs a hint to prefer that index to a filter's.
        let is_plainly_indexed = is_index_order && !is_related && window.cursor().is_none();
        let needs_hint = dialect.broad_hint().is_some() && has_conditions(tree);
        if is_plainly_indexed && !needs_hint {
            return None;
        }

        let (earlier, later) =
            if nulls_first { (Run::Nulls, Run::Values) } else { (Run::Values, Run::Nulls) };
        let cursors_run = window.cursor().map(|cursor| match cursor.keys().first() {
            Some(Key::Null) => Run::Nulls,
            _ => Run::Values,
        });
        let excludes_nulls = required_conditions(tree).any(|node| needs_value(node, key.path()));
        let (first, second) = if cursors_run == Some(later) {
            (later, None)
        } else if excludes_nulls && cursors_run != Some(Run::Nulls) {
            (Run::Values, None)
        } else {
            (earlier, Some(later))
        };
        Some(Self { first, second, is_related, is_index_order, places_nulls: false })
    }
}

impl Filtered<'_> {
    /// Keeps the rows of `run` that can be on the page, in order. Returns the page's terms.
    pub(super) fn read_run(
        &mut self,
        run: Run,
        runs: Runs,
        window: &Window,
    ) -> Result<Vec<OrderTerm>, Error> {
        let dialect = self.lowering.dialect;
        if run == Run::Values
            && let Some(hint) = dialect.broad_hint()
        {
            let conditions = mem::take(&mut self.conditions);
            self.conditions = conditions.into_iter().map(|part| hinted(hint, part)).collect();
        }
        let terms = self.keep_run(run, runs, window)?;
        if run == Run::Values && runs.is_related && !dialect.sorts_joins_incrementally() {
            self.keep_first_values(&terms[0], runs, window)?;
        }
        Ok(terms)
    }

    /// A subquery for the primary keys of the page's rows. It takes over this statement's limit.
    pub(super) fn keys_from_runs(
        &mut self,
        runs: Runs,
        window: &Window,
    ) -> Result<SelectStatement, Error> {
        let mut parts = Vec::new();
        for run in iter::once(runs.first).chain(runs.second) {
            let mut part = self.part(window, None);
            part.read_run(run, runs, window)?;
            parts.push(part.into_keys());
        }
        let mut keys = union(parts, UnionType::All);
        if let Some(limit) = self.limit.take() {
            limit.apply(&mut keys);
        }
        Ok(keys)
    }

    /// Selects a constant for each of the first rows in the page's order. The statement is only
    /// for the EXPLAIN in `run::plan`.
    pub(super) fn first_rows(&mut self, window: &Window) {
        self.order = self.page_terms(window);
        self.require_related_row();
        self.selects_row = false;
        self.added.push(Expr::cust("1"));
        self.limit = Some(Limit::first(window.size()));
    }

    /// Keeps the rows of `run` that follow the cursor, in order. Returns the page's terms.
    fn keep_run(&mut self, run: Run, runs: Runs, window: &Window) -> Result<Vec<OrderTerm>, Error> {
        let page_terms = self.page_terms(window);
        // A cursor lies in the first run, so a second one is read from its start.
        let keyset = match window.cursor() {
            Some(cursor) if run == runs.first => Some(self.keyset(cursor, &page_terms)?),
            _ => None,
        };

        // Within one run, it makes no difference where the first key's NULLs go.
        let mut terms = page_terms.clone();
        terms[0].nulls = None;
        self.order = if runs.places_nulls { page_terms.clone() } else { terms.clone() };
        match run {
            Run::Values => self.keep_values(&terms, keyset),
            Run::Nulls => self.keep_nulls(&terms, keyset),
        }
        Ok(page_terms)
    }

    fn keep_values(&mut self, terms: &[OrderTerm], keyset: Option<Keyset>) {
        self.conditions.push(terms[0].value.expr.clone().is_not_null());
        self.require_related_row();
        if let Some(keyset) = keyset {
            self.conditions.push(self.lowering.after(terms, keyset));
        }
    }

    fn keep_nulls(&mut self, terms: &[OrderTerm], keyset: Option<Keyset>) {
        let dialect = self.lowering.dialect;
        let first = &terms[0];
        // These rows are all level in the first key, so there is no need to sort by it. But some
        // databases find the NULLs in a column's index only while ORDER BY names that column.
        let index_range = match first.column {
            Some(_) => dialect.null_range(first.value.clone(), keyset.is_some()),
            None => None,
        };
        match index_range {
            Some(is_null) => self.conditions.push(is_null),
            None => {
                self.conditions.push(dialect.is_null(first.value.clone()));
                self.order.remove(0);
            }
        }
        if let Some(mut keyset) = keyset {
            keyset.values.remove(0);
            self.conditions.push(self.lowering.after(&terms[1..], keyset));
        }
    }

    /// Makes the joins to the first sort key inner ones, so the database can start from its index.
    fn require_related_row(&mut self) {
        if let Some(key) = self.lowering.tree.order().next() {
            self.frame.make_joins_inner(key.path().via());
        }
    }

    /// For a database that can follow a related column's index only if it sorts by nothing else.
    ///
    /// A subquery sorted by that column alone finds the values that the page can have. Keeping only
    /// the rows with those values leaves few to sort by all the keys.
    fn keep_first_values(
        &mut self,
        first: &OrderTerm,
        runs: Runs,
        window: &Window,
    ) -> Result<(), Error> {
        let mut part = self.part(window, None);
        let part_terms = part.keep_run(Run::Values, runs, window)?;
        part.order.truncate(1);
        part.added.push_named(part_terms[0].value.expr.clone().alias(VALUE));
        let mut values = Query::select();
        values.distinct().column(VALUE).from_subquery(part.take_select(), "_values");

        let row = self.lowering.new_row();
        let table = TableRef::SubQuery(Box::new(values), row.alias.clone());
        let on = first.value.expr.clone().eq(row.col(VALUE));
        self.frame.join_table(row, table, on);
        Ok(())
    }
}

/// Wraps each part of an AND in the function `hint`, since the planner weighs them one by one.
fn hinted(hint: &'static str, condition: Expr) -> Expr {
    match condition {
        Expr::Binary(left, BinOper::And, right) => hinted(hint, *left).and(hinted(hint, *right)),
        _ => call(hint, [condition]),
    }
}

/// Whether `node` fails wherever the value at `path` is NULL.
fn needs_value(node: &Node, path: &Path) -> bool {
    let Node::Test(test) = node else { return false };
    // A test treats NULL as it does a missing row, except that a JSON `null` exists.
    test.path() == path && !test.holds_without_row() && test.op() != Op::Exists
}
