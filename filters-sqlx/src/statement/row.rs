//! The select list that a struct is read from.
//!
//! A field with `is` counts as a rollup here and in the other files of `statement`. Both usually take
//! a subquery, which should run only for the rows of the page.

use std::ptr;

use filters_core::tree::{Field, Hook, Schema};
use sea_query::{Asterisk, Expr, Query, SelectExpr, SelectExprTrait, SelectStatement};

use super::layout::Added;
use crate::lower::order::OrderTerm;
use crate::lower::{Lowering, RowRef, field_value, is_condition};

/// The alias of a subquery that has picked the rows, for the statement around it.
pub(super) const PICKED: &str = "_picked";

/// A field, and the name that `FromRow` reads it under.
#[derive(Clone, Copy)]
pub(super) struct Named {
    pub(super) name: &'static str,
    pub(super) field: &'static Field,
}

impl Named {
    /// Whether it is read straight from a column of the same name.
    pub(super) fn is_plain_column(self) -> bool {
        self.field.hook().is_none() && self.name == self.field.column()
    }
}

/// The fields that are read, but are no columns: those with `expr`, and rollups.
pub(super) fn computed(schema: &Schema) -> impl Iterator<Item = Named> {
    fields(schema).filter(|named| {
        matches!(named.field.hook(), Some(Hook::Computed(_))) || is_rollup(schema, named)
    })
}

/// The fields that are read from the row itself, so all but the rollups.
pub(super) fn stored(schema: &Schema) -> impl Iterator<Item = Named> {
    fields(schema).filter(|named| !is_rollup(schema, named))
}

pub(super) fn is_rollup(schema: &Schema, named: &Named) -> bool {
    is_condition(named.field) || schema.rollup(named.field).is_some()
}

/// `row.*`.
pub(super) fn star(row: &RowRef) -> SelectExpr {
    Expr::col((row.alias.clone(), Asterisk)).into()
}

fn fields(schema: &Schema) -> impl Iterator<Item = Named> + use<> {
    schema.row_fields().map(|(name, field)| Named { name, field })
}

impl Lowering<'_> {
    /// Selects the [`stored`] fields.
    pub(super) fn select_stored(
        &self,
        schema: &Schema,
        row: &RowRef,
        select: &mut SelectStatement,
    ) {
        // A flattened struct may read columns that we do not know of.
        let has_star = schema.needs_all_columns();
        if has_star {
            select.expr(star(row));
        }
        for named in stored(schema) {
            if !named.is_plain_column() {
                select.expr(self.shown(row, named.field).alias(named.name));
            } else if !has_star {
                select.column((row.alias.clone(), named.name));
            }
        }
    }

    /// What to select for a field that is not a rollup.
    pub(super) fn shown(&self, row: &RowRef, field: &Field) -> Expr {
        if self.skips(field) { Expr::null() } else { field_value(row, field) }
    }

    /// Whether the field is `lazy`, and the client has not asked for it.
    pub(super) fn skips(&self, field: &Field) -> bool {
        self.skipped_fields.iter().any(|&skipped| ptr::eq(skipped, field))
    }

    /// What to select for those of `fields` that are rollups.
    pub(super) fn rollups(
        &mut self,
        schema: &Schema,
        fields: impl IntoIterator<Item = Named>,
        row: &RowRef,
    ) -> Vec<SelectExpr> {
        let mut columns = Vec::new();
        for Named { name, field } in fields.into_iter().filter(|named| is_rollup(schema, named)) {
            let value = if self.skips(field) {
                Expr::null()
            } else if let Some(rollup) = schema.rollup(field) {
                self.shown_rollup(row, &rollup)
            } else {
                self.condition_value(row, field).expr
            };
            columns.push(value.alias(name));
        }
        columns
    }

    /// Starts a statement around the subquery [`PICKED`], which selects the rollups among `fields`
    /// and then all of the subquery's columns.
    ///
    /// Inside the subquery, a database could compute a rollup for every match, before it sorts and
    /// limits them. The columns of `row` that the rollups need are put into `added`.
    pub(super) fn around_picked(
        &mut self,
        schema: &Schema,
        fields: impl IntoIterator<Item = Named>,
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

/// Has the subquery [`PICKED`] select a term's value, and returns that term for use outside it.
pub(super) fn term_outside(term: &OrderTerm, added: &mut Added) -> OrderTerm {
    let value = term.value.clone().map(|value| added.push_for_outside(value));
    OrderTerm { value, column: None, ..*term }
}

/// The same for a whole order.
pub(super) fn order_outside(terms: &[OrderTerm], added: &mut Added) -> Vec<OrderTerm> {
    terms.iter().map(|term| term_outside(term, added)).collect()
}
