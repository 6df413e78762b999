//! Serializes the values in facets and groups.
//!
//! They belong to no row, so no struct's `Serialize` writes them. This spells them as it would.

use serde::{Serialize, Serializer};

use crate::model::value::{Kind, Value};

pub(super) struct ShownValue<'a> {
    /// `None` for NULL.
    pub(super) value: Option<&'a Value>,
    /// The kind of the column that it comes from.
    pub(super) kind: Kind,
}

impl Serialize for ShownValue<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Some(value) = self.value else { return serializer.serialize_none() };
        match *value {
            Value::Bool(flag) => serializer.serialize_bool(flag),
            Value::Int(number) => match i64::try_from(number) {
                Ok(number) => serializer.serialize_i64(number),
                Err(_) => serializer.serialize_i128(number),
            },
            Value::Float(number) => serializer.serialize_f64(number),
            // `Display` would add a `Z`, which a timestamp with no zone does not have.
            Value::Timestamp(at) if matches!(self.kind, Kind::Timestamp) => {
                serializer.collect_str(&format_args!("{}T{}", at.date(), at.time()))
            }
            Value::Decimal(_)
            | Value::Text(_)
            | Value::Enum(_)
            | Value::Uuid(_)
            | Value::Date(_)
            | Value::Time(_)
            | Value::Timestamp(_)
            | Value::Period(_)
            | Value::Bytes(_) => serializer.collect_str(value),
        }
    }
}
