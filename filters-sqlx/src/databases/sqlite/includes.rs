//! Included rows on SQLite, which gets the owners' keys as one JSON array.

use sea_query::{Expr, Func, TableRef};
use serde_json::Value as Json;

use crate::dialect::includes::{IncludeForm, KeyPart, OWNERS, OwnerKey, OwnerTable};

pub(super) const FORM: IncludeForm = IncludeForm::CorrelatedKeys(list_owners);

fn list_owners(owners: &[OwnerKey], key_length: usize) -> OwnerTable {
    let is_simple = |key: &OwnerKey| matches!(key[..], [KeyPart::Int(_) | KeyPart::Text(_)]);
    let (items, key) = if owners.iter().all(is_simple) {
        as_plain_values(owners)
    } else {
        as_arrays(owners, key_length)
    };
    let each = Func::cust("json_each").arg(Json::Array(items).to_string());
    OwnerTable {
        table: TableRef::FunctionCall(each, OWNERS.into()),
        key,
        // For an array, `json_each` has each item's index in its column `key`.
        number: Expr::col((OWNERS, "key")),
    }
}

/// The usual case, such as `[1, 2, 3]`. Returns the items, and the SQL that reads a key from one.
fn as_plain_values(owners: &[OwnerKey]) -> (Vec<Json>, Vec<Expr>) {
    let items = owners.iter().flatten().map(json_value).collect();
    (items, vec![item()])
}

/// Any other keys. JSON has no type for bytes, so each part of a key takes two places in its
/// array: its value, and its bytes in hexadecimal. One of the two is null.
fn as_arrays(owners: &[OwnerKey], key_length: usize) -> (Vec<Json>, Vec<Expr>) {
    let mut items = Vec::new();
    for owner in owners {
        items.push(owner.iter().flat_map(|part| [json_value(part), json_hex(part)]).collect());
    }
    let mut key = Vec::new();
    for position in 0..key_length {
        let value_place = 2 * position;
        let hex_place = value_place + 1;
        let template = format!("coalesce(? ->> {value_place}, unhex(? ->> {hex_place}))");
        key.push(Expr::cust_with_exprs(template, [item(), item()]));
    }
    (items, key)
}

fn item() -> Expr {
    Expr::col((OWNERS, "value"))
}

fn json_value(part: &KeyPart) -> Json {
    match part {
        KeyPart::Int(number) => (*number).into(),
        KeyPart::Unsigned(number) => (*number).into(),
        KeyPart::Float(bits) => f64::from_bits(*bits).into(),
        KeyPart::Text(text) | KeyPart::Typed(text, _) => text.as_str().into(),
        KeyPart::Bytes(_) => Json::Null,
    }
}

fn json_hex(part: &KeyPart) -> Json {
    let KeyPart::Bytes(bytes) = part else { return Json::Null };
    let digits: String = bytes.iter().map(|byte| format!("{byte:02x}")).collect();
    digits.into()
}
