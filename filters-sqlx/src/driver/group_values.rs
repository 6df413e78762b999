//! From what a database sends for a group's key or aggregate to a value of its field's kind.

use chrono::{DateTime, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta};
use filters_core::tree::{Key, Kind, Stored, Value, Variant};

use crate::dialect::scalar::Repr;

/// `None` for NULL. A stored value that its field cannot hold is shown as it is.
pub(crate) fn value(key: Key, repr: Repr, kind: Kind) -> Option<Value> {
    typed(&key, repr, kind).or(match key {
        Key::Int(number) => Some(Value::Int(number.into())),
        Key::Float(number) => Some(Value::Float(number + 0.0)),
        Key::Text(text) => Some(Value::Text(text)),
        Key::Bytes(bytes) => Some(Value::Text(String::from_utf8_lossy(&bytes).into_owned())),
        _ => None,
    })
}

fn typed(key: &Key, repr: Repr, kind: Kind) -> Option<Value> {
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
        (Kind::Int(_) | Kind::UInt(_), _) => {
            let whole = plain_decimal(&text).parse().map(Value::Int);
            whole.or_else(|_| text.parse().map(Value::Float)).ok()
        }
        // SQLite adds decimals as doubles, of which 15 digits are right.
        (Kind::Decimal, Key::Float(number)) => {
            Some(Value::Decimal(format!("{number:.14e}").parse::<f64>().ok()?.to_string()))
        }
        (Kind::Decimal, _) => Some(Value::Decimal(plain_decimal(&text).to_owned())),
        (Kind::Enum(of), _) => {
            let spelling = |variant: &Variant| match (variant.stored(), repr) {
                (Stored::Label(label), Repr::Label(_)) => label.to_owned(),
                (Stored::Number(number), Repr::Int) => number.to_string(),
                _ => variant.name().to_owned(),
            };
            let find = |is_it: &dyn Fn(String) -> bool| {
                of.variants().iter().find(|it| is_it(spelling(it)))
            };
            // MariaDB may name a group by any spelling that its collation allows.
            find(&|it| it == text)
                .or_else(|| find(&|it| it.eq_ignore_ascii_case(&text)))
                .map(Value::Enum)
        }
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
            instant(key, repr).map(Value::Timestamp)
        }
        _ => kind.parse(&text).ok(),
    }
}

fn instant(key: &Key, repr: Repr) -> Option<NaiveDateTime> {
    let micros = match (key, repr) {
        (&Key::Int(seconds), Repr::Seconds) => seconds.checked_mul(1_000_000)?,
        (&Key::Float(seconds), Repr::Seconds) => (seconds * 1e6).round() as i64,
        (&Key::Int(millis), Repr::Millis) => millis.checked_mul(1000)?,
        (&Key::Int(micros), _) => micros,
        _ => return None,
    };
    DateTime::from_timestamp_micros(micros).map(|at| at.naive_utc())
}

/// Without the zeros that a column's scale adds.
fn plain_decimal(text: &str) -> &str {
    if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.') } else { text }
}
