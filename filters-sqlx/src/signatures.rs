//! Adapts the ways in which users write the functions of `expr`, `with` and `is`.
//!
//! The derive cannot see a function's signature. So, as with axum's handlers, a trait has one impl
//! for each form, and the compiler infers which applies. The trait's last parameter only keeps the
//! impls apart.

use std::any::Any;
use std::fmt::Display;
use std::marker::PhantomData;
use std::rc::Rc;

use filters_core::__private::{CallerValues, ConditionFunction, MissingValue};
use filters_core::tree::{Hook, Value};
use filters_core::{Condition, FilterValue, Filterable};
use sea_query::Expr;

use crate::lower::{Custom, Environment, NoCondition, RowRef, Written};

#[diagnostic::on_unimplemented(
    message = "this function does not suit `expr`",
    note = "write `fn(&RowRef) -> Expr`; up to three of the caller's values can follow, as in `fn(&RowRef, &Me) -> Expr`"
)]
pub trait ExprFunction<Values> {
    fn call(&self, row: &RowRef) -> Result<Expr, MissingValue>;
}

#[diagnostic::on_unimplemented(
    message = "this function does not suit `with` on a field of type `{Operand}`",
    note = "write `fn({Operand}) -> Condition<T>`, or for SQL `fn(&RowRef, {Operand}) -> Expr`",
    note = "up to three of the caller's values can follow, such as `&Me`, and it can return a `Result`"
)]
pub trait WithFunction<Operand, Form> {
    const TABLE: Option<&'static str>;
    const CAN_REFUSE: bool;
    const NEEDS_CALLER: bool;

    fn call(&self, row: &RowRef, operand: Operand) -> Result<Written, NoCondition>;
}

/// Marks the forms of a `with` function that return SQL.
#[derive(Debug)]
pub struct ReturnsSql;

/// Marks those that return a typed condition.
#[derive(Debug)]
pub struct ReturnsCondition;

/// Implements each form for the functions that take these values of the caller's.
macro_rules! takes_values {
    ($needs_caller:literal; $($value:ident),*) => {
        #[diagnostic::do_not_recommend]
        impl<Function, $($value: Any),*> ExprFunction<($($value,)*)> for Function
        where
            Function: Fn(&RowRef, $(&$value),*) -> Expr,
        {
            fn call(&self, row: &RowRef) -> Result<Expr, MissingValue> {
                Ok(self(row, $(row.caller().get::<$value>()?),*))
            }
        }

        #[diagnostic::do_not_recommend]
        impl<Function, Operand, Output, Which, $($value: Any),*>
            WithFunction<Operand, (ReturnsSql, Which, $($value,)*)> for Function
        where
            Function: Fn(&RowRef, Operand, $(&$value),*) -> Output,
            Output: SqlOutcome<Which>,
        {
            const TABLE: Option<&'static str> = None;
            const CAN_REFUSE: bool = Output::CAN_REFUSE;
            const NEEDS_CALLER: bool = $needs_caller;

            fn call(&self, row: &RowRef, operand: Operand) -> Result<Written, NoCondition> {
                self(row, operand, $(row.caller().get::<$value>()?),*).into_written()
            }
        }

        #[diagnostic::do_not_recommend]
        impl<Function, Operand, Output, $($value: Any),*>
            WithFunction<Operand, (ReturnsCondition, $($value,)*)> for Function
        where
            Function: Fn(Operand, $(&$value),*) -> Output,
            Output: TypedOutcome,
        {
            const TABLE: Option<&'static str> = Some(Output::TABLE);
            const CAN_REFUSE: bool = Output::CAN_REFUSE;
            const NEEDS_CALLER: bool = $needs_caller;

            #[allow(unused_variables, reason = "a function may take no value")]
            fn call(&self, row: &RowRef, operand: Operand) -> Result<Written, NoCondition> {
                self(operand, $(row.caller().get::<$value>()?),*).into_written()
            }
        }
    };
}

takes_values!(false;);
takes_values!(true; A);
takes_values!(true; A, B);
takes_values!(true; A, B, C);

/// An `Expr`, or a `Result` of one. `Which` only keeps the two impls apart.
pub trait SqlOutcome<Which> {
    /// Whether it is a `Result`.
    const CAN_REFUSE: bool;

    fn into_written(self) -> Result<Written, NoCondition>;
}

impl<T: Into<Expr>> SqlOutcome<Expr> for T {
    const CAN_REFUSE: bool = false;

    fn into_written(self) -> Result<Written, NoCondition> {
        Ok(Written::Sql(self.into()))
    }
}

impl<T: Into<Expr>, Why: Display> SqlOutcome<String> for Result<T, Why> {
    const CAN_REFUSE: bool = true;

