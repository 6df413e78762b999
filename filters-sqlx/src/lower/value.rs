//! The SQL for one value of a row: a column, an `expr`, an `is`, a place inside JSON, or a rollup.

use filters_core::tree::{Field, Hook, Kind, Schema, Subject};
use sea_query::Expr;

use super::{Computed, Lowering, RowRef, is_condition};
use crate::dialect::scalar::Scalar;
use crate::dialect::{Json, JsonType};

impl Lowering<'_> {
    /// The value of `subject` in the form that compares and sorts correctly. `field` is the field
    /// that holds it.
    pub(crate) fn scalar(&mut self, row: &RowRef, field: &Field, subject: &Subject) -> Scalar {
        if let Subject::Rollup(rollup) = subject {
            self.rollup(row, rollup)
        } else if let Subject::Field(field) = subject
            && is_condition(field)
        {
            self.condition_value(row, field)
        } else if field.is_json() {
            self.json_scalar(&json_place(row, field, subject), subject.kind())
        } else {
            self.dialect.column(field_value(row, field), field.kind(), field.storage())
        }
    }

    /// The value at a place inside JSON, or NULL if it has another type than `kind`.
    pub(super) fn json_scalar(&self, json: &Json<'_>, kind: Kind) -> Scalar {
        let has_that_type = self.dialect.json_is(json, JsonType::of(kind));
        self.dialect.json_scalar(json, kind).only_if(has_that_type)
    }
}

/// A field as it is stored: its column, or what its `expr` function computes.
pub(crate) fn field_value(row: &RowRef, field: &Field) -> Expr {
    let Some(Hook::Computed(hook)) = field.hook() else { return row.col(field.column()) };
    let Some(Computed(function)) = hook.downcast_ref() else { return Expr::null() };
    let computed = match function(row) {
        Ok(computed) => computed,
        Err(missing) => {
            row.environment.fail(missing);
            return Expr::null();
        }
    };
    row.environment.check_placeholders(&computed, field.name());
    // A tuple of one is how sea-query writes parentheses.
    let value = Expr::tuple([computed]);
    // All fields of a missing row are NULL, even one that would compute a value from NULLs.
    match row.is_present() {
        Some(is_present) => Expr::case(is_present, value).into(),
        None => value,
    }
}

/// The values of a row's primary key.
pub(crate) fn primary_key(row: &RowRef, schema: &'static Schema) -> Vec<Expr> {
    schema.primary_key().iter().map(|field| field_value(row, field)).collect()
}

/// Where `subject` is inside the JSON column `field`. It may be the whole column.
pub(super) fn json_place<'a>(row: &RowRef, field: &Field, subject: &'a Subject) -> Json<'a> {
    let mut keys = Vec::new();
    if let Subject::Json(path) = subject {
        keys.extend(path.keys());
    }
    Json { column: field_value(row, field), keys }
}
