//! What a filter makes of a SELECT.

use filters_core::tree::Tree;
use sea_query::{
    Asterisk, DynIden, Expr, Query, QueryBuilder as _, SelectExprTrait, SelectStatement,
};

use super::layout::Added;
use super::render::Sql;
use super::row::{self, Named, PICKED};
use super::shape::Shape;
use super::text::SelectText;
use crate::dialect::{Dialect, constant};
use crate::lower::order::OrderTerm;
use crate::lower::substitution::Substitution;
use crate::lower::{Clauses, Frame, Joins, Lowering, table_name};
use crate::{Backend, Error};

/// The clauses that select a filter's rows, before they are written out.
pub(crate) struct Filtered<'a> {
    pub(super) lowering: Lowering<'a>,
    pub(super) frame: Frame,
    pub(super) base: Base,
    pub(super) selects_row: bool,
    /// The fields to compute, which the base does not have as columns.
    pub(super) computed: Vec<Named>,
    pub(super) added: Added,
    /// A statement that takes this one as its subquery.
    pub(super) around: Option<Box<SelectStatement>>,
    pub(super) conditions: Vec<Expr>,
    pub(super) order: Vec<OrderTerm>,
    /// LIMIT and OFFSET.
    pub(super) limit: Option<(u64, Option<u64>)>,
}

/// Where the rows come from.
pub(super) enum Base {
    /// The struct's table.
    Table,
    /// A result that is known by the frame's alias.
    Named,
    /// A caller's statement, which has its own select list and FROM.
    Statement(Box<SelectStatement>, Shape),
}

impl<'a> Filtered<'a> {
    pub(crate) fn table(dialect: &'static dyn Dialect, tree: &'a Tree) -> Self {
        Self::table_with(dialect, tree, None)
    }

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

    pub(crate) fn named(dialect: &'static dyn Dialect, tree: &'a Tree, name: &'static str) -> Self {
        Self::new(Lowering::new(dialect, tree), Base::Named, name.into(), Joins::Plain)
    }

    /// A caller's statement is changed in place where that selects among its rows, and becomes a
    /// subquery where it would do anything else.
    pub(crate) fn statement(
        dialect: &'static dyn Dialect,
        tree: &'a Tree,
        select: &mut SelectStatement,
    ) -> Result<Self, Error> {
        let (shape, mut lowering) = (Shape::of(select), Lowering::new(dialect, tree));
        let alias = shape.table_of(tree.schema())?.alias.clone();
        shape.tables.iter().for_each(|table| lowering.avoid(&table.alias));
        if shape.is_sealed {
            let mut outer = Box::new(Query::select());
            outer.column((alias.clone(), Asterisk)).from_subquery(select.take(), alias.clone());
            let base = Base::Statement(outer, Shape::default());
            return Ok(Self::new(lowering, base, alias, Joins::Plain));
        }
        // A lock would extend to joined tables, and PostgreSQL refuses it on an outer join.
        let joins =
            if shape.is_locking || shape.has_from_list { Joins::None } else { Joins::Renamed };
        Ok(Self::new(lowering, Base::Statement(Box::new(select.take()), shape), alias, joins))
    }

    pub(super) fn new(
        mut lowering: Lowering<'a>,
        base: Base,
        alias: DynIden,
        joins: Joins,
    ) -> Self {
        let mut frame = Frame::new(lowering.row(alias), joins);
        let conditions = lowering.conditions(&mut frame);
        Self { conditions, ..Self::unrestricted(lowering, base, frame) }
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

    /// All rows, in order. A caller's own ORDER BY stays first unless a sort was chosen.
    pub(crate) fn order(&mut self) -> &mut Self {
        if self.lowering.tree.is_sorted() {
            self.clear_callers_order();
        }
        self.order = self.lowering.terms(&mut self.frame, false);
        self
    }

    /// The number of rows, up to `most`, in place of the rows.
    pub(crate) fn count(&mut self, most: Option<u64>) -> &mut Self {
        self.selects_row = false;
        self.clear_callers_order();
        if let Base::Statement(select, _) = &mut self.base {
            select.clear_selects();
        }
        let count = Expr::cust("COUNT(*)");
        if most.is_some() || self.is_locking() {
            self.added.push(Expr::cust("1"));
            self.limit = most.map(|most| (most, None));
            self.around = Some(Box::new(Query::select().expr(count).take()));
        } else {
            self.added.push_named(count.into());
        }
        self
    }

    pub(super) fn clear_callers_order(&mut self) {
        if let Base::Statement(select, _) = &mut self.base {
            select.clear_order_by();
        }
    }

    /// PostgreSQL allows no aggregate and no window in a statement that locks rows.
    pub(super) fn is_locking(&self) -> bool {
        matches!(&self.base, Base::Statement(_, shape) if shape.is_locking)
    }

    /// The statement in order, for the caller to run. With an error, it matches no row.
    pub(crate) fn into_ordered_select(mut self) -> (SelectStatement, Result<(), Error>) {
        let mut select = self.order().take_select();
        let checked = self.lowering.require_scopes();
        select.and_where_option(checked.is_err().then(|| constant(false)));
        (select, checked)
    }

    /// Leaves the clauses empty, like [`write`](Self::write).
    pub(super) fn take_select(&mut self) -> SelectStatement {
        let mut select = match &mut self.base {
            Base::Statement(select, shape) => {
                if self.frame.has_joins() {
                    shape.keep_star_to_own_tables(select);
                }
                select.take()
            }
            _ => Query::select(),
        };
        self.drain_into(&mut select);
        match self.around.take() {
            Some(mut around) => around.from_subquery(select, PICKED).take(),
            None => select,
        }
    }

    pub(crate) fn write<DB: Backend>(&mut self, sql: &mut Sql) -> Result<(), Error> {
        if matches!(self.base, Base::Statement(..)) || self.around.is_some() {
            DB::Builder::default().prepare_select_statement(&self.take_select(), sql);
        } else {
            self.drain_into(&mut SelectText::<DB::Builder>::new(sql));
        }
        self.lowering.require_scopes()
    }

    fn drain_into(&mut self, out: &mut impl Clauses) {
        if self.selects_row {
            self.select_row(out);
        }
        self.added.columns.drain(..).for_each(|added| out.select(added));
        let schema = self.lowering.tree.schema();
        match self.base {
            Base::Table => out.table(table_name(schema.namespace(), schema.table())),
            Base::Named => out.table(self.frame.row.alias.clone().into()),
            Base::Statement(..) => {}
        }
        self.frame.drain_joins_into(out);
        out.restrict(std::mem::take(&mut self.conditions));
        self.lowering.order_by(out, std::mem::take(&mut self.order));
        if let Some((limit, offset)) = self.limit {
            out.limit(limit, offset);
        }
    }

    fn select_row(&mut self, out: &mut impl Clauses) {
        let (schema, row) = (self.lowering.tree.schema(), &self.frame.row);
        if let Base::Table = self.base {
            self.lowering.select_stored(schema, row, out);
        } else {
            // Before the source's own columns, since sqlx reads the last of two with one name.
            let exprs = self.computed.iter().filter(|(_, field)| field.hook().is_some());
            exprs
                .for_each(|&(name, field)| out.select(self.lowering.shown(row, field).alias(name)));
        }
        let rollups = self.lowering.rollups(schema, self.computed.drain(..), row);
        rollups.into_iter().for_each(|rollup| out.select(rollup));
        if let Base::Named = self.base {
            out.select(row::star(row));
        }
    }
}
