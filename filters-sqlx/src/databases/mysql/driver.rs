//! Binds values for MariaDB and MySQL, and reads the columns that the library adds to a statement,
//! such as sort keys.

use filters_core::tree::Key;
use sqlx::mysql::{MySql, MySqlArguments, MySqlConnection, MySqlDatabaseError, MySqlRow};
use sqlx::{Executor, Row, TypeInfo, ValueRef};

use super::dialect::MySqlDialect;
use super::keys;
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
    /// sqlx's MySQL driver loses its place if it is dropped between two reads of one reply. The pool
    /// then waits for the rest of that reply for ever, and never frees the slot.
    ///
    /// `PoolConnection::close_on_drop` is the cure, but `Acquire` and `Executor` hide that type. So
    /// this drops the connection inside a runtime that never runs. The task that would return it is
    /// discarded, which closes the socket and frees the slot. A borrowed connection is not affected.
    fn drop_interrupted<Holder>(holder: Holder) {
        let Ok(idle_runtime) = tokio::runtime::Builder::new_current_thread().build() else {
            return drop(holder);
        };
        let context = idle_runtime.enter();
        drop(holder);
        drop(context);
        idle_runtime.shutdown_background();
    }

    fn arguments(values: sea_query_sqlx::SqlxValues) -> MySqlArguments {
        sqlx::IntoArguments::<Self>::into_arguments(values)
    }

    fn append(
        arguments: &mut MySqlArguments,
        value: sea_query::Value,
    ) -> Result<(), sqlx::error::BoxDynError> {
        bind_value!(arguments, value)
    }

    fn read_key(row: &MySqlRow, index: usize, repr: Repr) -> sqlx::Result<Key> {
        keys::read(row, index, repr)
    }

    fn read_cursor_key(row: &MySqlRow, index: usize, repr: Repr) -> sqlx::Result<Key> {
        keys::read_for_cursor(row, index, repr)
    }

    fn read_key_part(row: &MySqlRow, index: usize, _: bool) -> sqlx::Result<Option<KeyPart>> {
        let value = row.try_get_raw(index)?;
        let text = |value: &dyn ToString| KeyPart::Text(value.to_string());
        Ok(Some(match value.type_info().name() {
            _ if value.is_null() => return Ok(None),
            name if name.ends_with("UNSIGNED") || name == "BIT" || name == "YEAR" => {
                KeyPart::Unsigned(row.try_get_unchecked(index)?)
            }
            name if name.ends_with("INT") || name == "BOOLEAN" => {
                KeyPart::Int(row.try_get_unchecked(index)?)
            }
            "FLOAT" | "DOUBLE" => KeyPart::Float(row.try_get_unchecked::<f64, _>(index)?.to_bits()),
            "DATE" => text(&row.try_get::<chrono::NaiveDate, _>(index)?),
            "TIME" => text(&row.try_get::<chrono::NaiveTime, _>(index)?),
            "DATETIME" | "TIMESTAMP" => {
                text(&row.try_get_unchecked::<chrono::NaiveDateTime, _>(index)?)
            }
            name if name.ends_with("BINARY") || name.ends_with("BLOB") => {
                KeyPart::Bytes(row.try_get_unchecked(index)?)
            }
            _ => KeyPart::Text(row.try_get_unchecked(index)?),
        }))
    }

    fn read_count(row: &MySqlRow, index: usize) -> sqlx::Result<u64> {
        row.try_get(index).map(i64::unsigned_abs)
    }

    fn read_plan(rows: &[MySqlRow]) -> sqlx::Result<Vec<String>> {
        let json: Vec<&str> =
            rows.iter().map(|row| row.try_get_unchecked(0)).collect::<sqlx::Result<_>>()?;
        Ok(json.iter().flat_map(|json| json.lines()).map(str::to_owned).collect())
    }

    /// To explain a statement on a view takes privileges on the view's tables.
    fn is_explain_denied(error: &(dyn sqlx::error::DatabaseError + 'static)) -> bool {
        const VIEW_NO_EXPLAIN: u16 = 1345;
        error.try_downcast_ref().map(MySqlDatabaseError::number) == Some(VIEW_NO_EXPLAIN)
    }

    fn is_about_charset(error: &(dyn sqlx::error::DatabaseError + 'static)) -> bool {
        // "Illegal mix of collations" has other causes too, so the bind must be one side of it.
        const ILLEGAL_MIX: [u16; 2] = [1267, 1270];
        let number = error.try_downcast_ref::<MySqlDatabaseError>().map(MySqlDatabaseError::number);
        const MYSQL_CANNOT_CONVERT: u16 = 3988;
        number == Some(MYSQL_CANNOT_CONVERT)
            || number.is_some_and(|number| ILLEGAL_MIX.contains(&number))
                && error.message().contains("COERCIBLE")
    }
}
