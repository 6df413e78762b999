//! Reads sort values into cursor keys, and turns those keys back into SQL.
//!
//! Users store cursors, so what a value is read as is part of the cursor format.

use filters_core::tree::Key;
use sea_query::Expr;
use sqlx::mysql::MySqlRow;
use sqlx::{Column, Row, TypeInfo, ValueRef};

use crate::dialect::Dialect;
use crate::dialect::scalar::Repr;
use crate::driver::{cursor_keys, dead_end};

pub(super) fn read(row: &MySqlRow, index: usize, repr: Repr) -> sqlx::Result<Key> {
    let value = row.try_get_raw(index)?;
    Ok(match (repr, value.type_info().name()) {
        _ if value.is_null() => Key::Null,
        (_, "DECIMAL") => Key::Text(row.try_get_unchecked(index)?),
        (_, "FLOAT") => Key::Float(row.try_get::<f32, _>(index)?.into()),
        (_, "DOUBLE") => Key::Float(row.try_get(index)?),
        (_, name) if name.ends_with("UNSIGNED") || name == "BIT" || name == "YEAR" => {
            let number: u64 = row.try_get_unchecked(index)?;
            i64::try_from(number).map_or_else(|_| Key::Text(number.to_string()), Key::Int)
        }
        (Repr::Bool | Repr::Int | Repr::Decimal | Repr::Real | Repr::Double, _) => {
            Key::Int(row.try_get(index)?)
        }
        // MariaDB sends its own UUID type as text.
        (Repr::Uuid, _) => {
            let bytes: Vec<u8> = row.try_get_unchecked(index)?;
            Key::Bytes(uuid::Uuid::try_parse_ascii(&bytes).map_or(bytes, Vec::from))
        }
        (Repr::Bytes, _) => Key::Bytes(row.try_get_unchecked(index)?),
        (Repr::Date, _) => cursor_keys::date(row.try_get(index)?),
        (Repr::Time, _) => cursor_keys::time(row.try_get(index)?),
        (Repr::Timestamp | Repr::TimestampTz, _) => {
            cursor_keys::timestamp(row.try_get_unchecked(index)?)
        }
        _ => Key::Text(row.try_get_unchecked(index)?),
    })
}

pub(super) fn read_for_cursor(row: &MySqlRow, index: usize, repr: Repr) -> sqlx::Result<Key> {
    Ok(match (read(row, index, repr)?, repr) {
        // sqlx calls a zero date NULL, but it has bytes.
        (Key::Null, _) if row.try_get_unchecked::<&[u8], _>(index).is_ok() => {
            dead_end::ZERO_DATE.key()
        }
        (Key::Text(_), Repr::Text) if row.column(index).type_info().name() == "ENUM" => {
            dead_end::ENUM.key()
        }
        (key, _) => key,
    })
}

/// A computed number can have any numeric type here, and compares rightly as the one it has.
pub(super) fn literal(dialect: &dyn Dialect, key: &Key, repr: Repr) -> Option<Expr> {
    let repr = match (key, repr) {
        (Key::Float(number), _) if !number.is_finite() => return None,
        (Key::Float(_), Repr::Int | Repr::Decimal | Repr::Real) => Repr::Double,
        (Key::Int(_) | Key::Text(_), Repr::Bool | Repr::Real | Repr::Double) => Repr::Int,
        _ => repr,
    };
    Some(dialect.literal(&cursor_keys::value(key, repr, 0..=9999)?, repr))
}
