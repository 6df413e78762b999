//! Converts the keys and aggregates of facets and groups to values of their fields' kinds.
//!
//! No struct's `FromRow` decodes these columns. The driver reads each one as a [`Key`], as it does
//! for a cursor, and this module works out what that number or text stands for.

use chrono::{DateTime, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta};
use filters_core::tree::{Enum, Key, Kind, Stored, Value, Variant};

use crate::dialect::scalar::Repr;

/// `None` for NULL. A stored value that does not fit its field's kind is shown as it is.
pub(crate) fn value(key: Key, repr: Repr, kind: Kind) -> Option<Value> {
    if let Some(value) = value_of_kind(&key, repr, kind) {
        return Some(value);
    }
    match key {
        Key::Int(number) => Some(Value::Int(number.into())),
        // Adding zero turns -0.0 into 0.0.
        Key::Float(number) => Some(Value::Float(number + 0.0)),
        Key::Text(text) => Some(Value::Text(text)),
        Key::Bytes(bytes) => Some(Value::Text(String::from_utf8_lossy(&bytes).into_owned())),
        _ => None,
    }
}

/// `None` if `key` cannot be read as a value of `kind`.
fn value_of_kind(key: &Key, repr: Repr, kind: Kind) -> Option<Value> {
    let text = match key {
        Key::Text(text) => text.clone(),
        Key::Int(number) => number.to_string(),
        Key::Float(number) => number.to_string(),
        Key::Bytes(bytes) if matches!(kind, Kind::Uuid) => {
            return uuid::Uuid::from_slice(bytes).ok().map(Value::Uuid);
        }
        Key::Bytes(bytes) if matches!(kind, Kind::Bytes) => {
            return Some(Value::Bytes(bytes.clone()));
        }
        _ => return None,
    };
    match (kind, key) {
        (Kind::Int(_) | Kind::UInt(_), _) => match without_trailing_zeros(&text).parse() {
            Ok(integer) => Some(Value::Int(integer)),
            Err(_) => text.parse().ok().map(Value::Float),
        },
        (Kind::Decimal, Key::Float(number)) => {
            // SQLite adds decimals as doubles, so only the first 15 digits are right.
            let rounded: f64 = format!("{number:.14e}").parse().ok()?;
            Some(Value::Decimal(rounded.to_string()))
        }
        (Kind::Decimal, _) => Some(Value::Decimal(without_trailing_zeros(&text).to_owned())),
        (Kind::Enum(choices), _) => find_variant(choices, repr, &text).map(Value::Enum),
        (Kind::Date, &Key::Int(days)) => {
            NaiveDate::from_num_days_from_ce_opt(days.try_into().ok()?).map(Value::Date)
        }
        (Kind::Time, &Key::Int(micros)) => {
            Some(Value::Time(NaiveTime::MIN + TimeDelta::microseconds(micros)))
        }
        (Kind::Time, _) if matches!(repr, Repr::Digits(_)) => {
            NaiveTime::parse_from_str(&text, "%H:%M:%S%6f").ok().map(Value::Time)
        }
        (Kind::Timestamp | Kind::TimestampTz, Key::Int(_) | Key::Float(_)) => {
            timestamp_from_number(key, repr).map(Value::Timestamp)
        }
        _ => kind.parse(&text).ok(),
    }
}

/// The variant that the database spells as `text`.
fn find_variant(choices: &'static Enum, repr: Repr, text: &str) -> Option<&'static Variant> {
    let variants = choices.variants();
    if let Some(exact) = variants.iter().find(|variant| spelling(variant, repr) == text) {
        return Some(exact);
    }
    // MariaDB may name a group by any spelling that its collation allows.
    variants.iter().find(|variant| spelling(variant, repr).eq_ignore_ascii_case(text))
}

/// What an expression of `repr` gives for `variant`, as text.
fn spelling(variant: &Variant, repr: Repr) -> String {
    match (variant.stored(), repr) {
        (Stored::Label(label), Repr::Label(_)) => label.to_owned(),
        (Stored::Number(number), Repr::Int) => number.to_string(),
        // Inside JSON, a variant is stored under its name.
        _ => variant.name().to_owned(),
    }
}

/// Reads a time since 1970, whose unit depends on `repr`.
fn timestamp_from_number(key: &Key, repr: Repr) -> Option<NaiveDateTime> {
    let micros = match (key, repr) {
        (&Key::Int(seconds), Repr::Seconds) => seconds.checked_mul(1_000_000)?,
        (&Key::Float(seconds), Repr::Seconds) => (seconds * 1e6).round() as i64,
        (&Key::Int(millis), Repr::Millis) => millis.checked_mul(1000)?,
        (&Key::Int(micros), _) => micros,
        _ => return None,
    };
    DateTime::from_timestamp_micros(micros).map(|instant| instant.naive_utc())
}

/// Removes the zeros that a column's scale adds, so `1.50` becomes `1.5`, and `2.00` becomes `2`.
fn without_trailing_zeros(text: &str) -> &str {
    if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.') } else { text }
}
