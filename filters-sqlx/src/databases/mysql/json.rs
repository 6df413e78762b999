//! Reads values inside JSON columns on MariaDB and MySQL, for the dialect's `json_…` methods.
//!
//! An array's elements and an object's keys are searched as the rows of a `JSON_TABLE`.

use std::fmt::Write;

use filters_core::tree::{Kind, Value};
use sea_query::{Expr, ExprTrait, Func, FunctionCall};

use super::types::{as_decimal, as_double};
use crate::dialect::scalar::{Repr, Scalar};
use crate::dialect::{Dialect, Json, JsonType, Wanted, call, constant, members};

pub(super) fn exists(json: &Json<'_>) -> Expr {
    extract(json).is_not_null()
}

pub(super) fn has_type(json: &Json<'_>, wanted: JsonType) -> Expr {
    type_is(extract(json), wanted)
}

pub(super) fn scalar(json: &Json<'_>, kind: Kind) -> Scalar {
    to_scalar(extract(json), kind)
}

/// The number of an array's elements, or of an object's keys.
pub(super) fn length(json: &Json<'_>) -> Expr {
    call("JSON_LENGTH", [extract(json)])
}

pub(super) fn has_no_keys(json: &Json<'_>) -> Expr {
    length(json).eq(constant(0))
}

pub(super) fn has_keys(
    dialect: &dyn Dialect,
    json: &Json<'_>,
    keys: &[Value],
    wanted: Wanted,
) -> Expr {
    let key_table = item_table(call("JSON_KEYS", [extract(json)]));
    let key = to_scalar(item(), Kind::Text);
    members::include(dialect, key_table, key, keys, wanted)
}

/// Whether an array contains any or all of `values`.
///
/// `JSON_CONTAINS` would look into nested arrays, and on MariaDB miss `"\u00e9"` for `é`.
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
    let has_right_type = type_is(item(), JsonType::of(kind));
    let element = to_scalar(item(), kind).only_if(has_right_type);
    (item_table(extract(json)), element)
}

/// The JSON value at this place: `JSON_EXTRACT(column, '$."a"."b"')`, with the path bound.
fn extract(json: &Json<'_>) -> Expr {
    if json.keys.is_empty() {
        return json.column.clone();
    }
    let extract_at = |path: String| call("JSON_EXTRACT", [json.column.clone(), path.into()]);
    let path = members::path(&json.keys);
    if path.is_ascii() {
        return extract_at(path);
    }
    // MariaDB matches a key as it was written, and many JSON writers escape all but ASCII. So both
    // spellings are tried.
    let escaped_path = escape_non_ascii(&path);
    call("COALESCE", [extract_at(path), extract_at(escaped_path)])
}

/// Writes `é` as `\u00e9`, and so on.
fn escape_non_ascii(text: &str) -> String {
    let mut escaped = String::new();
    for unit in text.encode_utf16() {
        match u8::try_from(unit) {
            Ok(byte) if byte.is_ascii() => escaped.push(byte.into()),
            // Writing to a `String` cannot fail.
            _ => _ = write!(escaped, "\\u{unit:04x}"),
        }
    }
    escaped
}

/// A table with a row for each element of `array`. Its only column is [`item`].
fn item_table(array: Expr) -> FunctionCall {
    Func::cust("JSON_TABLE").args([array, Expr::cust("'$[*]' COLUMNS (item JSON PATH '$')")])
}

fn item() -> Expr {
    members::column("item")
}

fn type_is(json: Expr, wanted: JsonType) -> Expr {
    let names: &[&str] = match wanted {
        JsonType::Null => &["NULL"],
        JsonType::Bool => &["BOOLEAN"],
        JsonType::Number => &["INTEGER", "UNSIGNED INTEGER", "DOUBLE", "DECIMAL"],
        JsonType::Text => &["STRING"],
        JsonType::Array => &["ARRAY"],
        JsonType::Object => &["OBJECT"],
    };
    call("JSON_TYPE", [json]).is_in(names.iter().map(|name| constant(*name)))
}

/// Turns a JSON value into an SQL value that compares as `kind` does.
fn to_scalar(json: Expr, kind: Kind) -> Scalar {
    let text = call("JSON_UNQUOTE", [json]);
    match JsonType::of(kind) {
        JsonType::Bool => Scalar::new(text.eq(constant("true")), Repr::Bool),
        JsonType::Number if matches!(kind, Kind::F32 | Kind::F64) => {
            Scalar::new(as_double(text), Repr::Double)
        }
        JsonType::Number => Scalar::new(as_decimal(text), Repr::Decimal),
        // `JsonType::of` returns none of the last three.
        JsonType::Text | JsonType::Null | JsonType::Array | JsonType::Object => {
            let text = Expr::cust_with_expr("CONVERT(? USING utf8mb4) COLLATE utf8mb4_bin", text);
            Scalar::from_json_text(text, kind)
        }
    }
}
