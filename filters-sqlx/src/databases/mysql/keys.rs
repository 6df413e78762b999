//! Reads sort values into cursor keys, and turns those keys back into SQL.
//!
//! Users store cursors, so what a value is read as is part of the cursor format.

use std::ops::RangeInclusive;

use filters_core::tree::Key;
use sea_query::Expr;
use sqlx::mysql::MySqlRow;
use sqlx::{Column, Row, TypeInfo, ValueRef};

use super::types::is_unsigned;
use crate::dialect::Dialect;
use crate::dialect::scalar::Repr;
use crate::driver::{cursor_keys, dead_end};

/// The years that a date column can store.
const YEARS: RangeInclusive<i32> = 0..=9999;

/// Reads the sort value in column `index`.
pub(super) fn read(row: &MySqlRow, index: usize, repr: Repr) -> sqlx::Result<Key> {
    let value = row.try_get_raw(index)?;
    if value.is_null() {
        return Ok(Key::Null);
    }
    // A computed number can have any numeric type, so the type that was sent counts before `repr`.
    let key = match value.type_info().name() {
        "DECIMAL" => Key::Text(row.try_get_unchecked(index)?),
        "FLOAT" => Key::Float(row.try_get::<f32, _>(index)?.into()),
        "DOUBLE" => Key::Float(row.try_get(index)?),
        name if is_unsigned(name) => {
            let number: u64 = row.try_get_unchecked(index)?;
            match i64::try_from(number) {
                Ok(number) => Key::Int(number),
                Err(_) => Key::Text(number.to_string()),
            }
        }
        _ => read_by_repr(row, index, repr)?,
    };
    Ok(key)
}

/// Reads a value that is not NULL, and that is a signed integer if it is a number.
fn read_by_repr(row: &MySqlRow, index: usize, repr: Repr) -> sqlx::Result<Key> {
    let key = match repr {
        Repr::Bool | Repr::Int | Repr::Decimal | Repr::Real | Repr::Double => {
            Key::Int(row.try_get(index)?)
        }
        Repr::Uuid => {
            let bytes: Vec<u8> = row.try_get_unchecked(index)?;
            // MariaDB sends its own UUID type as text. A BINARY(16) column has the bytes already.
            match uuid::Uuid::try_parse_ascii(&bytes) {
                Ok(uuid) => Key::Bytes(uuid.into()),
                Err(_) => Key::Bytes(bytes),
            }
        }
        Repr::Bytes => Key::Bytes(row.try_get_unchecked(index)?),
        Repr::Date => cursor_keys::date(row.try_get(index)?),
        Repr::Time => cursor_keys::time(row.try_get(index)?),
        Repr::Timestamp | Repr::TimestampTz => {
            cursor_keys::timestamp(row.try_get_unchecked(index)?)
        }
        Repr::Text
        | Repr::Canonical
        | Repr::Label(_)
        | Repr::EnumText
        | Repr::Hex
        | Repr::Spelled(_)
        | Repr::Digits(_) => Key::Text(row.try_get_unchecked(index)?),
        // Only the other databases have these.
        Repr::Citext
        | Repr::Nondeterministic
        | Repr::Cast(_)
        | Repr::Micros
        | Repr::Seconds
        | Repr::Millis
        | Repr::PaddedTime => Key::Text(row.try_get_unchecked(index)?),
    };
    Ok(key)
}

/// Like [`read`], but gives a [`dead_end`] for a zero date or an ENUM column that the field's
/// `storage` does not declare. No condition could continue from such a value.
pub(super) fn read_for_cursor(row: &MySqlRow, index: usize, repr: Repr) -> sqlx::Result<Key> {
    let key = read(row, index, repr)?;

    // sqlx reports a zero date as NULL, but unlike a real NULL it has bytes.
    let is_zero_date = matches!(key, Key::Null) && row.try_get_unchecked::<&[u8], _>(index).is_ok();
    if is_zero_date {
        return Ok(dead_end::ZERO_DATE.key());
    }
    let is_plain_text = matches!(key, Key::Text(_)) && matches!(repr, Repr::Text);
    if is_plain_text && row.column(index).type_info().name() == "ENUM" {
        return Ok(dead_end::ENUM.key());
    }
    Ok(key)
}

/// A cursor's key as an SQL value, or `None` if no column of `repr` can have produced it.
pub(super) fn literal(dialect: &dyn Dialect, key: &Key, repr: Repr) -> Option<Expr> {
    // A computed number can have any numeric type here. It compares correctly as the type that it
    // was read as, so that type replaces `repr`.
    let repr = match (key, repr) {
        (Key::Float(number), _) if !number.is_finite() => return None,
        (Key::Float(_), Repr::Int | Repr::Decimal | Repr::Real) => Repr::Double,
        (Key::Int(_) | Key::Text(_), Repr::Bool | Repr::Real | Repr::Double) => Repr::Int,
        _ => repr,
    };
    let value = cursor_keys::value(key, repr, YEARS)?;
    Some(dialect.literal(&value, repr))
}
