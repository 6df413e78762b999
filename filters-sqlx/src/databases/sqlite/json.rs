//! Reads values inside JSON columns on SQLite, for the dialect's `json_…` methods.
//!
//! An array's elements and an object's keys are searched as the rows of `json_each`. Its columns
//! are the `key`, the JSON `type`, and the `atom`, which is the value as an SQL value.

use filters_core::tree::{Kind, Storage, Value};
use sea_query::{Expr, ExprTrait, Func, FunctionCall};

use crate::dialect::scalar::{Repr, Scalar};
use crate::dialect::{Dialect, Json, JsonType, Wanted, call, constant, members};

pub(super) fn exists(json: &Json<'_>) -> Expr {
    Expr::from(call_at("json_type", json)).is_not_null()
}

pub(super) fn has_type(json: &Json<'_>, wanted: JsonType) -> Expr {
    type_name_is(call_at("json_type", json).into(), wanted)
}

pub(super) fn scalar(json: &Json<'_>, kind: Kind) -> Scalar {
    to_scalar(call_at("json_extract", json).into(), kind)
}

/// The number of an array's elements.
pub(super) fn length(json: &Json<'_>) -> Expr {
    call_at("json_array_length", json).into()
}

pub(super) fn has_no_keys(json: &Json<'_>) -> Expr {
    Expr::from(call_at("json_extract", json)).eq(constant("{}"))
}

pub(super) fn has_keys(
    dialect: &dyn Dialect,
    json: &Json<'_>,
    keys: &[Value],
    wanted: Wanted,
) -> Expr {
    let key = Scalar::new(members::column("key"), Repr::Canonical);
    members::include(dialect, call_at("json_each", json), key, keys, wanted)
}

/// Whether an array contains any or all of `values`.
pub(super) fn contains(
    dialect: &dyn Dialect,
    json: &Json<'_>,
    kind: Kind,
    values: &[Value],
    wanted: Wanted,
) -> Expr {
    let (element_table, element) = elements(json, kind);
    members::include(dialect, element_table, element, values, wanted)
}

/// A table of an array's elements, and the element in each row. One of another type is NULL.
pub(super) fn elements(json: &Json<'_>, kind: Kind) -> (FunctionCall, Scalar) {
    let has_right_type = type_name_is(members::column("type"), JsonType::of(kind));
    let element = to_scalar(members::column("atom"), kind).only_if(has_right_type);
    (call_at("json_each", json), element)
}

/// Calls one of SQLite's JSON functions on the value at this place:
///
/// ```sql
/// function(CASE WHEN json_valid(column) THEN column END, '$."a"."b"')
/// ```
///
/// The CASE makes malformed JSON read as NULL, where SQLite would raise an error.
fn call_at(function: &'static str, json: &Json<'_>) -> FunctionCall {
    let is_valid = call("json_valid", [json.column.clone()]);
    let document = Expr::case(is_valid, json.column.clone());
    let path = if json.keys.is_empty() { constant("$") } else { members::path(&json.keys).into() };
    Func::cust(function).args([document.into(), path])
}

fn type_name_is(type_name: Expr, wanted: JsonType) -> Expr {
    let names: &[&str] = match wanted {
        JsonType::Null => &["null"],
        JsonType::Bool => &["true", "false"],
        JsonType::Number => &["integer", "real"],
        JsonType::Text => &["text"],
        JsonType::Array => &["array"],
        JsonType::Object => &["object"],
    };
    type_name.is_in(names.iter().map(|name| constant(*name)))
}

/// Says how to compare `value`, which SQLite has already turned from JSON into an SQL value.
fn to_scalar(value: Expr, kind: Kind) -> Scalar {
    if JsonType::of(kind) == JsonType::Text {
        return Scalar::from_json_text(value, kind);
    }
    // JSON has an `f32` as a decimal, which SQLite reads as a double.
    let repr =
        if matches!(kind, Kind::F32) { Repr::Double } else { Repr::native(kind, Storage::Native) };
    Scalar::new(value, repr)
}
