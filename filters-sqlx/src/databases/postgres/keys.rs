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

const FIRST_WHOLE_YEAR: i32 = -4712;

pub(super) fn read(row: &PgRow, index: usize, repr: Repr) -> sqlx::Result<Key> {
    if row.try_get_raw(index)?.is_null() {
        return Ok(Key::Null);
    }
    if let Some(name) = special_name(row, index, repr)? {
        return Ok(Key::Text(name.into()));
    }
    Ok(match repr {
        Repr::Bool => Key::Int(row.try_get::<bool, _>(index)?.into()),
        // The decoder takes an integer of any width.
        Repr::Int => Key::Int(row.try_get_unchecked(index)?),
        Repr::Real | Repr::Double => {
            Key::Float(row.try_get(index).or_else(|_| row.try_get::<f32, _>(index).map(f64::from))?)
        }
        Repr::Uuid | Repr::Bytes => Key::Bytes(row.try_get_unchecked(index)?),
        Repr::Date => cursor_keys::date(row.try_get(index)?),
        Repr::Time => cursor_keys::time(row.try_get(index)?),
        Repr::Timestamp | Repr::TimestampTz => {
            cursor_keys::timestamp(row.try_get_unchecked(index)?)
        }
        _ => Key::Text(row.try_get_unchecked(index)?),
    })
}

pub(super) fn literal(dialect: &dyn Dialect, key: &Key, repr: Repr) -> Option<Expr> {
    let special: &[&str] = match repr {
        Repr::Date | Repr::Timestamp | Repr::TimestampTz => &["infinity", "-infinity"],
        Repr::Time => &["24:00:00"],
        Repr::Decimal => &["NaN", "Infinity", "-Infinity"],
        _ => &[],
    };
    if let Some(name) = special.iter().find(|name| matches!(key, Key::Text(text) if text == *name))
    {
        return Some(dialect.cast(constant(*name), repr));
    }
    let value = cursor_keys::value(key, repr, FIRST_WHOLE_YEAR..=i32::MAX)
        .filter(|value| !matches!(value, Value::Text(text) if text.contains('\0')))?;
    Some(dialect.literal(&value, repr))
}

/// The dates and times that chrono cannot hold.
fn special_name(row: &PgRow, index: usize, repr: Repr) -> sqlx::Result<Option<&'static str>> {
    let (lowest, highest) = match repr {
        Repr::Date => (i32::MIN.into(), i32::MAX.into()),
        Repr::Time | Repr::Timestamp | Repr::TimestampTz => (i64::MIN, i64::MAX),
        _ => return Ok(None),
    };
    Ok(match (row.try_get_unchecked::<i64, _>(index)?, repr) {
        (cursor_keys::MICROS_IN_A_DAY, Repr::Time) => Some("24:00:00"),
        (raw, _) if raw == lowest => Some("-infinity"),
        (raw, _) => (raw == highest).then_some("infinity"),
    })
}
