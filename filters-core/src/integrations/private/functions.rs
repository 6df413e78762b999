//! Calls the function of an `is` or an `on` attribute, which returns a typed condition.
//!
//! The derive cannot see a function's signature. So, as with axum's handlers, a trait has one impl
//! for each number of parameters, and the compiler infers which applies.

use std::any::Any;

use crate::model::access::{CallerValues, MissingValue};
use crate::model::tree::Node;
use crate::{Condition, Filterable};

/// A function that takes the caller's values in the tuple `Values`, and returns a `Condition<Table>`.
#[diagnostic::on_unimplemented(
    message = "this function does not suit its attribute",
    note = "write `fn() -> Condition<T>`, or with up to three of the caller's values, `fn(&Me) -> Condition<T>`",
    note = "for `is`, `T` is the struct with the table, and for `on` it is the related struct"
)]
pub trait ConditionFunction<Table, Values> {
    fn call(&self, caller: &CallerValues) -> Result<Condition<Table>, MissingValue>;
}

macro_rules! takes_values {
    ($($value:ident),*) => {
        #[diagnostic::do_not_recommend]
        impl<Function, Table, $($value: Any),*> ConditionFunction<Table, ($($value,)*)> for Function
        where
            Function: Fn($(&$value),*) -> Condition<Table>,
        {
            #[allow(unused_variables, reason = "a function may take no value")]
            fn call(&self, caller: &CallerValues) -> Result<Condition<Table>, MissingValue> {
                Ok(self($(caller.get::<$value>()?),*))
            }
        }
    };
}

takes_values!();
takes_values!(A);
takes_values!(A, B);
takes_values!(A, B, C);

/// Calls the function of `on = …`, for a relation to `Target`.
pub fn relation_condition<Target: Filterable, Values>(
    function: impl ConditionFunction<Target, Values>,
    caller: &CallerValues,
) -> Result<Node, MissingValue> {
    Ok(function.call(caller)?.into_node())
}
