//! Converts between sort values and cursor keys, for PostgreSQL and MySQL. SQLite needs none of
//! this, since its values go into a cursor just as they are stored.
//!
//! Users store cursors, so these conversions are part of the cursor format and must not change.

use std::ops::RangeInclusive;

use chrono::{DateTime, Datelike, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta};
use filters_core::tree::{Enum, Key, Stored, Value};

use crate::dialect::scalar::{Repr, micros};

pub const MICROS_IN_A_DAY: i64 = 86_400_000_000;

/// The most digits that a decimal key may have on each side of its point.
const MAX_DECIMAL_DIGITS: usize = 1000;

/// A date as a number of days, where 1 January of the year 1 is day 1.
pub fn date(date: NaiveDate) -> Key {
    Key::Int(date.num_days_from_ce().into())
}

/// A time as microseconds since midnight.
pub fn time(time: NaiveTime) -> Key {
    Key::Int((time - NaiveTime::MIN).num_microseconds().unwrap_or_default())
}

/// A timestamp as microseconds since 1970.
pub fn timestamp(at: NaiveDateTime) -> Key {
    Key::Int(micros(at))
}

/// The sort value that `key` stands for. `years` are those that the database's dates can have.
///
/// A client can forge a key. So this returns `None` for one that no column of `repr` can have
/// produced, and that the database might refuse.
pub fn value(key: &Key, repr: Repr, years: RangeInclusive<i32>) -> Option<Value> {
    match (key, repr) {
        (&Key::Int(flag @ (0 | 1)), Repr::Bool) => Some(Value::Bool(flag == 1)),
        (&Key::Int(number), Repr::Int | Repr::Decimal) => Some(Value::Int(number.into())),
        (&Key::Float(number), Repr::Real | Repr::Double) => Some(Value::Float(number)),
        (Key::Text(digits), Repr::Int | Repr::Decimal) if is_decimal(digits) => {
            Some(Value::Decimal(digits.clone()))
        }
        (Key::Bytes(bytes), Repr::Uuid) => uuid::Uuid::from_slice(bytes).ok().map(Value::Uuid),
        (Key::Bytes(bytes), Repr::Bytes) => Some(Value::Bytes(bytes.clone())),
        (Key::Text(label), Repr::Label(choices)) => variant_with_label(choices, label),
        (&Key::Int(days), Repr::Date) => {
            let date = NaiveDate::from_num_days_from_ce_opt(days.try_into().ok()?)?;
            years.contains(&date.year()).then_some(Value::Date(date))
        }
        (&Key::Int(micros @ 0..MICROS_IN_A_DAY), Repr::Time) => {
            Some(Value::Time(NaiveTime::MIN + TimeDelta::microseconds(micros)))
        }
        (&Key::Int(micros), Repr::Timestamp | Repr::TimestampTz) => {
            let at = DateTime::from_timestamp_micros(micros)?.naive_utc();
            years.contains(&at.year()).then_some(Value::Timestamp(at))
        }
        (
            Key::Text(text),
            Repr::Text
            | Repr::Citext
            | Repr::Nondeterministic
            | Repr::Canonical
            | Repr::Spelled(_)
            | Repr::Hex
            | Repr::Cast(_),
        ) => Some(Value::Text(text.clone())),
        _ => None,
    }
}

fn variant_with_label(choices: &'static Enum, label: &str) -> Option<Value> {
    for variant in choices.variants() {
        if matches!(variant.stored(), Stored::Label(stored) if stored == label) {
            return Some(Value::Enum(variant));
        }
    }
    None
}

/// Whether `text` is a number in plain notation, such as `-12.5`.
fn is_decimal(text: &str) -> bool {
    let unsigned = text.strip_prefix('-').unwrap_or(text);
    match unsigned.split_once('.') {
        Some((whole, fraction)) => is_digits(whole) && is_digits(fraction),
        None => is_digits(unsigned),
    }
}

fn is_digits(text: &str) -> bool {
    (1..=MAX_DECIMAL_DIGITS).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_digit())
}
