//! What generated code and the derive itself use. None of it is public API.

mod binary;
pub mod const_checks;
pub mod defaults;
mod functions;
mod nested;
pub mod outline_checks;
mod slots;
pub mod type_checks;

use std::fmt::Display;
use std::marker::PhantomData;
use std::str::FromStr;

pub use self::binary::Binary;
pub use self::functions::{ConditionFunction, relation_condition};
pub use self::nested::{AnyRows, End, HasIncludes, Nested, Part, Same, take_row};
pub use self::slots::{HoldsStructs, NoAbility};
use crate::FilterValue;
pub use crate::export::Encoder;
pub use crate::model::access::{CallerValues, MissingValue};
pub use crate::model::schema::{
    Aggregate, Field, FieldSpec, FieldType, Hook, IncludeSpec, KeyPart, Limits, Link, LinkSpec,
    LinkTable, NamedFilterSpec, OnSpec, Outline, Output, Params, Planning, Relation, RelationSpec,
    RollupSpec, Schema, SchemaSpec, Slot, SlotRole,
};
pub use crate::model::tree::{Asker, Bucket, FacetPath, GroupColumn, Grouping, Node};
use crate::model::typed::{Condition, FieldPath, Reachable};
pub use crate::model::typed::{KeyValue, Route};
pub use crate::model::value::{
    Enum, EnumSpec, Kind, Storage, Stored, Value, Variant, VariantSpec, class,
};
pub use crate::paging::masking::{AsAny, RowSource};
pub use crate::paging::request::{GroupsRequest, PageRequest};
pub use crate::primitives::advice::nearest;
pub use crate::primitives::op::Op;
pub use crate::primitives::operation::{
    CalendarOp, ElementsOp, EmptinessOp, EqualityOp, Family, KeysOp, NullOp, Operation, OrderOp,
    Placement, TextOp, TextRule,
};

/// `Probe::<T>::TYPE` is the type of a field that need not be filterable: the inherent constant
/// applies where it can, and the one from [`Unfilterable`] elsewhere.
#[derive(Debug)]
pub struct Probe<T>(PhantomData<T>);

impl<T: FilterValue> Probe<T> {
    pub const TYPE: FieldType = FieldType::of::<T>();
}

pub trait Unfilterable {
    const TYPE: FieldType = FieldType::OPAQUE;
}

impl<T> Unfilterable for Probe<T> {}

/// The type of a `with` field in a typed path. It has no value to order, match or sort by.
#[derive(Debug)]
pub struct CustomFilter<T>(T);

#[diagnostic::do_not_recommend]
impl<T: FilterValue> FilterValue for CustomFilter<T> {
    type Class = class::Custom;
    type Operand = T::Operand;
    const KIND: Kind = T::KIND;

    fn read_operand(text: &str) -> Option<Result<Value, String>> {
        T::read_operand(text)
    }

    fn to_value(&self) -> Option<Value> {
        self.0.to_value()
    }

    fn from_value(value: &Value) -> Option<Self> {
        T::from_value(value).map(Self)
    }
}

/// The live rows of `soft_delete(field)`: those whose flag is not set, or whose mark is NULL.
pub fn not_deleted<Root, V>(mark: FieldPath<Root, V>) -> Condition<Root> {
    let flag = mark.retyped::<bool>();
    match flag.clone().locate().path.subject.column() {
        Some(field) if matches!(field.kind(), Kind::Bool) && field.is_nullable() => !flag.eq(true),
        Some(field) if matches!(field.kind(), Kind::Bool) => flag.eq(false),
        _ => flag.isnull(true),
    }
}

/// [`FilterValue::read_operand`] for a type with `from_str`.
pub fn read_from_str<T: FilterValue + FromStr<Err: Display>>(
    text: &str,
) -> Option<Result<Value, String>> {
    let parsed = text.parse::<T>().map_err(|why| why.to_string());
    Some(parsed.and_then(|value| value.to_value().ok_or_else(|| "it cannot be compared".into())))
}

pub fn variant_at<T: FilterValue>(index: usize) -> Option<Value> {
    let Kind::Enum(choices) = T::KIND else { return None };
    choices.variants().get(index).map(Value::Enum)
}

pub fn variant_index<T: FilterValue>(value: &Value) -> Option<usize> {
    let (Kind::Enum(choices), Value::Enum(wanted)) = (T::KIND, value) else { return None };
    choices.variants().iter().position(|variant| variant == *wanted)
}