    fn into_written(self) -> Result<Written, NoCondition> {
        Ok(Written::Sql(self.map_err(refused)?.into()))
    }
}

/// A `Condition`, or a `Result` of one.
pub trait TypedOutcome {
    const TABLE: &'static str;
    /// Whether it is a `Result`.
    const CAN_REFUSE: bool;

    fn into_written(self) -> Result<Written, NoCondition>;
}

impl<T: Filterable> TypedOutcome for Condition<T> {
    const TABLE: &'static str = T::__TABLE_NAME;
    const CAN_REFUSE: bool = false;

    fn into_written(self) -> Result<Written, NoCondition> {
        Ok(Written::Typed(self.into_node()))
    }
}

impl<T: Filterable, Why: Display> TypedOutcome for Result<Condition<T>, Why> {
    const TABLE: &'static str = T::__TABLE_NAME;
    const CAN_REFUSE: bool = true;

    fn into_written(self) -> Result<Written, NoCondition> {
        Ok(Written::Typed(self.map_err(refused)?.into_node()))
    }
}

fn refused(why: impl Display) -> NoCondition {
    NoCondition::Refused(why.to_string())
}

/// How the values of one call become the operand of a `with` function.
pub trait Argument {
    type Operand;

    fn from_values(values: &[Value]) -> Option<Self::Operand>;
}

/// The argument for a field of type `Field`.
#[derive(Debug)]
pub struct OneOf<Field>(PhantomData<Field>);

/// The argument for a field of type `Vec<Element>`.
#[derive(Debug)]
pub struct ListOf<Element>(PhantomData<Element>);

impl<Field: FilterValue> Argument for OneOf<Field> {
    type Operand = Field::Operand;

    fn from_values(values: &[Value]) -> Option<Self::Operand> {
        operand::<Field>(values.first()?)
    }
}

impl<Element: FilterValue> Argument for ListOf<Element> {
    type Operand = Vec<Element::Operand>;

    fn from_values(values: &[Value]) -> Option<Self::Operand> {
        values.iter().map(operand::<Element>).collect()
    }
}

/// One value as the field's type. A whole day or month becomes its start, unless the type is a
/// `When`.
fn operand<Field: FilterValue>(value: &Value) -> Option<Field::Operand> {
    if Field::Operand::__CAN_BE_WHOLE_DAYS {
        return FilterValue::from_value(value);
    }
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

impl Custom {
    /// Wraps the function of a `with` attribute.
    pub const fn of_with<Arg: Argument, Form, Function>(function: &'static Function) -> Self
    where
        Function: WithFunction<Arg::Operand, Form> + Any + Send + Sync,
    {
        Self {
            function,
            call: |function, row, values| {
                let operand = Arg::from_values(values).ok_or(NoCondition::OutOfRange)?;
                as_function::<Function>(function).call(row, operand)
            },
            table: Function::TABLE,
            can_refuse: Function::CAN_REFUSE,
            needs_caller: Function::NEEDS_CALLER,
        }
    }

    /// Wraps the function of an `is` attribute.
    pub const fn of_is<Table: Filterable, Values, Function>(function: &'static Function) -> Self
    where
        Function: ConditionFunction<Table, Values> + Any + Send + Sync,
    {
        Self {
            function,
            call: |function, row, _| {
                as_function::<Function>(function).call(row.caller())?.into_written()
            },
            table: Some(Table::__TABLE_NAME),
            can_refuse: false,
            needs_caller: true,
        }
    }
}

fn as_function<Function: Any>(function: &dyn Any) -> &Function {
    function.downcast_ref().expect("a `Custom` gives its `call` the function that it was made with")
}

/// Calls the function of an `expr` attribute.
pub fn computed<Values>(
    function: impl ExprFunction<Values>,
    row: &RowRef,
) -> Result<Expr, MissingValue> {
    function.call(row)
}

/// Asks a field's `with` function, while a request is parsed, whether it accepts `values`.
pub fn admits(hook: Option<Hook>, values: &[Value], caller: &CallerValues) -> Result<(), String> {
    let Some(Hook::Custom(hook)) = hook else { return Ok(()) };
    let Some(custom) = hook.downcast_ref::<Custom>().filter(|custom| custom.can_refuse) else {
        return Ok(());
    };
    // The condition is discarded, so the row's alias does not matter.
    let row = RowRef::new("_row".into(), Rc::new(Environment::new(caller.clone(), None)));
    match custom.call(&row, values) {
        Err(NoCondition::Refused(message)) => Err(message),
        // The handler may still give the missing value. The function is asked again at the run.
        Ok(_) | Err(NoCondition::Missing(_) | NoCondition::OutOfRange) => Ok(()),
    }
}
