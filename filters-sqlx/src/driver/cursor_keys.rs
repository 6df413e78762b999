//! Cursor keys on the databases whose values have types. This is part of the cursor format.

use std::ops::RangeInclusive;

use chrono::{DateTime, Datelike, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta};
use filters_core::tree::{Key, Stored, Value};

use crate::dialect::scalar::{Repr, micros};

pub const MICROS_IN_A_DAY: i64 = 86_400_000_000;

pub fn date(date: NaiveDate) -> Key {
    Key::Int(date.num_days_from_ce().into())
}

pub fn time(time: NaiveTime) -> Key {
    Key::Int((time - NaiveTime::MIN).num_microseconds().unwrap_or_default())
}

pub fn timestamp(at: NaiveDateTime) -> Key {
    Key::Int(micros(at))
}

/// `None` for a key that no column of `repr` can have produced, which the database might refuse.
pub fn value(key: &Key, repr: Repr, years: RangeInclusive<i32>) -> Option<Value> {
    let in_range = |year: i32| years.contains(&year);
    match (key, repr) {
        (&Key::Int(flag @ (0 | 1)), Repr::Bool) => Some(Value::Bool(flag == 1)),
        (&Key::Int(number), Repr::Int | Repr::Decimal) => Some(Value::Int(number.into())),
        (&Key::Float(number), Repr::Real | Repr::Double) => Some(Value::Float(number)),
        (Key::Text(digits), Repr::Int | Repr::Decimal) => {
            is_decimal(digits).then(|| Value::Decimal(digits.clone()))
        }
        (Key::Bytes(bytes), Repr::Uuid) => uuid::Uuid::from_slice(bytes).ok().map(Value::Uuid),
        (Key::Bytes(bytes), Repr::Bytes) => Some(Value::Bytes(bytes.clone())),
        (Key::Text(label), Repr::Label(of)) => {
            let is_it = |stored| matches!(stored, Stored::Label(known) if known == label);
            of.variants().iter().find(|variant| is_it(variant.stored())).map(Value::Enum)
        }
        (&Key::Int(days), Repr::Date) => {
            let date = NaiveDate::from_num_days_from_ce_opt(days.try_into().ok()?)?;
            in_range(date.year()).then_some(Value::Date(date))
        }
        (&Key::Int(micros @ 0..MICROS_IN_A_DAY), Repr::Time) => {
            Some(Value::Time(NaiveTime::MIN + TimeDelta::microseconds(micros)))
        }
        (&Key::Int(micros), Repr::Timestamp | Repr::TimestampTz) => {
            let at = DateTime::from_timestamp_micros(micros)?.naive_utc();
            in_range(at.year()).then_some(Value::Timestamp(at))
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

fn is_decimal(text: &str) -> bool {
    let unsigned = text.strip_prefix('-').unwrap_or(text);
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, "0"));
    [whole, fraction].iter().all(|part| {
        (1..=1000).contains(&part.len()) && part.bytes().all(|byte| byte.is_ascii_digit())
    })
}
