//! Full-text search, facets and groups, run on SQLite so that FTS5 reads the text too.

#![no_main]

use std::sync::LazyLock;

use chrono::{DateTime, Utc};
use filters_sqlx::prelude::*;
use filters_sqlx::{Grouped, search_indexes};
use sqlx::{AssertSqlSafe, Sqlite, SqlitePool};
use tokio::runtime::{Builder, Runtime};

#[derive(Filterable, sqlx::FromRow)]
#[filter(table = "people", logic, time_zone, full_text(name, nick))]
#[filter(facets(name, age, range(seen_at)), group_by(name, seen_at), aggregate(age, seen_at))]
struct Person {
    id: i64,
    #[filter(all, ignore_accents)]
    name: String,
    nick: Option<String>,
    #[filter(all)]
    age: Option<i32>,
    #[filter(all)]
    seen_at: DateTime<Utc>,
}

const ROWS: &str = "CREATE TABLE people (id INTEGER PRIMARY KEY, name, nick, age, seen_at);
    INSERT INTO people VALUES (1, 'zq', 'a b', 7, '2024-02-29 23:30:00'), (2, 'É', NULL, NULL, 0);";

static SETUP: LazyLock<(Runtime, SqlitePool)> = LazyLock::new(|| {
    let runtime = Builder::new_current_thread().enable_time().build().unwrap();
    let db = runtime.block_on(async {
        let db = SqlitePool::connect("sqlite::memory:").await.unwrap();
        let script = ROWS.to_owned() + &search_indexes::<Person, Sqlite>().join(";");
        sqlx::raw_sql(AssertSqlSafe(script)).execute(&db).await.unwrap();
        db
    });
    (runtime, db)
});

libfuzzer_sys::fuzz_target!(|text: &str| {
    let (runtime, db) = &*SETUP;
    filters_fuzz::check::<Person>(Paged::parse(text));
    runtime.block_on(async {
        if let Ok(paged) = Paged::<Person>::parse(text) {
            paged.fetch(db).await.unwrap();
        }
        if let Ok(grouped) = Grouped::<Person>::parse(text) {
            grouped.fetch(db).await.unwrap();
        }
    });
});
