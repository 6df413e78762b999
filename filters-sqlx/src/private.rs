//! What generated code uses. None of it is public API.

pub use filters_core::__private::*;
use filters_core::FilterValue;
use sea_query::Expr;

use crate::lower::RowRef;
pub use crate::lower::{Computed, Custom};
pub use crate::run::holder::*;

/// Calls the function of a `with` attribute. A whole day reaches it as that day's first instant.
pub fn custom<Field: FilterValue, Output: Into<Expr>>(
    function: fn(&RowRef, Field::Operand) -> Output,
    row: &RowRef,
    value: &Value,
) -> Option<Expr> {
    let operand = match value {
        Value::Date(day) if Field::KIND.is_timestamp() => {
            FilterValue::from_value(&Value::Timestamp((*day).into()))
        }
        Value::Period(days) if Field::KIND.is_timestamp() => {
            FilterValue::from_value(&Value::Timestamp(days.first()))
        }
        Value::Period(days) => FilterValue::from_value(&Value::Date(days.first().date())),
        _ => FilterValue::from_value(value),
    };
    Some(function(row, operand?).into())
}
