//! Conditions and order pushed into a `sqlx::QueryBuilder` that has binds of its own.
//!
//!     cargo run --example query_builder

use filters_sqlx::prelude::*;
use sqlx::{Connection, QueryBuilder, SqliteConnection};

#[derive(Filterable)]
#[filter(table = "posts")]
struct Post {
    id: i64,
    #[filter(icontains)]
    title: String,
}

#[tokio::main]
async fn main() -> Result<(), filters_sqlx::Error> {
    let mut db = SqliteConnection::connect("sqlite::memory:").await?;
    let rows = "CREATE TABLE posts (id INTEGER PRIMARY KEY, title TEXT, blog_id INTEGER);
        INSERT INTO posts VALUES (1, 'Async Rust', 1), (2, 'Go', 1), (3, 'Rust', 2), (4, 'Trust', 1)";
    sqlx::raw_sql(rows).execute(&mut db).await?;

    let filter = Filter::<Post>::parse("title__icontains=rust&sort_by=-title")?;
    let mut builder = QueryBuilder::new("SELECT p.title FROM posts p WHERE p.blog_id = ");
    builder.push_bind(1).push(" AND ");
    filter.push_condition(&mut builder, "p")?;
    builder.push(" ORDER BY ");
    filter.push_order(&mut builder, "p")?;
    builder.push(" LIMIT ").push_bind(10);

    let titles: Vec<String> = builder.build_query_scalar().fetch_all(&mut db).await?;
    println!("{titles:?}");
    assert_eq!(titles, ["Trust", "Async Rust"]);
    Ok(())
}
