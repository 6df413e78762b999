//! The databases, and what each must do to run a statement.

#[cfg(any(feature = "mysql", feature = "postgres"))]
mod cursor_keys;
pub(crate) mod dead_end;
pub(crate) mod group_values;
pub(crate) mod guard;
#[cfg(feature = "mysql")]
mod mysql;
pub(crate) mod owner_key;
#[cfg(feature = "postgres")]
mod postgres;
#[cfg(feature = "sqlite")]
mod sqlite;

use filters_core::tree::Key;
use sea_query::{Expr, Value};
use sea_query_sqlx::SqlxValues;
use sqlx::error::{BoxDynError, DatabaseError};
use sqlx::{Database, Executor, IntoArguments};

use self::guard::Guard;
use self::owner_key::KeyPart;
use crate::dialect::Dialect;
use crate::dialect::lexer::Syntax;
use crate::dialect::scalar::Repr;

/// `sqlx::Sqlite`, `sqlx::Postgres` or `sqlx::MySql`, each behind the feature of its name.
///
/// Code that is generic over the database needs only this bound and `FromRow`. It is sealed.
#[diagnostic::on_unimplemented(
    message = "filters-sqlx cannot query `{Self}`",
    note = "turn on the `sqlite`, `postgres` or `mysql` feature of filters-sqlx"
)]
pub trait Backend: Driver {}

#[doc(hidden)]
pub trait Driver: Database<Arguments: Clone + IntoArguments<Self> + Sync> {
    type Builder: sea_query::QueryBuilder + Default;
    type Guard: Guard<Self>;

    const DIALECT: &'static dyn Dialect;
    const SYNTAX: Syntax;
    const EXPLAIN: &'static str;
    const MAX_BINDS: usize = 65_535;
    /// How many rows to gather before decoding them, where that is faster than one at a time.
    const ROW_BATCH: Option<usize> = None;

    fn executor(connection: &mut Self::Connection) -> impl Executor<'_, Database = Self>;

    /// Drops something that holds a connection in the middle of a statement.
    fn drop_interrupted<Holder>(holder: Holder) {
        drop(holder);
    }

    fn arguments(values: SqlxValues) -> Self::Arguments;

    /// Adds a value after the caller's own, which `SqlxValues` cannot do.
    fn append(arguments: &mut Self::Arguments, value: Value) -> Result<(), BoxDynError>;

    fn read_key(row: &Self::Row, index: usize, repr: Repr) -> sqlx::Result<Key>;

    /// The same, or a [`dead_end`].
    fn read_cursor_key(row: &Self::Row, index: usize, repr: Repr) -> sqlx::Result<Key> {
        Self::read_key(row, index, repr)
    }

    /// `None` if the key, which a client can forge, does not fit.
    fn key_literal(key: &Key, repr: Repr) -> Option<Expr>;

    /// What to select for [`read_key_part`](Self::read_key_part).
    fn key_part_columns(column: Expr, _is_integer: bool) -> Vec<Expr> {
        vec![column]
    }

    /// `None` for NULL.
    fn read_key_part(
        row: &Self::Row,
        index: usize,
        is_integer: bool,
    ) -> sqlx::Result<Option<KeyPart>>;

    fn read_count(row: &Self::Row, index: usize) -> sqlx::Result<u64>;

    fn read_plan(rows: &[Self::Row]) -> sqlx::Result<Vec<String>>;

    /// Whether the result's column is known to have one of the database's integer types.
    fn is_integer_column(_: &Self::Row, _index: usize) -> bool {
        false
    }

    /// Whether the user may run a statement, but may not see its plan.
    fn is_explain_denied(_: &(dyn DatabaseError + 'static)) -> bool {
        false
    }

    /// Whether a bound text has characters that the column or the database cannot hold.
    fn is_about_charset(_: &(dyn DatabaseError + 'static)) -> bool {
        false
    }

    /// Whether a type's own parser refused a text, as in the cast of `sql_type`.
    fn is_about_spelling(_: &(dyn DatabaseError + 'static)) -> bool {
        false
    }
}

/// Whether a database gave up on a statement, or on a lock, for lack of time.
pub(crate) fn is_timeout(error: &(dyn DatabaseError + 'static)) -> bool {
    let tests: &[fn(&(dyn DatabaseError + 'static)) -> bool] = &[
        #[cfg(feature = "mysql")]
        guard::mysql::is_timeout,
        #[cfg(feature = "postgres")]
        guard::postgres::is_timeout,
        #[cfg(feature = "sqlite")]
        guard::sqlite::is_timeout,
    ];
    tests.iter().any(|test| test(error))
}

/// A macro, since each type's `Encode` would otherwise be a bound of its own.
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

use bind_value;
