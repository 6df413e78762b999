//! An UPDATE of the rows that a request selects. A sloppy request changes nothing.
//!
//!     cargo run --example bulk_write

use filters_sqlx::Error;
use filters_sqlx::prelude::*;
use filters_sqlx::sea_query::{Query, SqliteQueryBuilder};
use sqlx::{AssertSqlSafe, Connection, Sqlite, SqliteConnection};

#[derive(Filterable)]
#[filter(table = "posts")]
struct Post {
    id: i64,
    #[filter(lt)]
    views: i32,
}

async fn archive(db: &mut SqliteConnection, query: &str) -> Result<u64, Error> {
    let mut update = Query::update().table("posts").value("archived", true).take();
    Filter::<Post>::parse(query)?.bulk().update::<Sqlite>(&mut update)?;
    let (sql, values) = update.build_sqlx(SqliteQueryBuilder);
    Ok(sqlx::query_with(AssertSqlSafe(sql), values).execute(db).await?.rows_affected())
}

#[tokio::main]
async fn main() -> Result<(), Error> {
    let mut db = SqliteConnection::connect("sqlite::memory:").await?;
    let rows = "CREATE TABLE posts (id INTEGER PRIMARY KEY, views INTEGER, archived BOOLEAN);
        INSERT INTO posts VALUES (1, 3, FALSE), (2, 500, FALSE)";
    sqlx::raw_sql(rows).execute(&mut db).await?;

    for sloppy in ["", "views__lt=", "veiws__lt=10"] {
        let refusal = archive(&mut db, sloppy).await.expect_err("it would archive every post");
        println!("?{sloppy} is refused: {refusal}");
    }
    assert_eq!(archive(&mut db, "views__lt=10").await?, 1);
    Ok(())
}
