//! What generated code and the tests use. None of it is public API.
//!
//! Most of it is re-exported. The rest calls a user's `with` function, which happens twice: while
//! the request is parsed, so that the function can refuse a value, and when the SQL is built.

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
    /// Whether the function returns a `Result`.
    const CAN_REFUSE: bool;

    /// The condition, or the message for the client.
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

/// Stands for the name of the database while a request is parsed, when none has been chosen yet.
const WHILE_PARSING: &str = "";

/// Calls the function of a `with` attribute. Returns `None` if it was not called.
pub fn custom<Field: FilterValue, Output: Outcome<Which>, Which>(
    function: fn(&RowRef, Field::Operand) -> Output,
    row: &RowRef,
    value: &Value,
) -> Option<Result<Expr, String>> {
    // Parsing only asks whether the value is refused.
    if row.database == WHILE_PARSING && !Output::CAN_REFUSE {
        return None;
    }
    let operand = operand::<Field>(value)?;
    Some(function(row, operand).condition())
}

/// Asks a field's `with` function, if it has one, whether it accepts `value`.
pub fn admits(hook: Option<Hook>, value: &Value) -> Result<(), String> {
    let Some(Hook::Custom(hook)) = hook else { return Ok(()) };
    let Some(Custom(function)) = hook.downcast_ref() else { return Ok(()) };
    // The condition is discarded, so the row's alias does not matter.
    let row = RowRef::new("_row".into(), WHILE_PARSING);
    match function(&row, value) {
        Some(Err(message)) => Err(message),
        Some(Ok(_)) | None => Ok(()),
    }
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
