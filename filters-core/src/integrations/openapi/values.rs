//! The schemas of operands, for both query strings and bodies, and shorthands for simple schemas.

use serde_json::Value as Json;
use utoipa::openapi::extensions::ExtensionsBuilder;
use utoipa::openapi::schema::{ArrayBuilder, KnownFormat, ObjectBuilder, SchemaFormat, Type};

use super::ValueSchema;
use super::names::COMPONENT;
use crate::model::schema::Limits;
use crate::model::value::{Kind, Value};
use crate::primitives::op::{Op, Takes};
use crate::primitives::relative;
use crate::syntax::write::{LargeIntegers, literal};

/// What `op` takes on a field of `kind`. `default` is spelled as in a query string.
pub(super) fn operand(kind: Kind, op: Op, limits: &Limits, default: Option<&str>) -> ValueSchema {
    let kind = kind.operand(op);
    let list = || ArrayBuilder::new().items(scalar(kind, limits));
    let (schema, value_kind) = match op.takes() {
        Takes::List => return list().max_items(Some(limits.list_items)).into(),
        Takes::Pair => return list().min_items(Some(2)).max_items(Some(2)).into(),
        Takes::One => (scalar(kind, limits), kind),
        Takes::Flag => (typed(Type::Boolean), Kind::Bool),
        Takes::Number(min, max) => (integer(min.into(), max.into()), Kind::Int(64)),
    };
    let default = default.and_then(|text| default_value(value_kind, text));
    schema.default(default).into()
}

/// The JSON for the default `text`. `None` if the schema of `kind` cannot hold it, in which case
/// only the parameter's description tells of the default.
fn default_value(kind: Kind, text: &str) -> Option<Json> {
    // The default of a timestamp can be a whole day, which is not a `date-time`.
    if kind.is_timestamp() {
        return None;
    }
    // `today` is no fixed date.
    if matches!(kind, Kind::Date) && relative::is_relative(text) {
        return None;
    }
    let value = kind.parse(text).ok()?;
    // Nor is a month a `date`.
    if matches!(value, Value::Period(_)) {
        return None;
    }
    Some(literal(&value, LargeIntegers::AsNumbers))
}

/// A schema with only a type.
pub(super) fn typed(of: Type) -> ObjectBuilder {
    ObjectBuilder::new().schema_type(of)
}

pub(super) fn integer(min: i64, max: i64) -> ObjectBuilder {
    typed(Type::Integer).minimum(Some(min)).maximum(Some(max))
}

/// A string that is one of `names`.
fn one_of(names: impl IntoIterator<Item = impl Into<Json>>) -> ObjectBuilder {
    typed(Type::String).enum_values(Some(names))
}

/// An array of strings, each of which is one of `names`.
pub(super) fn list_of(names: impl IntoIterator<Item = impl Into<Json>>) -> ArrayBuilder {
    ArrayBuilder::new().items(one_of(names))
}

/// The schema of one value of `kind`.
fn scalar(kind: Kind, limits: &Limits) -> ObjectBuilder {
    let known = |of, format| typed(of).format(Some(SchemaFormat::KnownFormat(format)));
    let custom =
        |format: &str| typed(Type::String).format(Some(SchemaFormat::Custom(format.into())));
    match kind {
        Kind::Bool => typed(Type::Boolean),
        Kind::Int(64) => known(Type::Integer, KnownFormat::Int64),
        Kind::UInt(64) => typed(Type::Integer).minimum(Some(0)),
        Kind::Int(_) | Kind::UInt(_) => {
            let (min, max) = kind.integer_range().unwrap_or_default();
            let format =
                if max > i32::MAX.into() { KnownFormat::Int64 } else { KnownFormat::Int32 };
            integer(min as i64, max as i64).format(Some(SchemaFormat::KnownFormat(format)))
        }
        Kind::F32 => known(Type::Number, KnownFormat::Float),
        Kind::F64 => known(Type::Number, KnownFormat::Double),
        Kind::Decimal => custom("decimal").pattern(Some(r"^[-+]?[0-9]*\.?[0-9]+$")),
        Kind::Enum(choices) => {
            let names = choices.variants().iter().map(|variant| variant.name());
            let component = ExtensionsBuilder::new().add(COMPONENT, choices.0.ident).build();
            one_of(names).extensions(Some(component))
        }
        Kind::Uuid => custom("uuid"),
        Kind::Date => known(Type::String, KnownFormat::Date),
        // JSON Schema's `time` requires an offset.
        Kind::Time => custom("time-local"),
        Kind::Timestamp | Kind::TimestampTz => known(Type::String, KnownFormat::DateTime),
        Kind::Text | Kind::Bytes | Kind::Array(_) | Kind::Object(_) | Kind::Json | Kind::Opaque => {
            typed(Type::String).max_length(Some(limits.text_chars))
        }
    }
}
