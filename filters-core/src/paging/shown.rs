//! A value that no row's `Serialize` writes, spelled as that would.

use serde::{Serialize, Serializer};

use crate::model::value::{Kind, Value};

pub(super) struct ShownValue<'a>(pub(super) Option<&'a Value>, pub(super) Kind);

impl Serialize for ShownValue<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match (self.0, self.1) {
            (None, _) => serializer.serialize_none(),
            (Some(&Value::Bool(flag)), _) => serializer.serialize_bool(flag),
            (Some(&Value::Int(number)), _) => match i64::try_from(number) {
                Ok(number) => serializer.serialize_i64(number),
                Err(_) => serializer.serialize_i128(number),
            },
            (Some(&Value::Float(number)), _) => serializer.serialize_f64(number),
            (Some(Value::Timestamp(at)), Kind::Timestamp) => {
                serializer.collect_str(&format_args!("{}T{}", at.date(), at.time()))
            }
            (Some(value), _) => serializer.collect_str(value),
        }
    }
}
