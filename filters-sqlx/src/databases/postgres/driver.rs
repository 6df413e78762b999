//! Binds values for PostgreSQL, and reads the columns that the library adds to a statement, such as
//! sort keys.

use filters_core::tree::Key;
use sea_query::{ArrayType, Value, ValueType, ValueTypeErr};
use sqlx::error::{BoxDynError, DatabaseError};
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

    fn append(arguments: &mut PgArguments, value: Value) -> Result<(), BoxDynError> {
        let Value::Array(item_type, _) = &value else { return bind_value!(arguments, value) };
        match item_type {
            ArrayType::Bool => arguments.add(into_vec::<bool>(value)?),
            ArrayType::Int => arguments.add(into_vec::<i32>(value)?),
            ArrayType::BigInt => arguments.add(into_vec::<i64>(value)?),
            ArrayType::Double => arguments.add(into_vec::<f64>(value)?),
            ArrayType::Bytes => arguments.add(into_blobs(value)),
            ArrayType::Uuid => arguments.add(into_vec::<uuid::Uuid>(value)?),
            ArrayType::ChronoDate => arguments.add(into_vec::<chrono::NaiveDate>(value)?),
            ArrayType::ChronoTime => arguments.add(into_vec::<chrono::NaiveTime>(value)?),
            ArrayType::ChronoDateTime => arguments.add(into_vec::<chrono::NaiveDateTime>(value)?),
            ArrayType::ChronoDateTimeUtc => {
                arguments.add(into_vec::<chrono::DateTime<chrono::Utc>>(value)?)
            }
            // For an array of anything but text, this is an error.
            _ => arguments.add(into_vec::<String>(value)?),
        }
    }

    fn read_key(row: &PgRow, index: usize, repr: Repr) -> sqlx::Result<Key> {
        keys::read(row, index, repr)
    }

    fn read_key_part(row: &PgRow, index: usize, is_integer: bool) -> sqlx::Result<Option<KeyPart>> {
        if is_integer {
            return Ok(row.try_get::<Option<i64>, _>(index)?.map(KeyPart::Int));
        }
        // `includes::key_part_columns` selected two columns for this part.
        let text: Option<String> = row.try_get(index)?;
        let type_name: String = row.try_get(index + 1)?;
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

    fn is_about_charset(error: &(dyn DatabaseError + 'static)) -> bool {
        const UNTRANSLATABLE_CHARACTER: &str = "22P05";
        error.code().is_some_and(|code| code == UNTRANSLATABLE_CHARACTER)
    }

    fn is_about_spelling(error: &(dyn DatabaseError + 'static)) -> bool {
        const CODES: [&str; 6] = [
            "22P02", // invalid_text_representation
            "22007", // invalid_datetime_format
            "22008", // datetime_field_overflow
            "22003", // numeric_value_out_of_range
            "22023", // invalid_parameter_value
            "42601", // syntax_error, which extensions such as ltree give
        ];
        error.code().is_some_and(|code| CODES.contains(&&*code))
    }
}

/// The items of a sea-query array, in a form that sqlx can bind.
fn into_vec<T>(array: Value) -> Result<Vec<T>, ValueTypeErr>
where
    Vec<T>: ValueType,
{
    ValueType::try_from(array)
}

/// Like [`into_vec`], for an array of `bytea`. It is `None` for NULL.
fn into_blobs(array: Value) -> Option<Vec<Vec<u8>>> {
    let Value::Array(_, Some(items)) = array else { return None };
    Some(items.into_iter().map(|item| item.unwrap::<Vec<u8>>()).collect())
}
