//! A walk through all pages by cursor, and one step back.
//!
//!     cargo run --example cursors

use filters_sqlx::prelude::*;
use sqlx::{Connection, SqliteConnection};

#[derive(Filterable, sqlx::FromRow)]
#[filter(table = "posts")]
struct Post {
    id: i64,
    #[filter(gte)]
    score: Option<i32>,
}

async fn page(db: &mut SqliteConnection, cursor: &str) -> Result<Page<i64>, filters_sqlx::Error> {
    let query = Paged::<Post>::parse(&format!("sort_by=-score&size=2&cursor={cursor}"))?;
    Ok(query.fetch(db).await?.map(|post| post.id))
}

#[tokio::main]
async fn main() -> Result<(), filters_sqlx::Error> {
    let mut db = SqliteConnection::connect("sqlite::memory:").await?;
    let rows = "CREATE TABLE posts (id INTEGER PRIMARY KEY, score INTEGER);
        INSERT INTO posts VALUES (1, 7), (2, NULL), (3, 9), (4, 7), (5, 1)";
    sqlx::raw_sql(rows).execute(&mut db).await?;

    let mut current = page(&mut db, "").await?;
    let mut ids = current.items.clone();
    while let Some(cursor) = &current.next_cursor {
        println!("after {:?} comes {cursor}", current.items);
        current = page(&mut db, cursor).await?;
        ids.extend(&current.items);
    }
    assert_eq!(ids, [3, 4, 1, 5, 2]);
    assert_eq!(page(&mut db, &current.prev_cursor.unwrap_or_default()).await?.items, [1, 5]);
    Ok(())
}
