//! The rules for whether a filter would find a stored value.
//!
//! A column of the right type can still contain values in an unexpected form, such as a UUID in
//! upper case. `fields` reads a sample of rows, and asks here about each value. SQLite's values
//! arrive as they are stored, and those of the other databases as text.

use chrono::{NaiveDate, NaiveDateTime};
use filters_core::tree::{Enum, Field, Key, Kind, Storage, Stored, Value, Variant};

use super::table::Column;
use super::types::add_attribute;
use crate::dialect::catalog::{Engine, Holds};

/// A larger timestamp is taken to be in milliseconds. As seconds, this is in the year 5138.
const MAX_UNIX_SECONDS: u64 = 100_000_000_000;

/// A larger float is taken to be in Unix seconds. As a Julian day, this is after the year 22,000.
const MAX_JULIAN_DAY: f64 = 1e7;

const REWRITE: &str = "rewrite those values";

/// What is wrong with a stored value.
struct Problem {
    /// Describes such values. Reports are logged, so it must quote no value but an enum's label.
    found: String,
    fix: String,
}

impl Problem {
    fn new(found: impl Into<String>, fix: impl Into<String>) -> Self {
        Self { found: found.into(), fix: fix.into() }
    }
}

/// Whether the column's type leaves room for a wrong value.
pub(super) fn is_worth_sampling(engine: Engine, field: &Field, column: &Column) -> bool {
    match (field.kind(), column.holds) {
        (Kind::Opaque | Kind::Array(Kind::UInt(8)), _) => false,
        // Any of its columns can contain any value.
        _ if engine == Engine::Sqlite => true,
        _ if column.is_array() => false,
        (Kind::Bool | Kind::Enum(_), Holds::Integer) => column.type_name != "bit",
        // These can contain zero dates.
        (_, Holds::Date | Holds::Timestamp) => engine == Engine::MySql,
        (_, holds) => matches!(holds, Holds::Text | Holds::Enum),
    }
}

/// The finding's message, if filters on `field` would miss the value `stored`.
pub(super) fn mismatch(engine: Engine, field: &Field, stored: &Key) -> Option<String> {
    let Problem { found, fix } = problem(engine, field, stored)?;
    Some(format!("the column `{}` holds {found}; {fix}", field.column()))
}

fn problem(engine: Engine, field: &Field, stored: &Key) -> Option<Problem> {
    let storage = field.storage();
    match (field.kind(), stored) {
        (_, Key::Null) => None,
        (kind, Key::Text(text)) if field.is_json() || !kind.is_scalar() => json_problem(text),
        _ if field.is_json() => None,
        (Kind::Bool, _) => bool_problem(engine, stored),
        (Kind::Enum(choices), _) => enum_problem(choices, stored),
        (Kind::Uuid, _) => uuid_problem(engine, stored, storage),
        (Kind::Date | Kind::Timestamp | Kind::TimestampTz, Key::Text(text))
            if engine == Engine::MySql =>
        {
            zero_date_problem(text, storage)
        }
        (Kind::Timestamp | Kind::TimestampTz, _) => sqlite_timestamp_problem(stored, storage),
        (Kind::Date, Key::Text(text)) if is_date(text) => None,
        (Kind::Date, _) => Some(Problem::new("dates that are not like `2024-01-31`", REWRITE)),
        (Kind::F32, &Key::Float(number)) if f64::from(number as f32) != number => {
            Some(Problem::new("doubles", "make the field an `f64`"))
        }
        (Kind::Text, Key::Text(text)) => text_problem(field, text),
        (Kind::Text | Kind::Time, Key::Int(_) | Key::Float(_) | Key::Bytes(_)) => {
            Some(Problem::new("numbers or bytes", "make it a TEXT column"))
        }
        (Kind::Int(_) | Kind::UInt(_) | Kind::F32 | Kind::F64, Key::Text(_)) => {
            Some(Problem::new("text", REWRITE))
        }
        _ => None,
    }
}

fn json_problem(text: &str) -> Option<Problem> {
    match serde_json::from_str::<serde_json::Value>(text) {
        Ok(_) => None,
        Err(_) => Some(Problem::new("text that is no JSON", REWRITE)),
    }
}

fn bool_problem(engine: Engine, stored: &Key) -> Option<Problem> {
    match stored {
        Key::Int(0 | 1) => None,
        // On SQLite this would be stored text. Elsewhere it is an integer that was read as text.
        Key::Text(text) if engine != Engine::Sqlite && (text == "0" || text == "1") => None,
        _ => Some(Problem::new(
            "booleans other than 0 and 1",
            "rewrite them, or filter an `expr` of `<> 0`",
        )),
    }
}

/// A type with its own parser may normalize an operand, which then equals only normalized values.
fn text_problem(field: &Field, text: &str) -> Option<Problem> {
    match field.read(text)? {
        Ok(Value::Text(normalized)) if normalized == text => None,
        _ => Some(Problem::new("text that is not in the normal form of the field's type", REWRITE)),
    }
}

