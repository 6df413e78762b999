//! How PostgreSQL stores each kind of field, and the casts that give a column or a bound value the
//! right type.
//!
//! **One statement text must always have the same bind types.** sqlx caches a prepared statement by
//! its text alone and reuses the types of its first binds, so other types would give wrong rows
//! with no error. Each bound value is therefore an `i64`, a `bool` or text, or else its type is in
//! the SQL as a cast. [`cast_bound`] and [`bound_array`] see to that.

use std::borrow::Cow;

use filters_core::tree::{Kind, Storage, Value};
use sea_query::{ArrayType, BinOper, Expr, ExprTrait};

use crate::dialect::call;
use crate::dialect::scalar::{Repr, Scalar};

/// The types that are bound without a cast.
const UNCAST_TYPES: [&str; 3] = ["int8", "bool", "text"];

/// A column, in the form that compares and sorts correctly.
pub(super) fn column(column: Expr, kind: Kind, storage: Storage) -> Scalar {
    let repr = match storage {
        Storage::Citext => Repr::Citext,
        Storage::Nondeterministic => Repr::Nondeterministic,
        Storage::Cast(type_name) => Repr::Cast(type_name),
        _ => Repr::native(kind, storage),
    };
    let is_uuid_as_text = matches!(repr, Repr::Canonical | Repr::Hex);
    let is_unnamed_enum = matches!(repr, Repr::Label(choices) if choices.type_name().is_none());
    if is_uuid_as_text || is_unnamed_enum || storage == Storage::Enum {
        // The column may be text or a native type. The cast suits both, and costs nothing on text.
        return Scalar::new(as_text(column), repr);
    }
    Scalar::new(column, repr)
}

/// Gives a bound value the SQL type of `repr`, as in `CAST($1 AS date)`.
pub(super) fn cast_bound(bound: Expr, repr: Repr) -> Expr {
    let type_name = sql_type(repr);
    if UNCAST_TYPES.contains(&type_name) { bound } else { cast(bound, type_name) }
}

/// Binds a whole list as one array, so that its length does not change the statement's text.
pub(super) fn bound_array(repr: Repr, values: &[Value]) -> Expr {
    let items: Vec<sea_query::Value> = values.iter().map(|value| repr.bound(value)).collect();
    let bound = Expr::from(sea_query::Value::Array(item_type(repr), Some(Box::new(items))));
    let type_name = sql_type(repr);
    if UNCAST_TYPES.contains(&type_name) { bound } else { cast(bound, format!("{type_name}[]")) }
}

/// PostgreSQL's name for the type of `repr`.
pub(super) fn sql_type(repr: Repr) -> &'static str {
    match repr {
        Repr::Bool => "bool",
        Repr::Int => "int8",
        Repr::Real => "float4",
        Repr::Double => "float8",
        Repr::Decimal => "numeric",
        Repr::Citext => "citext",
        Repr::Label(choices) => choices.type_name().unwrap_or("text"),
        Repr::Cast(type_name) => type_name,
        Repr::Bytes => "bytea",
        Repr::Uuid => "uuid",
        Repr::Date => "date",
        Repr::Time => "time",
        Repr::Timestamp => "timestamp",
        Repr::TimestampTz => "timestamptz",
        Repr::Text
        | Repr::Nondeterministic
        | Repr::Canonical
        | Repr::Hex
        | Repr::Spelled(_)
        | Repr::Digits(_) => "text",
        // Only the other databases have these.
        Repr::EnumText | Repr::Micros | Repr::Seconds | Repr::Millis | Repr::PaddedTime => "text",
    }
}

/// The type of the values that [`Repr::bound`] makes for `repr`.
fn item_type(repr: Repr) -> ArrayType {
    match repr {
        Repr::Bool => ArrayType::Bool,
        Repr::Int => ArrayType::BigInt,
        Repr::Real | Repr::Double => ArrayType::Double,
        Repr::Uuid => ArrayType::Uuid,
        Repr::Bytes => ArrayType::Bytes,
        Repr::Date => ArrayType::ChronoDate,
        Repr::Time => ArrayType::ChronoTime,
        Repr::Timestamp => ArrayType::ChronoDateTime,
        Repr::TimestampTz => ArrayType::ChronoDateTimeUtc,
        Repr::Decimal
        | Repr::Text
        | Repr::Citext
        | Repr::Nondeterministic
        | Repr::Canonical
        | Repr::Label(_)
        | Repr::Cast(_)
        | Repr::Hex
        | Repr::Spelled(_)
        | Repr::Digits(_) => ArrayType::String,
        // Only the other databases have these.
        Repr::EnumText | Repr::Micros | Repr::Seconds | Repr::Millis | Repr::PaddedTime => {
            ArrayType::String
        }
    }
}

/// `CAST(value AS type_name)`. The type's name is written into the SQL as it is.
pub(super) fn cast(value: Expr, type_name: impl Into<Cow<'static, str>>) -> Expr {
    call("CAST", [value.binary(BinOper::As, Expr::cust(type_name))])
}

/// Casts to text. This is the most common cast, and sea-query's cast for enums is the cheapest one
/// to build.
pub(super) fn as_text(value: Expr) -> Expr {
    value.as_enum("text")
}
