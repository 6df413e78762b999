//! The select list for a struct.

use filters_core::tree::{Field, Hook, Schema};
use sea_query::{Asterisk, Expr, Query, SelectExpr, SelectExprTrait, SelectStatement};

use super::layout::Added;
use crate::lower::order::OrderTerm;
use crate::lower::{Clauses, Lowering, RowRef, field_value};

/// The name of a subquery that has picked the rows.
pub(super) const PICKED: &str = "_picked";

/// A field, and the name that it is read under.
pub(crate) type Named = (&'static str, &'static Field);

/// The shown fields that are no columns: those with `expr`, and rollups.
pub(crate) fn computed(schema: &Schema) -> impl Iterator<Item = Named> {
    let is_computed = |(_, field): &Named| {
        matches!(field.hook(), Some(Hook::Computed(_))) || schema.rollup(field).is_some()
    };
    schema.row_fields().filter(is_computed)
}

pub(super) fn stored(schema: &Schema) -> impl Iterator<Item = Named> {
    schema.row_fields().filter(|(_, field)| schema.rollup(field).is_none())
}

pub(super) fn star(row: &RowRef) -> SelectExpr {
    Expr::col((row.alias.clone(), Asterisk)).into()
}

impl Lowering<'_> {
    /// All that the struct is read from but its rollups.
    pub(super) fn select_stored(&self, schema: &Schema, row: &RowRef, out: &mut impl Clauses) {
        let has_star = schema.needs_all_columns();
        if has_star {
            out.select(star(row));
        }
        for (name, field) in stored(schema) {
            if field.hook().is_some() || name != field.column() {
                out.select(self.shown(row, field).alias(name));
            } else if !has_star {
                out.select_column(&row.alias, field.column().into());
            }
        }
    }

    /// What to select for a field that is not a rollup.
    pub(super) fn shown(&self, row: &RowRef, field: &Field) -> Expr {
        if self.skips(field) { Expr::null() } else { field_value(row, field) }
    }

    /// Whether the field is `lazy`, and the client has not asked for it.
    pub(super) fn skips(&self, field: &Field) -> bool {
        self.skipped_fields.iter().any(|skipped| std::ptr::eq(*skipped, field))
    }

    /// Those of `fields` that are rollups, for `row`.
    pub(super) fn rollups(
        &mut self,
        schema: &Schema,
        fields: impl Iterator<Item = Named>,
        row: &RowRef,
    ) -> Vec<SelectExpr> {
        let mut columns = Vec::new();
        for (name, field) in fields {
            let Some(rollup) = schema.rollup(field) else { continue };
            let value =
                if self.skips(field) { Expr::null() } else { self.shown_rollup(row, &rollup) };
            columns.push(value.alias(name));
        }
        columns
    }

    /// A select list around the subquery [`PICKED`]: the rollups, and then its own columns.
    ///
    /// In the subquery itself, a rollup could be computed for each row before the sort and the
    /// limit. This adds the columns of `row` that the rollups need.
    pub(super) fn around_picked(
        &mut self,
        schema: &Schema,
        fields: impl Iterator<Item = Named>,
        row: &RowRef,
        added: &mut Added,
    ) -> SelectStatement {
        let picked = self.row(PICKED.into()).renaming();
        let rollups = self.rollups(schema, fields, &picked);
        for (column, name) in picked.renamings().unwrap_or_default() {
            added.push_named(row.col(column).alias(name));
        }
        Query::select().exprs(rollups).expr(star(&picked)).take()
    }
}

/// Selects each term's value, and returns the same order for outside the subquery [`PICKED`].
pub(super) fn order_outside(terms: &[OrderTerm], added: &mut Added) -> Vec<OrderTerm> {
    let outside = |term: &OrderTerm| {
        let value = term.value.clone().map(|value| Expr::col((PICKED, added.push(value).1)));
        OrderTerm { value, column: None, ..*term }
    };
    terms.iter().map(outside).collect()
}
