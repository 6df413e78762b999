//! Facets and groups of a million rows, beside a hand-written GROUP BY.

use chrono::{DateTime, Utc};
use filters_sqlx::Grouped;
use filters_sqlx::prelude::*;
use serde::Serialize;
use serde_json::{Value, json};
use sqlx::{FromRow, Pool};

use crate::Result;
use crate::data::Author;
use crate::engine::{Engine, Read};
use crate::measure::race;

#[derive(Filterable, FromRow)]
#[filter(table = "bench_posts", belongs_to(author: Author), extra(Columns))]
#[filter(facets(status, author_id, author__name, range(views)))]
#[filter(group_by(status, created_at, author__name), aggregate(views))]
pub struct Post {
    id: i64,
    #[filter(eq)]
    author_id: i64,
}

#[derive(Filterable)]
struct Columns {
    #[filter(eq)]
    status: String,
    #[filter(lt)]
    views: i32,
    #[filter(storage = sql)]
    created_at: DateTime<Utc>,
}

#[derive(Filterable, FromRow)]
#[filter(table = "bench_authors", has_many(posts: Post, key = author_id), facets(posts__status))]
pub struct Writer {
    #[filter(lte)]
    id: i64,
}

const JOINED: &str = "bench_posts p LEFT JOIN bench_authors a ON a.id = p.author_id";

pub async fn run<DB: Engine>(db: &Pool<DB>) -> Result
where
    Post: Read<DB>,
    Writer: Read<DB>,
    (i64, i64): Read<DB>,
    (i32, i32): Read<DB>,
    (String, i64): Read<DB>,
    (String, i64, i64, i64): Read<DB>,
{
    let counts = |key: &str, rows: &str| {
        format!("SELECT {key}, COUNT(*) FROM {rows} GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 20")
    };
    for (query, sql) in [
        ("facets=status", counts("status", "bench_posts")),
        ("facets=status&views__lt=1000", counts("status", "bench_posts WHERE views < 1000")),
        ("facets=author__name", counts("a.name", JOINED)),
    ] {
        facet::<Post, (String, i64), DB>(db, query, &sql).await?;
    }
    facet::<Post, (i64, i64), DB>(db, "facets=author_id", &counts("author_id", "bench_posts"))
        .await?;
    let ends = "SELECT MIN(views), MAX(views) FROM bench_posts";
    facet::<Post, (i32, i32), DB>(db, "facets=views", ends).await?;
    let pairs = "(SELECT DISTINCT a.id, p.status FROM bench_authors a
        JOIN bench_posts p ON p.author_id = a.id WHERE a.id <= 1000) AS pairs";
    facet::<Writer, (String, i64), DB>(
        db,
        "facets=posts__status&id__lte=1000",
        &counts("status", pairs),
    )
    .await?;

    let sum = DB::pick(["SUM(views)", "SUM(views)", "CAST(SUM(views) AS SIGNED)"]);
    let month = DB::pick([
        "substr(created_at, 1, 7) || '-01'",
        "date_trunc('month', created_at AT TIME ZONE 'UTC')",
        "DATE_FORMAT(created_at, '%Y-%m-01')",
    ]);
    let month_shown = DB::pick([month, &format!("{month}::date::text"), month]).to_owned();
    for (group_by, shown, key, rows) in [
        ("status", "status", "status", "bench_posts"),
        ("created_at:month", &month_shown, month, "bench_posts"),
        ("author__name", "a.name", "a.name", JOINED),
    ] {
        let query = format!("group_by={group_by}&aggregate=views__sum");
        let name = group_by.trim_end_matches(":month");
        let ours = async || {
            let page = Grouped::<Post>::parse(&query)?.fetch(db).await?;
            let row = |it: Value| json!([it[name], it["count"], it["views__sum"], page.total]);
            Ok(page.items.iter().map(|group| row(json!(group))).collect::<Value>())
        };
        let sql = format!(
            "SELECT {shown}, COUNT(*), {sum}, COUNT(*) OVER () FROM {rows} GROUP BY {key} ORDER BY {key} LIMIT 50"
        );
        let theirs = async || {
            let mut connection = db.acquire().await?;
            Ok(json!(DB::rows::<(String, i64, i64, i64)>(&mut connection, &sql, Vec::new()).await?))
        };
        race(&format!("`{query}` on {}", DB::NAME), ours, "by hand", theirs).await?;
    }
    Ok(())
}

/// A facet comes with a page, so both sides read one, of a single row.
async fn facet<T, Row, DB: Engine>(db: &Pool<DB>, query: &str, sql: &str) -> Result
where
    T: Filterable + Read<DB>,
    Row: Read<DB> + Serialize,
{
    let parse = || Paged::<T>::parse(&format!("{query}&size=1&with_total=false"));
    let ours = async || {
        let facet = json!(parse()?.fetch(db).await?.facets.into_values().next());
        Ok(match facet["values"].as_array() {
            Some(values) => values.iter().map(|it| json!([it["value"], it["count"]])).collect(),
            None => json!([[facet["min"], facet["max"]]]),
        })
    };
    let (page, binds) = parse()?.to_sql::<DB>()?;
    let theirs = async || {
        let mut connection = db.acquire().await?;
        DB::rows::<T>(&mut connection, &page, binds.0.0.clone()).await?;
        Ok(json!(DB::rows::<Row>(&mut connection, sql, Vec::new()).await?))
    };
    race(&format!("`{query}` on {}", DB::NAME), ours, "by hand", theirs).await
}
