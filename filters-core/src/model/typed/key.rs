//! Finding a row by the value of its primary key.

use super::{Condition, IntoOperand};
use crate::model::schema::{Filterable, Schema};
use crate::model::tree::{Node, Path, Test};
use crate::model::value::{FilterValue, Value, Values};
use crate::primitives::op::Op;

/// A struct whose primary key can be given as a `Key`: one value, or a tuple for a composite key.
///
/// `#[derive(Filterable)]` implements it, unless the key is in a flattened or an `extra` struct.
#[diagnostic::on_unimplemented(
    message = "`{Key}` is not a primary key of `{Self}`",
    note = "give the key field's type, or a tuple for a composite key",
    note = "to find a row in another way, use `fetch_by` with a condition"
)]
pub trait HasKey<Key>: Filterable {
    /// The value of each of the key's fields. `None` for one that no database can compare.
    #[doc(hidden)]
    fn __key_values(key: Key) -> Vec<Option<Value>>;
}

/// What can stand for one field of a primary key, whose type is `Field`.
#[doc(hidden)]
#[diagnostic::on_unimplemented(message = "the primary key has the type `{Field}`, not `{Self}`")]
pub trait KeyValue<Field> {
    fn into_key_value(self) -> Option<Value>;
}

#[diagnostic::do_not_recommend]
impl<Field: FilterValue, Operand: IntoOperand<Field::Operand>> KeyValue<Field> for Operand {
    fn into_key_value(self) -> Option<Value> {
        self.into_value()
    }
}

impl<T> Condition<T> {
    /// The condition that a row has this primary key.
    #[doc(hidden)]
    pub fn has_key<Key>(key: Key) -> Self
    where
        T: HasKey<Key>,
    {
        Self::new(key_equals(Schema::of::<T>(), T::__key_values(key)))
    }
}

fn key_equals(schema: &'static Schema, values: Vec<Option<Value>>) -> Node {
    let mut tests = Vec::new();
    for (field, value) in schema.primary_key().iter().zip(values) {
        let Some(value) = value else { return Node::FALSE };
        let test = Test::new(Path::to(schema, field), Op::Eq, Values::from_iter([value]));
        tests.push(Node::Test(test));
    }
    Node::All(tests)
}
