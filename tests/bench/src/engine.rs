//! Hand-written SQL on any of the three databases.

use filters_sqlx::Backend;
use filters_sqlx::sea_query::{Value, Values};
use filters_sqlx::sea_query_sqlx::SqlxValues;
use sqlx::{AssertSqlSafe, FromRow, MySql, Pool, Postgres, Sqlite};

use crate::Result;

pub trait Read<DB: Backend>: for<'r> FromRow<'r, DB::Row> + Send + Unpin + 'static {}

impl<DB: Backend, T: for<'r> FromRow<'r, DB::Row> + Send + Unpin + 'static> Read<DB> for T {}

pub trait Engine: Backend {
    /// Of what suits SQLite, PostgreSQL and MariaDB, this one's.
    fn pick<T: Copy>(choices: [T; 3]) -> T;

    async fn execute(db: &Pool<Self>, sql: &str) -> Result;

    /// Each `?` takes one of `binds`.
    async fn rows<T: Read<Self>>(
        connection: &mut Self::Connection,
        sql: &str,
        binds: Vec<Value>,
    ) -> Result<Vec<T>>;
}

macro_rules! engine {
    ($($db:ident $position:literal),*) => {$(
        impl Engine for $db {
            fn pick<T: Copy>(choices: [T; 3]) -> T {
                choices[$position]
            }

            async fn execute(db: &Pool<Self>, sql: &str) -> Result {
                Ok(sqlx::raw_sql(AssertSqlSafe(sql)).execute(db).await.map(drop)?)
            }

            async fn rows<T: Read<Self>>(
                connection: &mut Self::Connection,
                sql: &str,
                binds: Vec<Value>,
            ) -> Result<Vec<T>> {
                let sql = if Self::pick([false, true, false]) { numbered(sql) } else { sql.into() };
                let query = sqlx::query_as_with(AssertSqlSafe(sql), SqlxValues(Values(binds)));
                Ok(query.fetch_all(connection).await?)
            }
        }
    )*};
}

engine!(Sqlite 0, Postgres 1, MySql 2);

/// With PostgreSQL's placeholders. They go on from those that `sql` has.
fn numbered(sql: &str) -> String {
    let (mut parts, earlier) = (sql.split('?'), sql.matches('$').count());
    let first = parts.next().unwrap_or_default().to_owned();
    parts.zip(earlier + 1..).fold(first, |sql, (part, number)| format!("{sql}${number}{part}"))
}
