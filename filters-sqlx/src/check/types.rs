//! The rules for whether a column's type suits its field.
//!
//! Each `…_fix` function returns `None` if the type suits, and otherwise the advice that ends the
//! finding's message. What a type alone cannot show is left to `values`.

use filters_core::tree::{Enum, Field, Kind, Storage};

use super::table::Column;
use crate::dialect::catalog::{Engine, Holds};
use crate::dialect::scalar::labels;

/// The finding's message, if filters on `field` would not work with the type of `column`.
pub(super) fn mismatch(engine: Engine, field: &Field, column: &Column) -> Option<String> {
    let fix = match engine {
        Engine::Sqlite => sqlite_fix(field, column),
        Engine::Postgres | Engine::MySql => typed_column_fix(engine, field, column),
    }?;
    Some(format!("the column `{}` has the type `{}`; {fix}", field.column(), column.type_name))
}

/// The advice to add this attribute to the field.
pub(super) fn add_attribute(attribute: &str) -> String {
    format!("add `#[filter({attribute})]`")
}

fn change_type() -> String {
    "give the field a type that suits it".into()
}

/// An SQLite column takes any value. Its type matters only where it turns numbers into text.
fn sqlite_fix(field: &Field, column: &Column) -> Option<String> {
    let is_number = matches!(field.kind(), Kind::Int(_) | Kind::UInt(_) | Kind::F32 | Kind::F64);
    if is_number && !field.is_json() && column.holds == Holds::Text {
        return Some("it compares as text, so give it a numeric type".into());
    }
    None
}

fn typed_column_fix(engine: Engine, field: &Field, column: &Column) -> Option<String> {
    match field.kind() {
        // It is only ever tested for NULL.
        Kind::Opaque => None,
        // A `Vec<u8>` on a blob is tested for NULL correctly. It needs to be declared as bytes only
        // to be a key or to have other operators.
        Kind::Array(Kind::UInt(8)) if column.holds == Holds::Bytes => None,
        Kind::Array(_) if column.is_array() && field.is_json() => {
            Some("it is no JSON, so remove `json`".into())
        }
        Kind::Array(element) if engine == Engine::Postgres && !field.is_json() => {
            postgres_array_fix(*element, field.storage(), column)
        }
        kind if field.is_json() || !kind.is_scalar() => json_fix(column),
        _ if column.is_array() => Some("make the field a `Vec`".into()),
        kind => scalar_fix(engine, kind, field.storage(), column),
    }
}

/// JSON may be stored in a JSON type, or as text.
fn json_fix(column: &Column) -> Option<String> {
    let is_text = column.holds == Holds::Text && !column.is_array();
    if column.holds == Holds::Json || is_text { None } else { Some(change_type()) }
}

/// For a field that expects a native array.
fn postgres_array_fix(element: Kind, storage: Storage, column: &Column) -> Option<String> {
    if !column.is_array() {
        let is_json = column.holds == Holds::Json;
        return Some(if is_json { add_attribute("storage = json") } else { change_type() });
    }
    // PostgreSQL's array operators take only identical types, so even an integer's width matters.
    match (element, column.scalar_type_name()) {
        (Kind::Int(8 | 16), "int2") | (Kind::Int(32), "int4") | (Kind::Int(64), "int8") => None,
        (Kind::Int(_), _) => Some(change_type()),
        (Kind::Text, "varchar") if storage == Storage::Native => {
            Some(add_attribute("sql_type = \"varchar\"") + ", or no index serves it")
        }
        _ => scalar_fix(Engine::Postgres, element, storage, column),
    }
}

/// The mismatches that have advice of their own come first, and [`suits`] decides the rest.
fn scalar_fix(engine: Engine, kind: Kind, storage: Storage, column: &Column) -> Option<String> {
    let is_postgres = engine == Engine::Postgres;
    match (kind, column.holds) {
        (Kind::Text, _) if is_postgres => postgres_text_fix(storage, column),
        (Kind::Text, Holds::Enum) => storage_fix(storage, Storage::Enum, "enum"),
        (Kind::Enum(choices), _) => enum_fix(engine, choices, column),
        (Kind::F32, Holds::Double | Holds::Decimal) => {
            Some("make the field an `f64`, or `eq` misses its values".into())
        }
        (Kind::F64, Holds::Float) if is_postgres => Some("make the field an `f32`".into()),
        (Kind::Uuid, Holds::Text) if storage == Storage::Native => {
            Some(add_attribute("storage = text") + ", or `storage = hex` for 32 digits")
        }
        (Kind::Uuid, Holds::Uuid) if storage == Storage::Hex && is_postgres => {
            Some("remove `storage = hex`".into())
        }
        _ if suits(engine, kind, storage, column) => None,
        _ => Some(change_type()),
    }
}

