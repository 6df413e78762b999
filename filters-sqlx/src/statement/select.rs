//! What a filter makes of a SELECT.

use filters_core::tree::Tree;
use sea_query::{
    Asterisk, DynIden, Expr, Query, QueryBuilder as _, SelectExpr, SelectExprTrait, SelectStatement,
};

use super::render::Sql;
use super::shape::Shape;
use super::text::SelectText;
use crate::dialect::{Dialect, constant};
use crate::lower::order::OrderTerm;
use crate::lower::{Clauses, Frame, Joins, Lowering, field_value, table_name};
use crate::{Backend, Error, RowRef};

/// The clauses that select a filter's rows, before they are written out.
pub(crate) struct Filtered<'a> {
    pub(super) lowering: Lowering<'a>,
    pub(super) frame: Frame,
    pub(super) base: Base,
    is_count: bool,
    /// Selected after the row's own columns.
    pub(super) added: Vec<SelectExpr>,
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
        let alias = tree.schema().table().into();
        Self::new(Lowering::new(dialect, tree), Base::Table, alias, Joins::Plain)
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

    fn new(mut lowering: Lowering<'a>, base: Base, alias: DynIden, joins: Joins) -> Self {
        let mut frame = Frame::new(lowering.row(alias), joins);
        let conditions = lowering.conditions(&mut frame);
        let (added, order) = (Vec::new(), Vec::new());
        Self { lowering, frame, base, is_count: false, added, conditions, order, limit: None }
    }

    /// All rows, in order. A caller's own ORDER BY stays first unless the client sent a sort.
    pub(crate) fn order(&mut self) -> &mut Self {
        if !self.lowering.tree.sort().is_empty() {
            self.clear_callers_order();
        }
        self.order = self.lowering.terms(&mut self.frame, false);
        self
    }

    /// The number of rows, in place of the rows.
    pub(crate) fn count(&mut self) -> &mut Self {
        self.is_count = true;
        self.clear_callers_order();
        if let Base::Statement(select, _) = &mut self.base {
            select.clear_selects();
        }
        let one = || Expr::cust("1").alias("one");
        self.added.push(if self.is_locking() { one() } else { Expr::cust("COUNT(*)").into() });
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
        let checked = self.order().lowering.require_scopes();
        self.conditions.extend(checked.is_err().then(|| constant(false)));
        (self.take_select(), checked)
    }

    /// Leaves the clauses empty, like [`write`](Self::write).
    fn take_select(&mut self) -> SelectStatement {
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
        if self.is_count && self.is_locking() {
            return Query::select()
                .expr(Expr::cust("COUNT(*)"))
                .from_subquery(select, "_counted")
                .take();
        }
        select
    }

    pub(crate) fn write<DB: Backend>(&mut self, sql: &mut Sql) -> Result<(), Error> {
        self.lowering.require_scopes()?;
        match self.base {
            Base::Statement(..) => {
                DB::Builder::default().prepare_select_statement(&self.take_select(), sql)
            }
            _ => self.drain_into(&mut SelectText::<DB::Builder>::new(sql)),
        }
        Ok(())
    }

    fn drain_into(&mut self, out: &mut impl Clauses) {
        if !self.is_count {
            self.select_row(out);
        }
        self.added.drain(..).for_each(|added| out.select(added));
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

    fn select_row(&self, out: &mut impl Clauses) {
        let (schema, row) = (self.lowering.tree.schema(), &self.frame.row);
        let has_star = match self.base {
            Base::Table => schema.needs_all_columns(),
            Base::Named => return out.select(star(row)),
            Base::Statement(..) => return,
        };
        if has_star {
            out.select(star(row));
        }
        for (name, field) in schema.row_fields() {
            if field.hook().is_some() || name != field.column() {
                out.select(field_value(row, field).alias(name));
            } else if !has_star {
                out.select_column(&row.alias, field.column().into());
            }
        }
    }
}

fn star(row: &RowRef) -> SelectExpr {
    Expr::col((row.alias.clone(), Asterisk)).into()
}
