//! Tests of a `with` field, whose condition comes from a function of the user's.

use filters_core::__private::{EqualityOp, Operation};
use filters_core::tree::{Field, Hook, Subject, Test, Value};
use sea_query::{Expr, ExprTrait};

use super::operator::wants_null;
use super::{Custom, RowRef, any, complement, unsupported};
use crate::dialect::constant;

pub(super) fn is_custom(field: &Field) -> bool {
    matches!(field.hook(), Some(Hook::Custom(_)))
}

pub(super) fn test(row: &RowRef, test: &Test) -> Expr {
    let is_present = row.is_present().unwrap_or_else(|| constant(true));
    match test.op().operation() {
        Operation::Equality(op) => {
            let subject = test.path().subject();
            let each = test.values().iter().map(|value| condition(row, subject, value));
            let matches = any(each.collect());
            match op {
                EqualityOp::Eq | EqualityOp::In => matches,
                EqualityOp::Ne | EqualityOp::NotIn => is_present.and(complement(matches)),
            }
        }
        // Such a field has no value, so it counts as NULL only where its row is missing.
        Operation::Null(op) if wants_null(op, test) => is_present.not(),
        Operation::Null(_) => is_present,
        Operation::Order(_)
        | Operation::Text(_)
        | Operation::Emptiness(_)
        | Operation::Calendar(_)
        | Operation::Keys(_)
        | Operation::Elements(_)
        | Operation::Presence => unsupported(),
    }
}

/// The condition that the field's function returns for `value`.
pub(super) fn condition(row: &RowRef, subject: &Subject, value: &Value) -> Expr {
    let Some(Hook::Custom(hook)) = subject.column().and_then(Field::hook) else {
        return unsupported();
    };
    let condition = match hook.downcast_ref().and_then(|Custom(function)| function(row, value)) {
        Some(Ok(condition)) => condition,
        // The function refuses the value, or its argument's type cannot hold it.
        Some(Err(_)) | None => constant(false),
    };
    let condition = Expr::tuple([condition]);
    match row.is_present() {
        Some(is_present) => is_present.and(condition),
        None => condition,
    }
}
