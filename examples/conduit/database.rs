//! The seeded in-memory database.

use sqlx::SqlitePool;
use sqlx::sqlite::SqlitePoolOptions;

pub async fn open() -> Result<SqlitePool, sqlx::Error> {
    // An in-memory database is gone when its last connection closes, so the pool never retires one.
    let options: SqlitePoolOptions = SqlitePoolOptions::new().idle_timeout(None).max_lifetime(None);
    let db: SqlitePool = options.connect("sqlite::memory:").await?;
    sqlx::raw_sql(include_str!("schema.sql")).execute(&db).await?;
    Ok(db)
}
