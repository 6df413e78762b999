//! Puts a filter into a SELECT.

use filters_core::tree::Tree;
use sea_query::{Asterisk, ColumnRef, DynIden, Expr, Query, SelectExpr, SelectStatement};

use super::shape::Shape;
use crate::Error;
use crate::dialect::Dialect;
use crate::lower::{Frame, Joins, Lowering, field_value, restrict, table_name};

/// A SELECT that has its conditions, and has yet to be given its order and its joins.
pub(crate) struct Filtered<'a> {
    pub(super) select: SelectStatement,
    pub(super) lowering: Lowering<'a>,
    pub(super) frame: Frame,
    shape: Shape,
    /// Whether the select list is still to be written from the struct's fields.
    pub(super) lists_fields: bool,
}

impl<'a> Filtered<'a> {
    /// The struct's own table.
    pub(crate) fn table(dialect: &'static dyn Dialect, tree: &'a Tree) -> Self {
        let (schema, mut select) = (tree.schema(), Query::select());
        select.from(table_name(schema.namespace(), schema.table()));
        let mut filtered = Self::new(
            Lowering::new(dialect, tree),
            select,
            schema.table().into(),
            Joins::Plain,
            Shape::default(),
        );
        filtered.lists_fields = true;
        filtered
    }

    /// The result of a statement that is known here by `name`.
    pub(crate) fn named(dialect: &'static dyn Dialect, tree: &'a Tree, name: &'static str) -> Self {
        let select = Query::select().column((name, Asterisk)).from(name).take();
        Self::new(Lowering::new(dialect, tree), select, name.into(), Joins::Plain, Shape::default())
    }

    /// The rows of a caller's statement. It is changed in place where that selects among its
    /// rows, and becomes a subquery where it would do anything else.
    pub(crate) fn statement(
        dialect: &'static dyn Dialect,
        tree: &'a Tree,
        select: &mut SelectStatement,
    ) -> Result<Self, Error> {
        let (shape, mut lowering) = (Shape::of(select), Lowering::new(dialect, tree));
        let alias = shape.table_of(tree.schema()).ok_or(Error::NoTable)?.alias.clone();
        shape.tables.iter().for_each(|table| lowering.avoid(&table.alias));
        let select = std::mem::take(select);
        if shape.is_sealed {
            let outer = Query::select()
                .column((alias.clone(), Asterisk))
                .from_subquery(select, alias.clone())
                .take();
            return Ok(Self::new(lowering, outer, alias, Joins::Plain, Shape::default()));
        }
        // A lock would extend to joined tables, and PostgreSQL refuses it on an outer join.
        let joins =
            if shape.is_locking || shape.has_from_list { Joins::None } else { Joins::Renamed };
        Ok(Self::new(lowering, select, alias, joins, shape))
    }

    fn new(
        mut lowering: Lowering<'a>,
        mut select: SelectStatement,
        alias: DynIden,
        joins: Joins,
        shape: Shape,
    ) -> Self {
        let mut frame = Frame::new(lowering.row(alias), joins);
        restrict(&mut select, lowering.conditions(&mut frame));
        Self { select, lowering, frame, shape, lists_fields: false }
    }

    /// All rows, in order. A caller's own ORDER BY stays first unless the client sent a sort.
    pub(crate) fn ordered(mut self) -> SelectStatement {
        if self.shape.is_ordered && !self.lowering.tree.sort().is_empty() {
            self.select.clear_order_by();
        }
        let terms = self.lowering.terms(&mut self.frame, false);
        self.lowering.order_by(&mut self.select, terms);
        self.list_fields();
        self.finish()
    }

    pub(crate) fn counted(mut self) -> SelectStatement {
        self.select.clear_order_by().clear_selects();
        let count = Expr::cust("COUNT(*)");
        if !self.shape.is_locking {
            self.select.expr(count);
            return self.finish();
        }
        self.select.expr_as(Expr::cust("1"), "one");
        Query::select().expr(count).from_subquery(self.finish(), "_counted").take()
    }

    pub(super) fn list_fields(&mut self) {
        if !self.lists_fields {
            return;
        }
        let (schema, row) = (self.lowering.tree.schema(), &self.frame.row);
        if schema.needs_all_columns() {
            self.select.column((row.alias.clone(), Asterisk));
        }
        for (name, field) in schema.row_fields() {
            if field.hook().is_some() || name != field.column() {
                self.select.expr_as(field_value(row, field), name);
            } else if !schema.needs_all_columns() {
                self.select.column((row.alias.clone(), name));
            }
        }
    }

    pub(super) fn finish(mut self) -> SelectStatement {
        if self.frame.has_joins() && !self.shape.tables.is_empty() {
            self.keep_star_to_own_tables();
        }
        self.frame.add_joins_to(&mut self.select);
        self.select
    }

    /// A bare `*` would take in the columns of our joins.
    fn keep_star_to_own_tables(&mut self) {
        let mut selected: Vec<SelectExpr> = Vec::new();
        self.select.exprs_mut_for_each(|each| match each.expr {
            Expr::Column(ColumnRef::Asterisk(None)) => {
                selected.extend(
                    self.shape
                        .tables
                        .iter()
                        .map(|table| Expr::col((table.alias.clone(), Asterisk)).into()),
                );
            }
            _ => selected.push(std::mem::replace(each, Expr::null().into())),
        });
        self.select.clear_selects().exprs(selected);
    }
}
