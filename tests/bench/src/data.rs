//! A million posts by ten thousand authors, on each database.

use std::env;

use chrono::{DateTime, Utc};
use filters_sqlx::prelude::*;
use filters_sqlx::sea_query_sqlx::SqlxValues;
use serde::Serialize;
use sqlx::{AssertSqlSafe, FromRow, MySqlPool, PgPool, Pool, SqlitePool};

use crate::by_hand::PAGE_SIZE;
use crate::engine::Engine;
use crate::{Result, shop, tenants};

pub const ROWS: i64 = 1_000_000;

#[derive(Debug, Filterable, FromRow, Serialize)]
#[filter(table = "bench_posts", belongs_to(author: Author), extra(Unlisted), page_size = 20)]
pub struct Post {
    #[filter(all)]
    pub id: i64,
    #[filter(all)]
    pub title: String,
    #[filter(all)]
    pub views: i32,
    #[filter(all, storage = sql)]
    pub created_at: DateTime<Utc>,
    #[filter(all)]
    pub author_id: i64,
}

#[derive(Filterable)]
pub struct Unlisted {
    #[filter(all)]
    status: Status,
}

#[derive(FilterValue)]
#[filter(rename_all = "lowercase")]
pub enum Status {
    Draft,
    Published,
    Archived,
}

#[derive(Filterable)]
#[filter(table = "bench_authors", has_many(posts: Post, key = author_id))]
pub struct Author {
    id: i64,
    #[filter(all)]
    name: String,
}

pub struct Databases {
    pub sqlite: SqlitePool,
    pub postgres: PgPool,
    pub mysql: MySqlPool,
}

pub fn url(database: &str) -> Result<String> {
    let variable = match database {
        "PostgreSQL" => "POSTGRES_URL",
        "MySQL" => "MYSQL_URL",
        _ => {
            let file = env::temp_dir().join("filters-bench.sqlite");
            return Ok(format!("sqlite://{}?mode=rwc", file.display()));
        }
    };
    Ok(env::var(variable).map_err(|_| format!("set {variable}"))?)
}

/// `{n}` is a table of the numbers from 1. The factors scatter each column over the key's order.
const SCRIPT: &str = "
    DROP TABLE IF EXISTS bench_posts; DROP TABLE IF EXISTS bench_authors;
    CREATE TABLE bench_authors (id {key}, name VARCHAR(40) NOT NULL);
    CREATE TABLE bench_posts (id {key}, title VARCHAR(80) NOT NULL, views INT NOT NULL,
        status VARCHAR(9) NOT NULL, created_at {instant} NOT NULL, author_id BIGINT NOT NULL);
    INSERT INTO bench_authors SELECT i, CONCAT('author', i) FROM {n} WHERE i <= 10000;
    INSERT INTO bench_posts SELECT i,
        CONCAT('Post ', i * 7919 % 1000003, CASE WHEN i % 7 < 5 THEN ' on Rust' ELSE ' on Go' END),
        i * 104729 % 100003,
        CASE i % 3 WHEN 0 THEN 'draft' WHEN 1 THEN 'published' ELSE 'archived' END,
        {moment}, i * 31 % 10000 + 1 FROM {n};
    CREATE INDEX bench_authors_by_name ON bench_authors (name);
    CREATE INDEX bench_posts_by_title ON bench_posts (title {pattern_ops});
    CREATE INDEX bench_posts_by_views ON bench_posts (views, id);
    CREATE INDEX bench_posts_by_created_at ON bench_posts (created_at, id);
    CREATE INDEX bench_posts_by_author ON bench_posts (author_id);
    {analyze} bench_posts; {analyze} bench_authors;";

/// Each gap in the script, as SQLite, PostgreSQL and MariaDB fill it.
const GAPS: [(&str, [&str; 3]); 7] = [
    ("{key}", ["INTEGER PRIMARY KEY", "BIGINT PRIMARY KEY", "BIGINT PRIMARY KEY"]),
    ("{instant}", ["DATETIME", "TIMESTAMPTZ", "DATETIME(6)"]),
    ("{pattern_ops}", ["", "text_pattern_ops", ""]),
    ("{analyze}", ["ANALYZE", "VACUUM ANALYZE", "ANALYZE TABLE"]),
    (
        "{n}",
        [
            "(WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT {rows}) SELECT i FROM n)",
            "generate_series(1, {rows}::int8) AS n (i)",
            "(SELECT seq AS i FROM seq_1_to_{rows}) AS n",
        ],
    ),
    (
        "{moment}",
        ["datetime({seconds}, 'unixepoch')", "to_timestamp({seconds})", "FROM_UNIXTIME({seconds})"],
    ),
    ("{seconds}", ["i * 15485863 % 1000003 * 1500 + 86400"; 3]),
];

/// Runs a script that has gaps.
pub async fn load<DB: Engine>(db: &Pool<DB>, script: &str, rows: i64) -> Result {
    let fill =
        |script: String, (gap, texts): &(&str, [&str; 3])| script.replace(gap, DB::pick(*texts));
    let script = GAPS.iter().fold(script.to_owned(), fill).replace("{rows}", &rows.to_string());
    for statement in script.split(';').filter(|statement| !statement.trim().is_empty()) {
        DB::execute(db, statement).await?;
    }
    Ok(())
}

pub async fn has_rows<T: Filterable, DB: Engine>(db: &Pool<DB>, rows: i64) -> bool {
    Filter::<T>::default().count(db).await.is_ok_and(|count| count == rows as u64)
}

/// Connects, and fills the tables unless an earlier run has.
async fn filled<DB: Engine>() -> Result<Pool<DB>> {
    let db = Pool::connect(&url(DB::NAME)?).await?;
    if !has_rows::<Post, DB>(&db, ROWS).await {
        load(&db, SCRIPT, ROWS).await?;
    }
    shop::fill(&db).await?;
    tenants::fill(&db).await?;
    // A SQLite connection reads the tables' statistics once, so those that are open may lack them.
    db.close().await;
    Ok(Pool::connect(&url(DB::NAME)?).await?)
}

impl Databases {
    pub async fn filled() -> Result<Self> {
        Ok(Self { sqlite: filled().await?, postgres: filled().await?, mysql: filled().await? })
    }
}

/// Timing two statements means nothing unless they return the same rows, and some.
pub async fn check_same_rows(db: &PgPool, ours: (String, SqlxValues), theirs: String) -> Result {
    let ours = sqlx::query_scalar_with(AssertSqlSafe(ours.0), ours.1);
    let mut expected: Vec<i64> = ours.fetch_all(db).await?;
    // Ours reads one more, to learn whether a page follows.
    expected.truncate(PAGE_SIZE as usize);
    let found: Vec<i64> = sqlx::query_scalar(AssertSqlSafe(theirs.clone())).fetch_all(db).await?;
    if expected.is_empty() || expected != found {
        return Err(format!("{theirs} gave {found:?}, not {expected:?}").into());
    }
    Ok(())
}
