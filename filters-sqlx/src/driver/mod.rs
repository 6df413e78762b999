//! The [`Driver`] trait, which says how to run a statement on one database: how to bind values,
//! read the columns that we add, and classify errors. The implementations are in
//! [`databases`](crate::databases).

pub(crate) mod cursor_keys;
pub(crate) mod dead_end;
pub(crate) mod group_values;
pub(crate) mod guard;

use filters_core::tree::Key;
use sea_query::Value;
use sea_query_sqlx::SqlxValues;
use sqlx::error::{BoxDynError, DatabaseError};
use sqlx::{Database, Executor, IntoArguments};

use self::guard::Guard;
use crate::dialect::Dialect;
use crate::dialect::includes::KeyPart;
use crate::dialect::scalar::Repr;

/// `sqlx::Sqlite`, `sqlx::Postgres` or `sqlx::MySql`, each behind the feature of its name.
///
/// Code that is generic over the database needs only this bound and `FromRow`. It is sealed.
#[diagnostic::on_unimplemented(
    message = "filters-sqlx cannot query `{Self}`",
    note = "turn on the `sqlite`, `postgres` or `mysql` feature of filters-sqlx"
)]
pub trait Backend: Driver {}

/// The methods behind [`Backend`], which are not public API.
#[doc(hidden)]
pub trait Driver: Database<Arguments: Clone + IntoArguments<Self> + Sync> {
    /// How a timeout is enforced.
    type Guard: Guard<Self>;

    /// How SQL is written.
    const DIALECT: &'static dyn Dialect;
    /// What to put before a statement to get its plan.
    const EXPLAIN: &'static str;
    /// How many rows to gather before decoding them, where that is faster than one at a time.
    const ROW_BATCH: Option<usize> = None;

    /// The connection as an `Executor`, which `Database` alone does not promise that it is.
    fn executor(connection: &mut Self::Connection) -> impl Executor<'_, Database = Self>;

    /// Drops the owner of a connection that is in the middle of a statement.
    fn drop_interrupted<Holder>(holder: Holder) {
        drop(holder);
    }

    /// Converts sea-query's bound values to sqlx's.
    fn arguments(values: SqlxValues) -> Self::Arguments;

    /// Adds a value after the caller's own, which `SqlxValues` cannot do.
    fn append(arguments: &mut Self::Arguments, value: Value) -> Result<(), BoxDynError>;

    /// Reads a column whose expression has the representation `repr`, such as a group's key.
    fn read_key(row: &Self::Row, index: usize, repr: Repr) -> sqlx::Result<Key>;

    /// Like [`Driver::read_key`], for a sort value that goes into a cursor. It returns a
    /// [`dead_end`] if no request could continue from that value.
    fn read_cursor_key(row: &Self::Row, index: usize, repr: Repr) -> sqlx::Result<Key> {
        Self::read_key(row, index, repr)
    }

    /// Reads what [`Dialect::key_part_columns`] selected. `None` for NULL.
    fn read_key_part(
        row: &Self::Row,
        index: usize,
        is_integer: bool,
    ) -> sqlx::Result<Option<KeyPart>>;

    /// Reads the result of a `COUNT`.
    fn read_count(row: &Self::Row, index: usize) -> sqlx::Result<u64>;

    /// Turns the rows of an [`EXPLAIN`](Driver::EXPLAIN) into lines of text.
    fn read_plan(rows: &[Self::Row]) -> sqlx::Result<Vec<String>>;

    /// Reads a column of unknown type, if it turns out to be an integer.
    ///
    /// Only a database that [plans by statistics](Dialect::plans_by_statistics) is asked.
    fn read_if_integer(_: &Self::Row, _index: usize) -> sqlx::Result<IfInteger> {
        Ok(IfInteger::OtherType)
    }

    /// Whether the error means that the user may run a statement, but may not see its plan.
    fn is_explain_denied(_: &(dyn DatabaseError + 'static)) -> bool {
        false
    }

    /// Whether the error means that a bound text has characters that the column or the database
    /// cannot store.
    fn is_about_charset(_: &(dyn DatabaseError + 'static)) -> bool {
        false
    }

    /// Whether the error means that a text is not a valid value of the SQL type that it was cast
    /// to, as with a field that has `sql_type`.
    fn is_about_spelling(_: &(dyn DatabaseError + 'static)) -> bool {
        false
    }
}

/// What [`Driver::read_if_integer`] found.
#[derive(Debug, Clone, Copy)]
pub enum IfInteger {
    /// `None` for NULL.
    Integer(Option<i64>),
    OtherType,
}

/// The body of [`Driver::append`] for the types that every database has.
///
/// It is a macro because each type's `Encode` would otherwise be a bound of its own.
macro_rules! bind_value {
    ($arguments:ident, $value:ident) => {{
        use sea_query::Value as V;
        use sqlx::Arguments as A;
        match $value {
            V::Bool(value) => A::add($arguments, value),
            V::TinyInt(value) => A::add($arguments, value.map(i16::from)),
            V::SmallInt(value) => A::add($arguments, value),
            V::Int(value) => A::add($arguments, value),
            V::BigInt(value) => A::add($arguments, value),
            V::TinyUnsigned(value) => A::add($arguments, value.map(i16::from)),
            V::SmallUnsigned(value) => A::add($arguments, value.map(i32::from)),
            V::Unsigned(value) => A::add($arguments, value.map(i64::from)),
            V::BigUnsigned(value) => {
                A::add($arguments, value.map(TryInto::<i64>::try_into).transpose()?)
            }
            V::Float(value) => A::add($arguments, value),
            V::Double(value) => A::add($arguments, value),
            V::String(value) => A::add($arguments, value),
            V::Char(value) => A::add($arguments, value.map(String::from)),
            V::Bytes(value) => A::add($arguments, value),
            V::Uuid(value) => A::add($arguments, value),
            V::ChronoDate(value) => A::add($arguments, value),
            V::ChronoTime(value) => A::add($arguments, value),
            V::ChronoDateTime(value) => A::add($arguments, value),
            V::ChronoDateTimeUtc(value) => A::add($arguments, value),
            V::ChronoDateTimeWithTimeZone(value) => A::add($arguments, value.map(|at| at.to_utc())),
            #[cfg(feature = "time")]
            V::TimeDate(value) => A::add($arguments, value),
            #[cfg(feature = "time")]
            V::TimeTime(value) => A::add($arguments, value),
            #[cfg(feature = "time")]
            V::TimeDateTime(value) => A::add($arguments, value),
            #[cfg(feature = "time")]
            V::TimeDateTimeWithTimeZone(value) => A::add($arguments, value),
            #[cfg(feature = "json")]
            V::Json(value) => A::add($arguments, value.map(|json| *json)),
            other => Err(format!(
                "{:?} cannot be bound after hand-written SQL; bind it as text and cast it",
                other.as_null()
            )
            .into()),
        }
    }};
}

pub(crate) use bind_value;
