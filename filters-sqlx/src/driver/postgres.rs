//! Binds values for PostgreSQL, and reads the columns that the library adds to a statement, such as
//! sort keys.

use filters_core::tree::{Key, Value};
use sea_query::{ArrayType, Expr, PostgresQueryBuilder, ValueType, ValueTypeErr};
use sqlx::postgres::{PgArguments, PgConnection, PgRow, Postgres};
use sqlx::{Arguments, Column, Executor, Row, TypeInfo, ValueRef};

use super::owner_key::KeyPart;
use super::{Backend, Driver, bind_value, cursor_keys};
use crate::dialect::lexer::Syntax;
use crate::dialect::postgres::PostgresDialect;
use crate::dialect::scalar::Repr;
use crate::dialect::{Dialect, constant};

const FIRST_WHOLE_YEAR: i32 = -4712;

impl Backend for Postgres {}

impl Driver for Postgres {
    type Builder = PostgresQueryBuilder;
    type Guard = super::guard::postgres::LocalSettings;

    const DIALECT: &'static dyn Dialect = &PostgresDialect;
    const SYNTAX: Syntax = Syntax::Postgres;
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
        if row.try_get_raw(index)?.is_null() {
            return Ok(Key::Null);
        }
        if let Some(name) = special_name(row, index, repr)? {
            return Ok(Key::Text(name.into()));
        }
        Ok(match repr {
            Repr::Bool => Key::Int(row.try_get::<bool, _>(index)?.into()),
            // The decoder takes an integer of any width.
            Repr::Int => Key::Int(row.try_get_unchecked(index)?),
            Repr::Real | Repr::Double => Key::Float(
                row.try_get(index).or_else(|_| row.try_get::<f32, _>(index).map(f64::from))?,
            ),
            Repr::Uuid | Repr::Bytes => Key::Bytes(row.try_get_unchecked(index)?),
            Repr::Date => cursor_keys::date(row.try_get(index)?),
            Repr::Time => cursor_keys::time(row.try_get(index)?),
            Repr::Timestamp | Repr::TimestampTz => {
                cursor_keys::timestamp(row.try_get_unchecked(index)?)
            }
            _ => Key::Text(row.try_get_unchecked(index)?),
        })
    }

    fn key_literal(key: &Key, repr: Repr) -> Option<Expr> {
        let special: &[&str] = match repr {
            Repr::Date | Repr::Timestamp | Repr::TimestampTz => &["infinity", "-infinity"],
            Repr::Time => &["24:00:00"],
            Repr::Decimal => &["NaN", "Infinity", "-Infinity"],
            _ => &[],
        };
        if let Some(name) =
            special.iter().find(|name| matches!(key, Key::Text(text) if text == *name))
        {
            return Some(Self::DIALECT.cast(constant(*name), repr));
        }
        let value = cursor_keys::value(key, repr, FIRST_WHOLE_YEAR..=i32::MAX)
            .filter(|value| !matches!(value, Value::Text(text) if text.contains('\0')))?;
        Some(Self::DIALECT.literal(&value, repr))
    }

    fn key_part_columns(column: Expr, is_integer: bool) -> Vec<Expr> {
        let templates: &[_] = if is_integer {
            &["CAST($1 AS int8)"]
        } else {
            &["CAST($1 AS text)", "format_type(pg_typeof($1), -1)"]
        };
        templates.iter().map(|template| Expr::cust_with_expr(*template, column.clone())).collect()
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

    fn is_integer_column(row: &PgRow, index: usize) -> bool {
        matches!(row.column(index).type_info().name(), "INT2" | "INT4" | "INT8")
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

/// The dates and times that chrono cannot hold.
fn special_name(row: &PgRow, index: usize, repr: Repr) -> sqlx::Result<Option<&'static str>> {
    let (lowest, highest) = match repr {
        Repr::Date => (i32::MIN.into(), i32::MAX.into()),
        Repr::Time | Repr::Timestamp | Repr::TimestampTz => (i64::MIN, i64::MAX),
        _ => return Ok(None),
    };
    Ok(match (row.try_get_unchecked::<i64, _>(index)?, repr) {
        (cursor_keys::MICROS_IN_A_DAY, Repr::Time) => Some("24:00:00"),
        (raw, _) if raw == lowest => Some("-infinity"),
        (raw, _) => (raw == highest).then_some("infinity"),
    })
}