fn suits(engine: Engine, kind: Kind, storage: Storage, column: &Column) -> bool {
    let is_postgres = engine == Engine::Postgres;
    match (kind, column.holds) {
        (Kind::Uuid, Holds::Bytes) => {
            // With native storage a UUID is 16 bytes, so a fixed length must be just that.
            let has_other_length =
                column.type_name.starts_with("binary") && column.type_name != "binary(16)";
            !is_postgres && (storage != Storage::Native || !has_other_length)
        }
        // Only PostgreSQL has separate types for booleans and for instants.
        (Kind::Bool, Holds::Integer) | (Kind::TimestampTz, Holds::Timestamp) => !is_postgres,
        (Kind::Bool, Holds::Bool)
        | (Kind::Int(_) | Kind::UInt(_) | Kind::Decimal, Holds::Integer | Holds::Decimal)
        | (Kind::F32, Holds::Float)
        | (Kind::F64, Holds::Float | Holds::Double | Holds::Decimal)
        | (Kind::Text, Holds::Text)
        | (Kind::Uuid, Holds::Uuid | Holds::Text)
        | (Kind::Bytes, Holds::Bytes)
        | (Kind::Date, Holds::Date)
        | (Kind::Time, Holds::Time)
        | (Kind::Timestamp, Holds::Timestamp)
        | (Kind::TimestampTz, Holds::TimestampTz) => true,
        _ => false,
    }
}

/// For a column that needs the storage `needed`, which the attribute calls `word`.
fn storage_fix(declared: Storage, needed: Storage, word: &str) -> Option<String> {
    if declared == needed { None } else { Some(add_attribute(&format!("storage = {word}"))) }
}

fn postgres_text_fix(storage: Storage, column: &Column) -> Option<String> {
    let name = column.scalar_type_name();
    if name.starts_with("nondeterministic ") {
        return storage_fix(storage, Storage::Nondeterministic, "nondeterministic");
    }
    // The field's `sql_type` names the column's type.
    if let Storage::Cast(sql_type) = storage
        && names_type(sql_type, name.trim_start_matches("enum "))
    {
        return None;
    }
    match (name, column.holds) {
        ("citext", _) => storage_fix(storage, Storage::Citext, "citext"),
        ("text" | "varchar" | "name", _) => match storage {
            Storage::Native | Storage::Enum => None,
            _ => Some(add_attribute("storage = native")),
        },
        (_, Holds::Enum) => storage_fix(storage, Storage::Enum, "enum"),
        (_, Holds::Text | Holds::Other) => Some(add_attribute(&format!("sql_type = \"{name}\""))),
        _ => Some(change_type()),
    }
}

fn enum_fix(engine: Engine, choices: &Enum, column: &Column) -> Option<String> {
    let is_stored_as_numbers = labels(choices).next().is_none();
    let column_type = column.scalar_type_name().trim_start_matches("enum ");
    match (column.holds, declared_enum_type(engine, choices)) {
        (Holds::Integer, _) if is_stored_as_numbers => None,
        (Holds::Integer, _) => Some("give the enum an integer `repr`".into()),
        (Holds::Text | Holds::Enum, _) if is_stored_as_numbers => {
            Some("remove the enum's integer `repr`".into())
        }
        (Holds::Text, Some(_)) => Some("remove the enum's `type_name`".into()),
        (Holds::Enum, Some(declared)) if !names_type(declared, column_type) => {
            Some(format!("give the enum `type_name = \"{column_type}\"`"))
        }
        // Only PostgreSQL's catalog statement reads the labels.
        (Holds::Enum, _) if engine == Engine::Postgres => unknown_label_fix(choices, column),
        (Holds::Text | Holds::Enum, _) => None,
        _ => Some(change_type()),
    }
}

/// The enum's `type_name`, if that names a PostgreSQL enum type and not just text.
fn declared_enum_type(engine: Engine, choices: &Enum) -> Option<&str> {
    let name = choices.type_name()?;
    let is_text = names_type(name, "text") || names_type(name, "varchar");
    if engine == Engine::Postgres && !is_text { Some(name) } else { None }
}

/// For the first variant whose label the column's type lacks.
fn unknown_label_fix(choices: &Enum, column: &Column) -> Option<String> {
    let is_known = |label: &str| column.labels.iter().any(|known| known == label);
    let unknown = labels(choices).find(|label| !is_known(label))?;
    Some(format!(
        "`{unknown}` is none of its labels, so give that variant `#[filter(stored = \"…\")]`"
    ))
}

/// Whether `sql` names the type `name`. It may be qualified or quoted, as in `app."Status"`.
fn names_type(sql: &str, name: &str) -> bool {
    let unqualified = sql.rsplit('.').next().unwrap_or(sql);
    unqualified.trim_matches('"').eq_ignore_ascii_case(name)
}
