//! Whether a column's type serves its field. Each function gives what is wrong, and the fix.

use filters_core::tree::{Enum, Field, Kind, Storage};

use super::table::Column;
use crate::dialect::catalog::{Engine, Holds};
use crate::dialect::scalar::labels;

pub(super) fn mismatch(engine: Engine, field: &Field, column: &Column) -> Option<String> {
    let (storage, is_array) = (field.storage(), column.type_name.ends_with("[]"));
    let fix = match (engine, field.kind()) {
        (_, Kind::Opaque) => None,
        (Engine::Sqlite, kind) => {
            let is_number = matches!(kind, Kind::Int(_) | Kind::UInt(_) | Kind::F32 | Kind::F64);
            (is_number && !field.is_json() && column.holds == Holds::Text)
                .then(|| "it compares as text, so give it a numeric type".into())
        }
        // A blob is tested for NULL rightly, so only a key or an operator needs the word.
        (_, Kind::Array(Kind::UInt(8))) if column.holds == Holds::Bytes => None,
        (_, Kind::Array(_)) if is_array && field.is_json() => {
            Some("it is no JSON, so remove `json`".into())
        }
        (Engine::Postgres, Kind::Array(element)) if !field.is_json() => match column.holds {
            _ if is_array => element_fix(*element, storage, column),
            Holds::Json => Some(add("storage = json")),
            _ => Some(change_type()),
        },
        (_, kind) if field.is_json() || !kind.is_scalar() => {
            let is_json = column.holds == Holds::Json || column.holds == Holds::Text && !is_array;
            (!is_json).then(change_type)
        }
        _ if is_array => Some("make the field a `Vec`".into()),
        (_, kind) => scalar_fix(engine, kind, storage, column),
    };
    fix.map(|fix| {
        format!("the column `{}` has the type `{}`; {fix}", field.column(), column.type_name)
    })
}

pub(super) fn add(attribute: &str) -> String {
    format!("add `#[filter({attribute})]`")
}

fn change_type() -> String {
    "give the field a type that suits it".into()
}

/// PostgreSQL's array operators take only identical types.
fn element_fix(element: Kind, storage: Storage, column: &Column) -> Option<String> {
    let name = column.type_name.trim_end_matches("[]");
    match (element, name) {
        (Kind::Int(8 | 16), "int2") | (Kind::Int(32), "int4") | (Kind::Int(64), "int8") => None,
        (Kind::Int(_), _) => Some(change_type()),
        (Kind::Text, "varchar") if storage == Storage::Native => {
            Some(add("sql_type = \"varchar\"") + ", or no index serves it")
        }
        _ => scalar_fix(Engine::Postgres, element, storage, column),
    }
}

fn scalar_fix(engine: Engine, kind: Kind, storage: Storage, column: &Column) -> Option<String> {
    let is_postgres = engine == Engine::Postgres;
    let is_right = match (kind, column.holds) {
        (Kind::Text, _) if is_postgres => return postgres_text_fix(storage, column),
        (Kind::Text, Holds::Enum) => {
            return (storage != Storage::Enum).then(|| add("storage = enum"));
        }
        (Kind::Enum(of), _) => return enum_fix(engine, of, column),
        (Kind::F32, Holds::Double | Holds::Decimal) => {
            return Some("make the field an `f64`, or `eq` misses its values".into());
        }
        (Kind::F64, Holds::Float) if is_postgres => return Some("make the field an `f32`".into()),
        (Kind::Uuid, Holds::Text) if storage == Storage::Native => {
            return Some(add("storage = text") + ", or `storage = hex` for 32 digits");
        }
        (Kind::Uuid, Holds::Uuid) if storage == Storage::Hex && is_postgres => {
            return Some("remove `storage = hex`".into());
        }
        (Kind::Uuid, Holds::Bytes) => {
            let is_too_long =
                column.type_name.starts_with("binary") && column.type_name != "binary(16)";
            !is_postgres && (storage != Storage::Native || !is_too_long)
        }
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
    };
    (!is_right).then(change_type)
}

fn postgres_text_fix(storage: Storage, column: &Column) -> Option<String> {
    let name = column.type_name.trim_end_matches("[]");
    let (word, needed) = match (name, storage) {
        _ if name.starts_with("nondeterministic ") => {
            ("nondeterministic", Storage::Nondeterministic)
        }
        (_, Storage::Cast(cast)) if names_type(cast, name.trim_start_matches("enum ")) => {
            return None;
        }
        ("citext", _) => ("citext", Storage::Citext),
        ("text" | "varchar" | "name", Storage::Native | Storage::Enum) => return None,
        ("text" | "varchar" | "name", _) => return Some(add("storage = native")),
        _ if column.holds == Holds::Enum => ("enum", Storage::Enum),
        _ if matches!(column.holds, Holds::Text | Holds::Other) => {
            return Some(add(&format!("sql_type = \"{name}\"")));
        }
        _ => return Some(change_type()),
    };
    (storage != needed).then(|| add(&format!("storage = {word}")))
}

fn enum_fix(engine: Engine, of: &Enum, column: &Column) -> Option<String> {
    let labels: Vec<_> = labels(of).collect();
    let cast = of.type_name().filter(|name| {
        engine == Engine::Postgres && !["text", "varchar"].iter().any(|it| names_type(name, it))
    });
    let own_name = column.type_name.trim_end_matches("[]").trim_start_matches("enum ");
    match (column.holds, cast) {
        (Holds::Integer, _) if labels.is_empty() => None,
        (Holds::Integer, _) => Some("give the enum an integer `repr`".into()),
        (Holds::Text | Holds::Enum, _) if labels.is_empty() => {
            Some("remove the enum's integer `repr`".into())
        }
        (Holds::Text, Some(_)) => Some("remove the enum's `type_name`".into()),
        (Holds::Enum, Some(name)) if !names_type(name, own_name) => {
            Some(format!("give the enum `type_name = \"{own_name}\"`"))
        }
        (Holds::Enum, _) if engine == Engine::Postgres => {
            let unknown =
                labels.iter().find(|label| !column.labels.iter().any(|it| it == *label))?;
            Some(format!(
                "`{unknown}` is none of its labels, so give that variant `#[filter(stored = \"…\")]`"
            ))
        }
        (Holds::Text | Holds::Enum, _) => None,
        _ => Some(change_type()),
    }
}

/// `sql` may be qualified or quoted.
fn names_type(sql: &str, name: &str) -> bool {
    sql.rsplit('.').next().is_some_and(|last| last.trim_matches('"').eq_ignore_ascii_case(name))
}
