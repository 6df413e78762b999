//! Binds values for PostgreSQL, and reads the columns that the library adds to a statement, such as
//! sort keys.

use filters_core::tree::Key;
use sea_query::{ArrayType, ValueType, ValueTypeErr};
use sqlx::postgres::{PgArguments, PgConnection, PgRow, Postgres};
use sqlx::{Arguments, Column, Executor, Row, TypeInfo};

use super::dialect::PostgresDialect;
use super::keys;
use crate::dialect::Dialect;
use crate::dialect::includes::KeyPart;
use crate::dialect::scalar::Repr;
use crate::driver::{Backend, Driver, IfInteger, bind_value};

impl Backend for Postgres {}

impl Driver for Postgres {
    type Guard = super::guard::LocalSettings;

    const DIALECT: &'static dyn Dialect = &PostgresDialect;
    const EXPLAIN: &'static str = "EXPLAIN ";

    fn executor(connection: &mut PgConnection) -> impl Executor<'_, Database = Self> {
        connection
    }

    fn arguments(values: sea_query_sqlx::SqlxValues) -> PgArguments {
        sqlx::IntoArguments::<Self>::into_arguments(values)
    }

    fn append(
        arguments: &mut PgArguments,
        value: sea_query::Value,
    ) -> Result<(), sqlx::error::BoxDynError> {
        fn list<T>(value: sea_query::Value) -> Result<Vec<T>, ValueTypeErr>
        where
            Vec<T>: ValueType,
        {
            ValueType::try_from(value)
        }
        let sea_query::Value::Array(of, _) = &value else { return bind_value!(arguments, value) };
        match of {
            ArrayType::Bool => arguments.add(list::<bool>(value)?),
            ArrayType::Int => arguments.add(list::<i32>(value)?),
            ArrayType::BigInt => arguments.add(list::<i64>(value)?),
            ArrayType::Double => arguments.add(list::<f64>(value)?),
            ArrayType::Bytes => match value {
                sea_query::Value::Array(_, Some(items)) => arguments
                    .add(Vec::from_iter(items.into_iter().map(|item| item.unwrap::<Vec<u8>>()))),
                _ => arguments.add(None::<Vec<Vec<u8>>>),
            },
            ArrayType::Uuid => arguments.add(list::<uuid::Uuid>(value)?),
            ArrayType::ChronoDate => arguments.add(list::<chrono::NaiveDate>(value)?),
            ArrayType::ChronoTime => arguments.add(list::<chrono::NaiveTime>(value)?),
            ArrayType::ChronoDateTime => arguments.add(list::<chrono::NaiveDateTime>(value)?),
            ArrayType::ChronoDateTimeUtc => {
                arguments.add(list::<chrono::DateTime<chrono::Utc>>(value)?)
            }
            _ => arguments.add(list::<String>(value)?),
        }
    }

    fn read_key(row: &PgRow, index: usize, repr: Repr) -> sqlx::Result<Key> {
        keys::read(row, index, repr)
    }

    fn read_key_part(row: &PgRow, index: usize, is_integer: bool) -> sqlx::Result<Option<KeyPart>> {
        if is_integer {
            return Ok(row.try_get::<Option<i64>, _>(index)?.map(KeyPart::Int));
        }
        let (text, type_name): (Option<String>, _) = (row.try_get(index)?, row.try_get(index + 1)?);
        Ok(text.map(|text| KeyPart::Typed(text, type_name)))
    }

    fn read_count(row: &PgRow, index: usize) -> sqlx::Result<u64> {
        row.try_get(index).map(i64::unsigned_abs)
    }

    fn read_if_integer(row: &PgRow, index: usize) -> sqlx::Result<IfInteger> {
        match row.column(index).type_info().name() {
            // The decoder takes an integer of any width.
            "INT2" | "INT4" | "INT8" => row.try_get_unchecked(index).map(IfInteger::Integer),
            _ => Ok(IfInteger::OtherType),
        }
    }

    fn read_plan(rows: &[PgRow]) -> sqlx::Result<Vec<String>> {
        rows.iter().map(|row| row.try_get(0)).collect()
    }

    fn is_about_charset(error: &(dyn sqlx::error::DatabaseError + 'static)) -> bool {
        const UNTRANSLATABLE_CHARACTER: &str = "22P05";
        error.code().is_some_and(|code| code == UNTRANSLATABLE_CHARACTER)
    }

    fn is_about_spelling(error: &(dyn sqlx::error::DatabaseError + 'static)) -> bool {
        // Invalid text, date or number, and the syntax error that extensions such as ltree give.
        const CODES: [&str; 6] = ["22P02", "22007", "22008", "22003", "22023", "42601"];
        error.code().is_some_and(|code| CODES.contains(&&*code))
    }
}
