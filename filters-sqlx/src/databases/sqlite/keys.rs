//! Reads sort values into cursor keys, and turns those keys back into SQL.
//!
//! Users store cursors, so what a value is read as is part of the cursor format.

use filters_core::tree::Key;
use sea_query::Expr;
use sqlx::sqlite::SqliteRow;
use sqlx::{Row, TypeInfo, ValueRef};

/// Reads the sort value in column `index`.
///
/// In SQLite each value has a type of its own, whatever its column declares. So it goes into the
/// cursor, and back into SQL, just as it is stored.
pub(super) fn read(row: &SqliteRow, index: usize) -> sqlx::Result<Key> {
    let value = row.try_get_raw(index)?;
    if value.is_null() {
        return Ok(Key::Null);
    }
    let key = match value.type_info().name() {
        "INTEGER" => Key::Int(row.try_get_unchecked(index)?),
        "REAL" => Key::Float(row.try_get_unchecked(index)?),
        "BLOB" => Key::Bytes(row.try_get_unchecked(index)?),
        _ => Key::Text(row.try_get_unchecked(index)?),
    };
    Ok(key)
}

/// A cursor's key as a bound value, or `None` for NULL.
pub(super) fn literal(key: &Key) -> Option<Expr> {
    match key {
        Key::Int(number) => Some((*number).into()),
        Key::Float(number) => Some((*number).into()),
        Key::Text(text) => Some(text.clone().into()),
        Key::Bytes(bytes) => Some(bytes.clone().into()),
        _ => None,
    }
}