fn enum_problem(choices: &Enum, stored: &Key) -> Option<Problem> {
    let text = match stored {
        Key::Text(text) => text.clone(),
        Key::Int(number) => number.to_string(),
        _ => "?".into(),
    };
    let spellings: Vec<String> = choices.variants().iter().map(stored_spelling).collect();
    if spellings.contains(&text) {
        return None;
    }
    let fix = match spellings.iter().find(|spelling| spelling.eq_ignore_ascii_case(&text)) {
        Some(near) => format!("give the variant for `{near}` `#[filter(stored = \"{text}\")]`"),
        None => "give the enum a variant for it".into(),
    };
    Some(Problem::new(format!("`{text:.60}`"), fix))
}

fn stored_spelling(variant: &Variant) -> String {
    match variant.stored() {
        Stored::Number(number) => number.to_string(),
        Stored::Label(label) => label.to_owned(),
        _ => variant.name().to_owned(),
    }
}

/// The forms of a UUID that a `storage` attribute can declare.
#[derive(Clone, Copy)]
enum UuidForm {
    Bytes,
    Hyphenated,
    Hex,
}

fn uuid_problem(engine: Engine, stored: &Key, storage: Storage) -> Option<Problem> {
    let Some(form) = uuid_form(engine, stored) else {
        return Some(Problem::new("UUIDs in upper case or another spelling", REWRITE));
    };
    match (form, storage) {
        (UuidForm::Bytes, Storage::Native)
        | (UuidForm::Hyphenated, Storage::Text)
        | (UuidForm::Hex, Storage::Hex) => None,
        (UuidForm::Bytes, _) => {
            Some(Problem::new("UUIDs as bytes", add_attribute("storage = bytes")))
        }
        (UuidForm::Hyphenated, _) => {
            Some(Problem::new("UUIDs as text", add_attribute("storage = text")))
        }
        (UuidForm::Hex, _) => {
            Some(Problem::new("UUIDs as 32 digits", add_attribute("storage = hex")))
        }
    }
}

fn uuid_form(engine: Engine, stored: &Key) -> Option<UuidForm> {
    let text = match stored {
        Key::Bytes(bytes) if bytes.len() == 16 => return Some(UuidForm::Bytes),
        Key::Text(text) => text,
        _ => return None,
    };
    let id = uuid::Uuid::try_parse(text).ok()?;
    let is_spelled_as = |lower_case: String| match engine {
        // Its usual collations ignore case.
        Engine::MySql => lower_case.eq_ignore_ascii_case(text),
        Engine::Sqlite | Engine::Postgres => lower_case == *text,
    };
    if is_spelled_as(id.hyphenated().to_string()) {
        Some(UuidForm::Hyphenated)
    } else if is_spelled_as(id.simple().to_string()) {
        Some(UuidForm::Hex)
    } else {
        None
    }
}

fn zero_date_problem(text: &str, storage: Storage) -> Option<Problem> {
    if text.starts_with("0000-00-00") && storage != Storage::ZeroDate {
        return Some(Problem::new("zero dates", add_attribute("storage = zero_date")));
    }
    None
}

fn sqlite_timestamp_problem(stored: &Key, storage: Storage) -> Option<Problem> {
    if let Key::Int(number) = stored
        && number.unsigned_abs() > MAX_UNIX_SECONDS
        && storage != Storage::UnixMillis
    {
        return Some(Problem::new("milliseconds", add_attribute("storage = unix_millis")));
    }
    let is_as_declared = match (storage, stored) {
        (Storage::Unix | Storage::UnixMillis, Key::Int(_) | Key::Float(_)) => true,
        (Storage::Sql, Key::Text(text)) => is_timestamp(text, "%F %T%.f"),
        (Storage::Rfc3339, Key::Text(text)) => {
            is_timestamp(text.trim_end_matches("+00:00"), "%FT%T%.f")
        }
        (Storage::Unix | Storage::UnixMillis | Storage::Sql | Storage::Rfc3339, _) => false,
        _ => return undeclared_timestamp_problem(stored),
    };
    if is_as_declared {
        return None;
    }
    Some(Problem::new("timestamps in another spelling than its `storage` says", "remove `storage`"))
}

/// With no `storage`, text is read as a date and a time, an integer as Unix seconds, and a float as
/// a Julian day.
fn undeclared_timestamp_problem(stored: &Key) -> Option<Problem> {
    match stored {
        &Key::Float(number) if number > MAX_JULIAN_DAY => {
            Some(Problem::new("seconds with a fraction", add_attribute("storage = unix")))
        }
        Key::Text(text) if !looks_like_timestamp(text) => {
            Some(Problem::new("timestamps that are not like `2024-01-31 09:30:00`", REWRITE))
        }
        _ => None,
    }
}

/// Whether `text` starts like `2024-01-31 09:`, and has no space after that, as in `09:30 UTC`.
fn looks_like_timestamp(text: &str) -> bool {
    const DATE_END: usize = "2024-01-31".len();
    const HOUR_END: usize = "2024-01-31 09".len();
    let starts_with_date = text.get(..DATE_END).is_some_and(is_date);
    let Some(after_hour) = text.get(HOUR_END..) else { return false };
    starts_with_date && after_hour.starts_with(':') && !after_hour.contains(' ')
}

/// The length is tested too, since chrono also accepts numbers with no leading zeros.
fn is_timestamp(text: &str, format: &str) -> bool {
    text.len() >= "2024-01-31 09:30:00".len() && NaiveDateTime::parse_from_str(text, format).is_ok()
}

fn is_date(text: &str) -> bool {
    text.len() == "2024-01-31".len() && NaiveDate::parse_from_str(text, "%F").is_ok()
}
