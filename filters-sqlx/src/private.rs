//! What generated code and the tests use. None of it is public API.

use std::fmt::Display;

pub use filters_core::__private::*;
use filters_core::FilterValue;
use sea_query::Expr;

pub use crate::databases::names::*;
use crate::lower::RowRef;
pub use crate::lower::{Computed, Custom};
pub use crate::run::holder::*;
use crate::{Backend, Source};

/// The struct's table as if it had this `plan` attribute, for testing and timing each plan.
pub fn planned_table<DB: Backend>(planning: Planning) -> Source<DB> {
    Source::table(Some(planning))
}

/// What the function of a `with` attribute returns. `Which` only keeps the two impls apart.
#[diagnostic::on_unimplemented(
    message = "a `with` function returns an `Expr`, or a `Result` of one, not `{Self}`"
)]
pub trait Outcome<Which> {
    const CAN_REFUSE: bool;

    fn condition(self) -> Result<Expr, String>;
}

impl<T: Into<Expr>> Outcome<Expr> for T {
    const CAN_REFUSE: bool = false;

    fn condition(self) -> Result<Expr, String> {
        Ok(self.into())
    }
}

impl<T: Into<Expr>, Why: Display> Outcome<String> for Result<T, Why> {
    const CAN_REFUSE: bool = true;

    fn condition(self) -> Result<Expr, String> {
        self.map(Into::into).map_err(|why| why.to_string())
    }
}

/// The database of the row that a function is asked about while the request is parsed.
const UNKNOWN: &str = "";

/// Calls the function of a `with` attribute.
pub fn custom<Field: FilterValue, Output: Outcome<Which>, Which>(
    function: fn(&RowRef, Field::Operand) -> Output,
    row: &RowRef,
    value: &Value,
) -> Option<Result<Expr, String>> {
    let is_wanted = Output::CAN_REFUSE || row.database != UNKNOWN;
    operand::<Field>(value).filter(|_| is_wanted).map(|operand| function(row, operand).condition())
}

/// Lets that function refuse a value, if it returns a `Result`.
pub fn admits(hook: Option<Hook>, value: &Value) -> Result<(), String> {
    let Some(Hook::Custom(hook)) = hook else { return Ok(()) };
    let row = RowRef::new("_row".into(), UNKNOWN);
    hook.downcast_ref().and_then(|Custom(function)| function(&row, value)).transpose().map(drop)
}

/// The argument for a `with` function. It takes one value, so a whole day or a period that a client
/// gave for a timestamp becomes its first instant.
fn operand<Field: FilterValue>(value: &Value) -> Option<Field::Operand> {
    match value {
        Value::Date(day) if Field::KIND.is_timestamp() => {
            FilterValue::from_value(&Value::Timestamp((*day).into()))
        }
        Value::Period(days) if Field::KIND.is_timestamp() => {
            FilterValue::from_value(&Value::Timestamp(days.first()))
        }
        Value::Period(days) => FilterValue::from_value(&Value::Date(days.first().date())),
        _ => FilterValue::from_value(value),
    }
}
