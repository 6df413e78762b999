//! Binds values for SQLite, and reads the columns that the library adds to a statement, such as
//! sort keys.

use filters_core::tree::Key;
use sea_query::{Expr, SqliteQueryBuilder};
use sqlx::sqlite::{Sqlite, SqliteArguments, SqliteConnection, SqliteRow};
use sqlx::{Executor, Row, TypeInfo, ValueRef};

use super::owner_key::KeyPart;
use super::{Backend, Driver, bind_value};
use crate::dialect::Dialect;
use crate::dialect::lexer::Syntax;
use crate::dialect::scalar::Repr;
use crate::dialect::sqlite::SqliteDialect;

impl Backend for Sqlite {}

impl Driver for Sqlite {
    type Builder = SqliteQueryBuilder;
    type Guard = super::guard::sqlite::ProgressHandler;

    const DIALECT: &'static dyn Dialect = &SqliteDialect;
    const SYNTAX: Syntax = Syntax::Sqlite;
    const EXPLAIN: &'static str = "EXPLAIN QUERY PLAN ";
    const MAX_BINDS: usize = 32_766;
    /// Freeing a row takes SQLite's global allocator lock, which the threads that read rows need too.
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

    /// A value has no declared type here, so it goes into the cursor and back just as it is.
    fn read_key(row: &SqliteRow, index: usize, _: Repr) -> sqlx::Result<Key> {
        let value = row.try_get_raw(index)?;
        Ok(match value.type_info().name() {
            _ if value.is_null() => Key::Null,
            "INTEGER" => Key::Int(row.try_get_unchecked(index)?),
            "REAL" => Key::Float(row.try_get_unchecked(index)?),
            "BLOB" => Key::Bytes(row.try_get_unchecked(index)?),
            _ => Key::Text(row.try_get_unchecked(index)?),
        })
    }

    fn key_literal(key: &Key, _: Repr) -> Option<Expr> {
        Some(match key {
            Key::Int(number) => (*number).into(),
            Key::Float(number) => (*number).into(),
            Key::Text(text) => text.clone().into(),
            Key::Bytes(bytes) => bytes.clone().into(),
            _ => return None,
        })
    }

    fn read_key_part(row: &SqliteRow, index: usize, _: bool) -> sqlx::Result<Option<KeyPart>> {
        Ok(match Self::read_key(row, index, Repr::Text)? {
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

    fn read_plan(rows: &[SqliteRow]) -> sqlx::Result<Vec<String>> {
        let mut ancestors: Vec<i64> = Vec::new();
        let line = |row: &SqliteRow| {
            let (id, parent, detail): (i64, i64, &str) =
                (row.try_get(0)?, row.try_get(1)?, row.try_get(3)?);
            ancestors.truncate(
                ancestors.iter().position(|&known| known == parent).map_or(0, |at| at + 1),
            );
            let indent = "  ".repeat(ancestors.len());
            ancestors.push(id);
            Ok(indent + detail)
        };
        rows.iter().map(line).collect()
    }
}
