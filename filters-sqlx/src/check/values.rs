//! Whether a stored value is one that its own filter would find.

use chrono::{NaiveDate, NaiveDateTime};
use filters_core::tree::{Enum, Field, Key, Kind, Storage, Stored, Value};

use super::table::Column;
use super::types::add;
use crate::dialect::catalog::{Engine, Holds};

/// As seconds, this is in the year 5138.
const MANY_SECONDS: u64 = 100_000_000_000;

/// Whether the column's type leaves room for a wrong value. Only SQLite's are not read as text.
pub(super) fn is_worth_sampling(engine: Engine, field: &Field, column: &Column) -> bool {
    match (field.kind(), column.holds) {
        (Kind::Opaque | Kind::Array(Kind::UInt(8)), _) => false,
        _ if engine == Engine::Sqlite => true,
        _ if column.type_name.ends_with("[]") => false,
        (Kind::Bool | Kind::Enum(_), Holds::Integer) => column.type_name != "bit",
        (_, Holds::Date | Holds::Timestamp) => engine == Engine::MySql,
        (_, holds) => matches!(holds, Holds::Text | Holds::Enum),
    }
}

/// What is wrong with `stored`, and the fix. Only an enum's label is quoted, since reports are logged.
pub(super) fn miss(engine: Engine, field: &Field, stored: &Key) -> Option<String> {
    let storage = field.storage();
    let holds = |what: &str, fix: String| {
        Some(format!("the column `{}` holds {what}; {fix}", field.column()))
    };
    let rewrite = || "rewrite those values".to_owned();
    match (field.kind(), stored) {
        (_, Key::Null) => None,
        (kind, Key::Text(text)) if field.is_json() || !kind.is_scalar() => {
            serde_json::from_str::<serde_json::Value>(text)
                .err()
                .and_then(|_| holds("text that is no JSON", rewrite()))
        }
        _ if field.is_json() => None,
        (Kind::Bool, Key::Int(0 | 1)) => None,
        (Kind::Bool, Key::Text(text))
            if engine != Engine::Sqlite && (text == "0" || text == "1") =>
        {
            None
        }
        (Kind::Bool, _) => holds(
            "booleans other than 0 and 1",
            "rewrite them, or filter an `expr` of `<> 0`".into(),
        ),
        (Kind::Enum(of), _) => {
            unknown_variant(of, stored).and_then(|(what, fix)| holds(&what, fix))
        }
        (Kind::Uuid, _) => match uuid_storage(stored, engine) {
            Some((_, _, found)) if found == storage => None,
            Some((what, word, _)) => holds(what, add(&format!("storage = {word}"))),
            None => holds("UUIDs in upper case or another spelling", rewrite()),
        },
        (Kind::Date | Kind::Timestamp | Kind::TimestampTz, Key::Text(text))
            if engine == Engine::MySql =>
        {
            (text.starts_with("0000-00-00") && storage != Storage::ZeroDate)
                .then(|| holds("zero dates", add("storage = zero_date")))?
        }
        (Kind::Timestamp | Kind::TimestampTz, _) => {
            timestamp_fix(stored, storage).and_then(|(what, fix)| holds(what, fix))
        }
        (Kind::Date, Key::Text(text)) if is_date(text) => None,
        (Kind::Date, _) => holds("dates that are not like `2024-01-31`", rewrite()),
        (Kind::F32, &Key::Float(number)) if f64::from(number as f32) != number => {
            holds("doubles", "make the field an `f64`".into())
        }
        (Kind::Text, Key::Text(text)) => match field.read(text)? {
            Ok(Value::Text(normal)) if normal == *text => None,
            _ => holds("text that is not in the normal form of the field's type", rewrite()),
        },
        (Kind::Text | Kind::Time, Key::Int(_) | Key::Float(_) | Key::Bytes(_)) => {
            holds("numbers or bytes", "make it a TEXT column".into())
        }
        (Kind::Int(_) | Kind::UInt(_) | Kind::F32 | Kind::F64, Key::Text(_)) => {
            holds("text", rewrite())
        }
        _ => None,
    }
}

fn unknown_variant(of: &Enum, stored: &Key) -> Option<(String, String)> {
    let text = match stored {
        Key::Text(text) => text.clone(),
        Key::Int(number) => number.to_string(),
        _ => "?".into(),
    };
    let spellings = of.variants().iter().map(|variant| match variant.stored() {
        Stored::Number(number) => number.to_string(),
        Stored::Label(label) => label.to_owned(),
        _ => variant.name().to_owned(),
    });
    let spellings: Vec<_> = spellings.collect();
    let fix = match spellings.iter().find(|it| it.eq_ignore_ascii_case(&text)) {
        _ if spellings.contains(&text) => return None,
        Some(near) => format!("give the variant for `{near}` `#[filter(stored = \"{text}\")]`"),
        None => "give the enum a variant for it".into(),
    };
    Some((format!("`{text:.60}`"), fix))
}

/// A description, the word for it, and what that word means.
fn uuid_storage(stored: &Key, engine: Engine) -> Option<(&'static str, &'static str, Storage)> {
    let Key::Text(text) = stored else {
        return matches!(stored, Key::Bytes(bytes) if bytes.len() == 16).then_some((
            "UUIDs as bytes",
            "bytes",
            Storage::Native,
        ));
    };
    let id = uuid::Uuid::try_parse(text).ok()?;
    let is = |spelling: String| {
        spelling == *text || engine == Engine::MySql && spelling.eq_ignore_ascii_case(text)
    };
    let hyphenated = is(id.to_string()).then_some(("UUIDs as text", "text", Storage::Text));
    hyphenated.or(is(id.simple().to_string()).then_some((
        "UUIDs as 32 digits",
        "hex",
        Storage::Hex,
    )))
}

/// On SQLite.
fn timestamp_fix(stored: &Key, storage: Storage) -> Option<(&'static str, String)> {
    let is_like = |text: &str, format: &str| {
        text.len() >= 19 && NaiveDateTime::parse_from_str(text, format).is_ok()
    };
    let is_right = match (stored, storage) {
        (&Key::Int(number), _) if number.unsigned_abs() > MANY_SECONDS => {
            return (storage != Storage::UnixMillis)
                .then(|| ("milliseconds", add("storage = unix_millis")));
        }
        (Key::Int(_) | Key::Float(_), Storage::Unix | Storage::UnixMillis) => true,
        (Key::Text(text), Storage::Sql) => is_like(text, "%F %T%.f"),
        (Key::Text(text), Storage::Rfc3339) => is_like(text.trim_end_matches("+00:00"), "%FT%T%.f"),
        (_, Storage::Sql | Storage::Rfc3339 | Storage::Unix | Storage::UnixMillis) => false,
        (&Key::Float(julian_day), _) if julian_day > 1e7 => {
            return Some(("seconds with a fraction", add("storage = unix")));
        }
        (Key::Text(text), _) => {
            let has_minutes = text.get(13..14) == Some(":") && text.get(..10).is_some_and(is_date);
            let is_read = has_minutes && !text[14..].contains(' ');
            return (!is_read).then(|| {
                (
                    "timestamps that are not like `2024-01-31 09:30:00`",
                    "rewrite those values".into(),
                )
            });
        }
        _ => true,
    };
    (!is_right).then(|| {
        ("timestamps in another spelling than its `storage` says", "remove `storage`".into())
    })
}

fn is_date(text: &str) -> bool {
    text.len() == 10 && NaiveDate::parse_from_str(text, "%F").is_ok()
}
