//! Reads sort values into cursor keys, and turns those keys back into SQL.
//!
//! Users store cursors, so what a value is read as is part of the cursor format.

use filters_core::tree::{Key, Value};
use sea_query::Expr;
use sqlx::postgres::PgRow;
use sqlx::{Row, ValueRef};

use crate::dialect::scalar::Repr;
use crate::dialect::{Dialect, constant};
use crate::driver::cursor_keys;

/// PostgreSQL's dates start in November of the year before this one.
const FIRST_WHOLE_YEAR: i32 = -4712;

// The dates and times that PostgreSQL has and chrono does not. A cursor holds them as this text.
const INFINITY: &str = "infinity";
const MINUS_INFINITY: &str = "-infinity";
const END_OF_DAY: &str = "24:00:00";

/// Reads the sort value in column `index`.
pub(super) fn read(row: &PgRow, index: usize, repr: Repr) -> sqlx::Result<Key> {
    if row.try_get_raw(index)?.is_null() {
        return Ok(Key::Null);
    }
    if let Some(special) = read_special_time(row, index, repr)? {
        return Ok(Key::Text(special.into()));
    }
    let key = match repr {
        Repr::Bool => Key::Int(row.try_get::<bool, _>(index)?.into()),
        // The decoder takes an integer of any width.
        Repr::Int => Key::Int(row.try_get_unchecked(index)?),
        // The column may be a `float8` or a `float4`.
        Repr::Real | Repr::Double => match row.try_get::<f64, _>(index) {
            Ok(number) => Key::Float(number),
            Err(_) => Key::Float(row.try_get::<f32, _>(index)?.into()),
        },
        Repr::Uuid | Repr::Bytes => Key::Bytes(row.try_get_unchecked(index)?),
        Repr::Date => cursor_keys::date(row.try_get(index)?),
        Repr::Time => cursor_keys::time(row.try_get(index)?),
        Repr::Timestamp | Repr::TimestampTz => {
            cursor_keys::timestamp(row.try_get_unchecked(index)?)
        }
        // `Dialect::converted_for_reading` has turned the first two into text.
        Repr::Decimal
        | Repr::Cast(_)
        | Repr::Text
        | Repr::Citext
        | Repr::Nondeterministic
        | Repr::Canonical
        | Repr::Label(_)
        | Repr::Hex
        | Repr::Spelled(_)
        | Repr::Digits(_) => Key::Text(row.try_get_unchecked(index)?),
        // Only the other databases have these.
        Repr::EnumText | Repr::Micros | Repr::Seconds | Repr::Millis | Repr::PaddedTime => {
            Key::Text(row.try_get_unchecked(index)?)
        }
    };
    Ok(key)
}

/// The text for the value in column `index`, if it is a date or time that chrono cannot represent.
fn read_special_time(row: &PgRow, index: usize, repr: Repr) -> sqlx::Result<Option<&'static str>> {
    // A date is sent as a 32-bit number of days, and the others as a 64-bit number of microseconds.
    // The lowest and highest numbers stand for the infinities.
    let range = match repr {
        Repr::Date => i64::from(i32::MIN)..=i64::from(i32::MAX),
        Repr::Time | Repr::Timestamp | Repr::TimestampTz => i64::MIN..=i64::MAX,
        _ => return Ok(None),
    };
    let number: i64 = row.try_get_unchecked(index)?;
    let special = if matches!(repr, Repr::Time) && number == cursor_keys::MICROS_IN_A_DAY {
        Some(END_OF_DAY)
    } else if number == *range.start() {
        Some(MINUS_INFINITY)
    } else if number == *range.end() {
        Some(INFINITY)
    } else {
        None
    };
    Ok(special)
}

/// A cursor's key as an SQL value, or `None` if no column of `repr` can have produced it.
pub(super) fn literal(dialect: &dyn Dialect, key: &Key, repr: Repr) -> Option<Expr> {
    if let Some(special) = special_value(key, repr) {
        return Some(dialect.cast(constant(special), repr));
    }
    let value = cursor_keys::value(key, repr, FIRST_WHOLE_YEAR..=i32::MAX)?;
    // PostgreSQL's text cannot contain NUL.
    if matches!(&value, Value::Text(text) if text.contains('\0')) {
        return None;
    }
    Some(dialect.literal(&value, repr))
}

/// The text of `key`, if it names a value of `repr` that no [`Value`] can represent.
fn special_value(key: &Key, repr: Repr) -> Option<&'static str> {
    let Key::Text(text) = key else { return None };
    let special_values: &[&'static str] = match repr {
        Repr::Date | Repr::Timestamp | Repr::TimestampTz => &[INFINITY, MINUS_INFINITY],
        Repr::Time => &[END_OF_DAY],
        Repr::Decimal => &["NaN", "Infinity", "-Infinity"],
        _ => &[],
    };
    special_values.iter().copied().find(|special| *special == text.as_str())
}
