#![deny(deprecated)]

use filters_sqlx::prelude::*;
use filters_sqlx::{Error, Grouped};
use sqlx::SqlitePool;

#[derive(Filterable, sqlx::FromRow)]
struct NoTable {
    id: i64,
}

#[derive(Filterable)]
#[filter(table = "posts")]
struct NoFromRow {
    id: i64,
}

async fn page_without_table(db: SqlitePool, query: Paged<NoTable>) -> Result<Page<NoTable>, Error> {
    query.max_page_size(10).fetch(&db).await
}

fn parse_without_table() {
    let _ = Filter::<NoTable>::parse("");
}

async fn page_without_from_row(db: SqlitePool, query: Paged<NoFromRow>) {
    let _ = query.fetch(&db).await;
}

async fn all_without_from_row(db: SqlitePool, filter: Filter<NoFromRow>) {
    let _ = filter.fetch_all(&db).await;
}

async fn count_of_groups(db: SqlitePool, query: Grouped<NoFromRow>) {
    let _ = query.count(&db).await;
}

fn saved_page(query: Paged<NoFromRow>) {
    let _ = query.to_json();
}

fn main() {}
