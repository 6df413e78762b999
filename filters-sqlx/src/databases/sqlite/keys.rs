//! Reads sort values into cursor keys, and turns those keys back into SQL.
//!
//! Users store cursors, so what a value is read as is part of the cursor format.

use filters_core::tree::Key;
use sea_query::Expr;
use sqlx::sqlite::SqliteRow;
use sqlx::{Row, TypeInfo, ValueRef};

/// A value has no declared type here, so it goes into the cursor and back just as it is.
pub(super) fn read(row: &SqliteRow, index: usize) -> sqlx::Result<Key> {
    let value = row.try_get_raw(index)?;
    Ok(match value.type_info().name() {
        _ if value.is_null() => Key::Null,
        "INTEGER" => Key::Int(row.try_get_unchecked(index)?),
        "REAL" => Key::Float(row.try_get_unchecked(index)?),
        "BLOB" => Key::Bytes(row.try_get_unchecked(index)?),
        _ => Key::Text(row.try_get_unchecked(index)?),
    })
}

pub(super) fn literal(key: &Key) -> Option<Expr> {
    Some(match key {
        Key::Int(number) => (*number).into(),
        Key::Float(number) => (*number).into(),
        Key::Text(text) => text.clone().into(),
        Key::Bytes(bytes) => bytes.clone().into(),
        _ => return None,
    })
}
