//! [`Filtered`], the SELECT for a filter's rows while it is being put together.
//!
//! Its clauses are kept apart until the end, since later steps change earlier ones: a sort key may
//! add a join, and a page's plan may replace the conditions.

use std::mem;

use filters_core::tree::Tree;
use sea_query::{Asterisk, DynIden, Expr, Query, SelectExprTrait, SelectStatement};

use super::layout::Added;
use super::row::{self, Named, PICKED};
use super::shape::Shape;
use crate::Error;
use crate::dialect::{Dialect, constant};
use crate::lower::order::{Direction, OrderTerm};
use crate::lower::substitution::Substitution;
use crate::lower::{Frame, Joins, Lowering, count_star, restrict, table_of};

pub(crate) struct Filtered<'a> {
    pub(super) lowering: Lowering<'a>,
    pub(super) frame: Frame,
    pub(super) base: Base,
    /// Whether to select the struct's columns. If not, only those of `added` are selected.
    pub(super) selects_row: bool,
    /// The fields to compute, which the base does not have as columns.
    pub(super) computed: Vec<Named>,
    pub(super) added: Added,
    /// A statement that takes this one as its subquery [`PICKED`].
    pub(super) around: Option<Box<SelectStatement>>,
    pub(super) conditions: Vec<Expr>,
    pub(super) order: Vec<OrderTerm>,
    pub(super) limit: Option<Limit>,
}

/// What the FROM clause starts with.
pub(super) enum Base {
    /// The struct's table.
    Table,
    /// A common table expression, which has the frame's alias as its name.
    Named,
    /// A caller's statement, which has its own select list and FROM.
    Statement(Box<SelectStatement>, Shape),
}

/// LIMIT and OFFSET.
#[derive(Clone, Copy)]
pub(super) struct Limit {
    pub(super) rows: u64,
    pub(super) offset: u64,
}

impl Limit {
    pub(super) fn first(rows: u64) -> Self {
        Self { rows, offset: 0 }
    }

    pub(super) fn apply(self, select: &mut SelectStatement) {
        select.limit(self.rows);
        // Even an offset of 0 costs SQLite a few percent.
        if self.offset > 0 {
            select.offset(self.offset);
        }
    }
}

impl<'a> Filtered<'a> {
    /// The matching rows of the struct's table.
    pub(crate) fn table(dialect: &'static dyn Dialect, tree: &'a Tree) -> Self {
        Self::table_with(dialect, tree, None)
    }

    /// The same, with one condition in another form.
    pub(super) fn table_with(
        dialect: &'static dyn Dialect,
        tree: &'a Tree,
        substitution: Option<Substitution>,
    ) -> Self {
        let lowering = Lowering::new(dialect, tree).on_own_table().substituting(substitution);
        let alias = tree.schema().table().into();
        let mut filtered = Self::new(lowering, Base::Table, alias, Joins::Plain);
        filtered.computed = row::computed(tree.schema()).collect();
        filtered
    }

    /// The matching rows of the common table expression `name`, which binds `binds` values.
    pub(super) fn named(
        dialect: &'static dyn Dialect,
        tree: &'a Tree,
        name: &'static str,
        binds: usize,
    ) -> Self {
        let lowering = Lowering::new(dialect, tree).after_binds(binds);
        Self::new(lowering, Base::Named, name.into(), Joins::Plain)
    }

    /// The matching rows of a caller's statement, which is taken out of `select` unless this fails.
    pub(crate) fn statement(
        dialect: &'static dyn Dialect,
        tree: &'a Tree,
        select: &mut SelectStatement,
    ) -> Result<Self, Error> {
        let shape = Shape::of(select);
        let alias = shape.table_of(tree.schema())?.alias.clone();
        let mut lowering = Lowering::new(dialect, tree);
        for table in &shape.tables {
            lowering.avoid(&table.alias);
        }

        if shape.is_sealed {
            // A new WHERE would change what the statement means, so it becomes a subquery.
            let mut outer = Query::select();
            outer.column((alias.clone(), Asterisk)).from_subquery(select.take(), alias.clone());
            let base = Base::Statement(Box::new(outer), Shape::default());
            return Ok(Self::new(lowering, base, alias, Joins::Plain));
        }
        // A lock would extend to joined tables, and PostgreSQL refuses it on an outer join.
        let can_join = !shape.is_locking && !shape.has_from_list;
        let joins = if can_join { Joins::Renamed } else { Joins::None };
        let base = Base::Statement(Box::new(select.take()), shape);
        Ok(Self::new(lowering, base, alias, joins))
    }

