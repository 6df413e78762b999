//! The functions of `expr`, `with` and `is`, in the form in which the schema keeps them.
//!
//! Users write these in several ways, which `signatures` reduces to the two types here.

use std::any::Any;

use filters_core::__private::MissingValue;
use filters_core::tree::{Node, Value};
use sea_query::Expr;

use super::RowRef;

/// The function of an `expr` attribute.
#[derive(Debug)]
pub struct Computed(pub fn(&RowRef) -> Result<Expr, MissingValue>);

/// The function of a `with` or an `is` attribute.
#[derive(Debug)]
pub struct Custom {
    /// The user's function, which only `call` knows the type of. A constant cannot hold a closure
    /// that captures it, so the two are kept side by side.
    pub(crate) function: &'static (dyn Any + Send + Sync),
    pub(crate) call: fn(&dyn Any, &RowRef, &[Value]) -> Result<Written, NoCondition>,
    /// The table of the `Condition` that it returns. `None` if it returns SQL.
    pub table: Option<&'static str>,
    pub(crate) can_refuse: bool,
    pub(crate) needs_caller: bool,
}

/// What a [`Custom`] function returns.
#[derive(Debug)]
pub enum Written {
    Sql(Expr),
    Typed(Node),
}

/// Why a [`Custom`] function gave no condition.
#[derive(Debug)]
pub enum NoCondition {
    /// It returned this message for the client.
    Refused(String),
    Missing(MissingValue),
    /// The type of its parameter cannot represent the operand.
    OutOfRange,
}

impl From<MissingValue> for NoCondition {
    fn from(missing: MissingValue) -> Self {
        Self::Missing(missing)
    }
}

impl Custom {
    /// `values` has one value, or a whole list if the field is a `Vec`. For `is`, it has none.
    pub(crate) fn call(&self, row: &RowRef, values: &[Value]) -> Result<Written, NoCondition> {
        (self.call)(self.function, row, values)
    }
}
