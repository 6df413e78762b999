//! Binds values for MariaDB and MySQL, and reads the columns that the library adds to a statement,
//! such as sort keys.

use chrono::{NaiveDate, NaiveDateTime, NaiveTime};
use filters_core::tree::Key;
use sqlx::error::{BoxDynError, DatabaseError};
use sqlx::mysql::{MySql, MySqlArguments, MySqlConnection, MySqlDatabaseError, MySqlRow};
use sqlx::{Executor, Row, TypeInfo, ValueRef};

use super::dialect::MySqlDialect;
use super::keys;
use super::types::is_unsigned;
use crate::dialect::Dialect;
use crate::dialect::includes::KeyPart;
use crate::dialect::scalar::Repr;
use crate::driver::{Backend, Driver, bind_value};

impl Backend for MySql {}

impl Driver for MySql {
    type Guard = super::guard::StatementPrefix;

    const DIALECT: &'static dyn Dialect = &MySqlDialect;
    const EXPLAIN: &'static str = "EXPLAIN FORMAT=JSON ";

    fn executor(connection: &mut MySqlConnection) -> impl Executor<'_, Database = Self> {
        connection
    }

    /// Closes a pooled connection, where dropping it would return it to its pool.
    ///
    /// sqlx's MySQL driver loses its place if it is dropped between two reads of one reply. The
    /// pool then waits for the rest of that reply for ever, and never frees the slot.
    ///
    /// `PoolConnection::close_on_drop` would prevent that, but `Acquire` and `Executor` hide that
    /// type. So this drops the connection inside a runtime that never runs. The task that would
    /// return it to the pool is discarded, which closes the socket and frees the slot. A borrowed
    /// connection is not affected.
    fn drop_interrupted<Holder>(holder: Holder) {
        let Ok(idle_runtime) = tokio::runtime::Builder::new_current_thread().build() else {
            drop(holder);
            return;
        };
        let context = idle_runtime.enter();
        drop(holder);
        drop(context);
        idle_runtime.shutdown_background();
    }

    fn arguments(values: sea_query_sqlx::SqlxValues) -> MySqlArguments {
        sqlx::IntoArguments::<Self>::into_arguments(values)
    }

    fn append(arguments: &mut MySqlArguments, value: sea_query::Value) -> Result<(), BoxDynError> {
        bind_value!(arguments, value)
    }

    fn read_key(row: &MySqlRow, index: usize, repr: Repr) -> sqlx::Result<Key> {
        keys::read(row, index, repr)
    }

    fn read_cursor_key(row: &MySqlRow, index: usize, repr: Repr) -> sqlx::Result<Key> {
        keys::read_for_cursor(row, index, repr)
    }

    fn read_key_part(
        row: &MySqlRow,
        index: usize,
        _is_integer: bool,
    ) -> sqlx::Result<Option<KeyPart>> {
        let value = row.try_get_raw(index)?;
        if value.is_null() {
            return Ok(None);
        }
        let part = match value.type_info().name() {
            name if is_unsigned(name) => KeyPart::Unsigned(row.try_get_unchecked(index)?),
            name if name.ends_with("INT") || name == "BOOLEAN" => {
                KeyPart::Int(row.try_get_unchecked(index)?)
            }
            "FLOAT" | "DOUBLE" => KeyPart::Float(row.try_get_unchecked::<f64, _>(index)?.to_bits()),
            "DATE" => KeyPart::Text(row.try_get::<NaiveDate, _>(index)?.to_string()),
            "TIME" => KeyPart::Text(row.try_get::<NaiveTime, _>(index)?.to_string()),
            "DATETIME" | "TIMESTAMP" => {
                KeyPart::Text(row.try_get_unchecked::<NaiveDateTime, _>(index)?.to_string())
            }
            name if name.ends_with("BINARY") || name.ends_with("BLOB") => {
                KeyPart::Bytes(row.try_get_unchecked(index)?)
            }
            _ => KeyPart::Text(row.try_get_unchecked(index)?),
        };
        Ok(Some(part))
    }

    fn read_count(row: &MySqlRow, index: usize) -> sqlx::Result<u64> {
        row.try_get(index).map(i64::unsigned_abs)
    }

    fn read_plan(rows: &[MySqlRow]) -> sqlx::Result<Vec<String>> {
        let mut lines = Vec::new();
        for row in rows {
            let json: &str = row.try_get_unchecked(0)?;
            lines.extend(json.lines().map(str::to_owned));
        }
        Ok(lines)
    }

    /// EXPLAIN of a statement on a view needs privileges on the view's tables too.
    fn is_explain_denied(error: &(dyn DatabaseError + 'static)) -> bool {
        const VIEW_NO_EXPLAIN: u16 = 1345;
        error.try_downcast_ref().map(MySqlDatabaseError::number) == Some(VIEW_NO_EXPLAIN)
    }

    fn is_about_charset(error: &(dyn DatabaseError + 'static)) -> bool {
        const ILLEGAL_MIX_OF_TWO: u16 = 1267;
        const ILLEGAL_MIX_OF_THREE: u16 = 1270;
        const MYSQL_CANNOT_CONVERT: u16 = 3988;
        match error.try_downcast_ref().map(MySqlDatabaseError::number) {
            Some(MYSQL_CANNOT_CONVERT) => true,
            // "Illegal mix of collations" has other causes too, so a bound value must be one side
            // of it. The message marks such a side as COERCIBLE.
            Some(ILLEGAL_MIX_OF_TWO | ILLEGAL_MIX_OF_THREE) => {
                error.message().contains("COERCIBLE")
            }
            _ => false,
        }
    }
}