    /// The same, but always as a subquery, so that any table can be joined to its rows.
    pub(super) fn around_statement(
        dialect: &'static dyn Dialect,
        tree: &'a Tree,
        mut select: SelectStatement,
    ) -> Result<Self, Error> {
        let shape = Shape::of(&select);
        let alias = shape.table_of(tree.schema())?.alias.clone();
        if !shape.is_sealed {
            // The request can use any column of the table, whichever ones the caller selected.
            select.clear_selects().clear_order_by().column((alias.clone(), Asterisk));
        }
        let outer = Query::select().from_subquery(select, alias.clone()).take();
        let mut lowering = Lowering::new(dialect, tree);
        lowering.avoid(&alias);
        let base = Base::Statement(Box::new(outer), Shape::default());
        Ok(Self::new(lowering, base, alias, Joins::Plain))
    }

    /// All rows of `base`, which must have met the request's conditions already.
    pub(super) fn unrestricted(lowering: Lowering<'a>, base: Base, frame: Frame) -> Self {
        Self {
            lowering,
            frame,
            base,
            selects_row: true,
            computed: Vec::new(),
            added: Added::default(),
            around: None,
            conditions: Vec::new(),
            order: Vec::new(),
            limit: None,
        }
    }

    fn new(mut lowering: Lowering<'a>, base: Base, alias: DynIden, joins: Joins) -> Self {
        let mut frame = Frame::new(lowering.row(alias), joins);
        let conditions = lowering.conditions(&mut frame);
        Self { conditions, ..Self::unrestricted(lowering, base, frame) }
    }

    /// Puts the rows in the request's order. A caller's own ORDER BY stays first, unless the
    /// request has chosen a sort.
    pub(super) fn sort(&mut self) {
        if self.lowering.tree.is_sorted() {
            self.clear_callers_order();
        }
        self.order = self.lowering.terms(&mut self.frame, Direction::Forward);
    }

    /// Selects the number of rows, up to `most`, in place of the rows.
    pub(super) fn count(&mut self, most: Option<u64>) {
        self.selects_row = false;
        self.clear_callers_order();
        if let Base::Statement(select, _) = &mut self.base {
            select.clear_selects();
        }
        if most.is_none() && !self.is_locking() {
            self.added.push_named(count_star().into());
            return;
        }
        // SELECT COUNT(*) FROM (SELECT 1 … LIMIT most)
        self.added.push(Expr::cust("1"));
        self.limit = most.map(Limit::first);
        self.around = Some(Box::new(Query::select().expr(count_star()).take()));
    }

    pub(super) fn clear_callers_order(&mut self) {
        if let Base::Statement(select, _) = &mut self.base {
            select.clear_order_by();
        }
    }

    /// PostgreSQL allows no aggregate and no window function in a statement that locks rows.
    pub(super) fn is_locking(&self) -> bool {
        matches!(&self.base, Base::Statement(_, shape) if shape.is_locking)
    }

    /// The sorted statement, for the caller to run, and whether all of it could be lowered.
    /// If not, it matches no row, in case the caller runs it anyway.
    pub(crate) fn into_sorted_select(mut self) -> (SelectStatement, Result<(), Error>) {
        self.sort();
        let mut select = self.take_select();
        let checked = self.lowering.require_no_failure();
        if checked.is_err() {
            select.and_where(constant(false));
        }
        (select, checked)
    }

    /// Moves the clauses into a sea-query statement. The lowering and the layout stay usable.
    pub(super) fn take_select(&mut self) -> SelectStatement {
        let mut select = self.take_base();
        if self.selects_row {
            self.select_row(&mut select);
        }
        select.exprs(self.added.columns.drain(..));
        self.frame.move_joins_into(&mut select);
        restrict(&mut select, mem::take(&mut self.conditions));
        self.lowering.order_by(&mut select, mem::take(&mut self.order));
        if let Some(limit) = self.limit {
            limit.apply(&mut select);
        }
        match self.around.take() {
            Some(mut around) => around.from_subquery(select, PICKED).take(),
            None => select,
        }
    }

    /// A statement that has the start of the FROM clause.
    fn take_base(&mut self) -> SelectStatement {
        match &mut self.base {
            Base::Table => Query::select().from(table_of(self.lowering.tree.schema())).take(),
            Base::Named => Query::select().from(self.frame.row.alias.clone()).take(),
            Base::Statement(select, shape) => {
                if self.frame.has_joins() {
                    shape.keep_star_to_own_tables(select);
                }
                select.take()
            }
        }
    }

    fn select_row(&mut self, select: &mut SelectStatement) {
        let schema = self.lowering.tree.schema();
        let row = &self.frame.row;
        if let Base::Table = self.base {
            self.lowering.select_stored(schema, row, select);
        } else {
            for named in self.computed.iter().filter(|named| !row::is_rollup(schema, named)) {
                select.expr(self.lowering.shown(row, named.field).alias(named.name));
            }
        }
        select.exprs(self.lowering.rollups(schema, self.computed.drain(..), row));
        // The caller's own columns come last, since sqlx reads the last of two with one name.
        if let Base::Named = self.base {
            select.expr(row::star(row));
        }
    }
}
