//! Binds values for SQLite, and reads the columns that the library adds to a statement, such as
//! sort keys.

use filters_core::tree::Key;
use sqlx::sqlite::{Sqlite, SqliteArguments, SqliteConnection, SqliteRow};
use sqlx::{Executor, Row};

use super::dialect::SqliteDialect;
use super::keys;
use crate::dialect::Dialect;
use crate::dialect::includes::KeyPart;
use crate::dialect::scalar::Repr;
use crate::driver::{Backend, Driver, bind_value};

impl Backend for Sqlite {}

impl Driver for Sqlite {
    type Guard = super::guard::ProgressHandler;

    const DIALECT: &'static dyn Dialect = &SqliteDialect;
    const EXPLAIN: &'static str = "EXPLAIN QUERY PLAN ";
    /// Freeing a row takes SQLite's global allocator lock, which the threads that read rows
    /// need too.
    const ROW_BATCH: Option<usize> = Some(128);

    fn executor(connection: &mut SqliteConnection) -> impl Executor<'_, Database = Self> {
        connection
    }

    fn arguments(values: sea_query_sqlx::SqlxValues) -> SqliteArguments {
        sqlx::IntoArguments::<Self>::into_arguments(values)
    }

    fn append(
        arguments: &mut SqliteArguments,
        value: sea_query::Value,
    ) -> Result<(), sqlx::error::BoxDynError> {
        bind_value!(arguments, value)
    }

    fn read_key(row: &SqliteRow, index: usize, _: Repr) -> sqlx::Result<Key> {
        keys::read(row, index)
    }

    fn read_key_part(
        row: &SqliteRow,
        index: usize,
        _is_integer: bool,
    ) -> sqlx::Result<Option<KeyPart>> {
        Ok(match keys::read(row, index)? {
            Key::Int(number) => Some(KeyPart::Int(number)),
            Key::Float(number) => Some(KeyPart::Float(number.to_bits())),
            Key::Text(text) => Some(KeyPart::Text(text)),
            Key::Bytes(bytes) => Some(KeyPart::Bytes(bytes)),
            _ => None,
        })
    }

    fn read_count(row: &SqliteRow, index: usize) -> sqlx::Result<u64> {
        row.try_get(index).map(i64::unsigned_abs)
    }

    /// Each row is one step of a tree, and names its parent. A step is indented by its depth.
    fn read_plan(rows: &[SqliteRow]) -> sqlx::Result<Vec<String>> {
        let mut lines = Vec::new();
        // The ids of the steps from the root down to the previous row.
        let mut path: Vec<i64> = Vec::new();
        for row in rows {
            let id: i64 = row.try_get(0)?;
            let parent_id: i64 = row.try_get(1)?;
            let detail: &str = row.try_get(3)?;

            let depth = match path.iter().position(|&step| step == parent_id) {
                Some(parent_depth) => parent_depth + 1,
                None => 0,
            };
            path.truncate(depth);
            path.push(id);
            lines.push("  ".repeat(depth) + detail);
        }
        Ok(lines)
    }
}
