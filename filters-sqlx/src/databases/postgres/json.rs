//! Reads values inside JSON columns on PostgreSQL, for the dialect's `json_…` methods.

use filters_core::tree::{Kind, Value};
use sea_query::extension::postgres::PgFunc;
use sea_query::{BinOper, Expr, ExprTrait, Func, FunctionCall};

use super::text::bytewise;
use super::types::{bound_array, cast};
use crate::dialect::scalar::{Repr, Scalar};
use crate::dialect::{Json, JsonType, MEMBER, Wanted, call, constant};

pub(super) fn exists(json: &Json<'_>) -> Expr {
    extract(json).is_not_null()
}

pub(super) fn has_type(json: &Json<'_>, wanted: JsonType) -> Expr {
    let name = match wanted {
        JsonType::Null => "null",
        JsonType::Bool => "boolean",
        JsonType::Number => "number",
        JsonType::Text => "string",
        JsonType::Array => "array",
        JsonType::Object => "object",
    };
    call("jsonb_typeof", [extract(json)]).eq(constant(name))
}

/// The value at this place, as an SQL value that compares as `kind` does.
pub(super) fn scalar(json: &Json<'_>, kind: Kind) -> Scalar {
    let value = extract(json);
    match JsonType::of(kind) {
        JsonType::Bool => Scalar::new(cast(value, "bool"), Repr::Bool),
        JsonType::Number => Scalar::new(cast(value, "numeric"), Repr::Decimal),
        // `JsonType::of` returns none of the last three.
        JsonType::Text | JsonType::Null | JsonType::Array | JsonType::Object => {
            // `#>>` with an empty path gives a JSON string without its quotes.
            let unquoted = value.binary(BinOper::Custom("#>>"), constant("{}"));
            let text = Scalar::from_json_text(unquoted, kind);
            // Times are compared as text, by their bytes whatever the database's collation.
            if matches!(text.repr, Repr::Spelled(_)) { text.map(bytewise) } else { text }
        }
    }
}

/// The number of an array's elements.
pub(super) fn length(json: &Json<'_>) -> Expr {
    call("jsonb_array_length", [extract(json)])
}

pub(super) fn has_no_keys(json: &Json<'_>) -> Expr {
    extract(json).eq(constant("{}"))
}

pub(super) fn has_keys(json: &Json<'_>, keys: &[Value], wanted: Wanted) -> Expr {
    let operator = match wanted {
        Wanted::All => "?&",
        Wanted::Any => "?|",
    };
    extract(json).binary(BinOper::Custom(operator), bound_array(Repr::Text, keys))
}

/// Whether an array contains any or all of `values`.
///
/// For all of them that is `array @> '[1,2]'`, and for any it is `array @> ANY('{[1],[2]}')`.
pub(super) fn contains(json: &Json<'_>, kind: Kind, values: &[Value], wanted: Wanted) -> Expr {
    let items: Vec<String> = values.iter().map(|value| to_json_text(value, kind)).collect();
    let contained = match wanted {
        Wanted::All => {
            let array = format!("[{}]", items.join(","));
            cast(array.into(), "jsonb")
        }
        Wanted::Any => {
            let arrays: Vec<Value> =
                items.iter().map(|item| Value::Text(format!("[{item}]"))).collect();
            PgFunc::any(cast(bound_array(Repr::Text, &arrays), "jsonb[]")).into()
        }
    };
    extract(json).binary(BinOper::Custom("@>"), contained)
}

fn to_json_text(value: &Value, kind: Kind) -> String {
    let text = value.to_string();
    if JsonType::of(kind) == JsonType::Text {
        serde_json::Value::from(text).to_string()
    } else {
        text
    }
}

/// A table of an array's elements, and the element in each row. One of another type is NULL.
pub(super) fn elements(json: &Json<'_>, kind: Kind) -> (FunctionCall, Scalar) {
    // `jsonb_array_elements` fails on anything but an array. The caller tests for one, but
    // PostgreSQL may run the function before that test.
    let array_or_null = Expr::case(has_type(json, JsonType::Array), extract(json));
    let element_table = Func::cust("jsonb_array_elements").arg(array_or_null);

    let item = Json { column: Expr::col((MEMBER, "value")), keys: Vec::new() };
    let element = scalar(&item, kind).only_if(has_type(&item, JsonType::of(kind)));
    (element_table, element)
}

/// The JSON value at this place: `CAST(column AS jsonb) -> $1 -> $2`, with the keys bound.
fn extract(json: &Json<'_>) -> Expr {
    // The cast is for `json` columns.
    let mut value = cast(json.column.clone(), "jsonb");
    for key in &json.keys {
        // Unlike `#>`, `->` never takes a text key such as `0` for an index into an array.
        value = value.binary(BinOper::Custom("->"), *key);
    }
    value
}
