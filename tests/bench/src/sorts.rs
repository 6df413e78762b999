//! Sorted pages of a million rows, beside the best SQL that we know to write by hand.

use filters_sqlx::prelude::*;
use filters_sqlx::sea_query::Value;
use sqlx::{FromRow, Pool};

use crate::Result;
use crate::engine::{Engine, Read};
use crate::measure::race;
use crate::shop::{COLUMNS, Review};

const SIZE: usize = 50;

#[derive(Filterable, FromRow)]
#[filter(table = "bench_reviews")]
pub struct NullsFirst {
    #[filter(all)]
    id: i64,
    product_id: Option<i64>,
    #[filter(all, nulls = first)]
    score: Option<i64>,
    stars: i16,
    body: String,
    created_at: chrono::DateTime<chrono::Utc>,
}

/// Where a page starts: at the first row, or beside the one row of this query's page.
#[derive(Clone, Copy)]
enum Start {
    First,
    After(&'static str),
    Before(&'static str),
}

use Start::{After, Before, First};

const CASES: &[(&str, &str, Start)] = &[
    ("score", "first page", First),
    ("-score", "first page", First),
    ("score", "deep in", After("score__gte=533000")),
    ("-score", "deep in", After("score__lte=467000")),
    ("score", "deep in, backward", Before("score__gte=533000")),
    ("-score", "deep in, backward", Before("score__lte=467000")),
    ("score", "into the NULLs", After("score__gte=999970")),
    ("-score", "into the NULLs", After("score__lte=30")),
    ("score", "among the NULLs", After("score__isnull=true&id__gte=500000")),
    ("score", "among the NULLs, backward", Before("score__isnull=true&id__gte=500000")),
    ("score", "back out of the NULLs", Before("score__isnull=true&id__gte=100")),
    ("-score", "back out of the NULLs", Before("score__isnull=true&id__lte=999900")),
    ("product__price", "first page", First),
    ("-product__price", "first page", First),
    ("product__price", "deep in", After("product__price__between=40000,40010")),
    ("product__price", "deep in, backward", Before("product__price__between=40000,40010")),
    ("-product__price", "into the NULLs", After("product__price__lte=3")),
];

const NULLS_FIRST: &[(&str, &str, Start)] = &[
    ("score", "NULLs first", First),
    ("-score", "NULLs first", First),
    ("score", "NULLs first, into the values", After("score__isnull=true&id__gte=999900")),
    ("score", "NULLs first, deep in", After("score__gte=533000")),
    ("score", "NULLs first, deep in, backward", Before("score__gte=533000")),
];

/// Filters that many rows meet, and their SQL.
const BROAD: &[(&str, &str)] = &[
    ("stars__gte=2", "r.stars >= 2"),
    ("flagged=false", "r.flagged = FALSE"),
    ("id__gte=500000", "r.id >= 500000"),
];

pub async fn beside_hand_written<DB: Engine>(db: &Pool<DB>) -> Result
where
    Review: Read<DB>,
    NullsFirst: Read<DB>,
    (Option<i64>,): Read<DB>,
{
    for &case in CASES {
        compare(db, case, None, false, |review: Review| review).await?;
    }
    for &filter in BROAD {
        for sort in ["score", "-score", "product__price"] {
            compare(db, (sort, filter.0, First), Some(filter), false, |review: Review| review)
                .await?;
        }
    }
    for &case in NULLS_FIRST {
        let plain = |NullsFirst { id, product_id, score, stars, body, created_at }| Review {
            id,
            product_id,
            score,
            stars,
            body,
            created_at,
        };
        compare(db, case, None, true, plain).await?;
    }
    let month = "WHERE created_at >= '2003-02-01 00:00:00' AND created_at < '2003-03-01 00:00:00'";
    for (query, clauses) in [
        (
            "created_at__year=2003&created_at__month=2&sort_by=created_at",
            format!("{month} ORDER BY created_at, id"),
        ),
        ("sort_by=id", "ORDER BY id".into()),
    ] {
        let sql = format!("SELECT {COLUMNS} FROM bench_reviews r {clauses} LIMIT {SIZE}");
        let ours = async || Ok(fetch::<Review, DB>(db, query).await?.items);
        let theirs = async || DB::rows(&mut *db.acquire().await?, &sql, Vec::new()).await;
        race(&format!("`{query}` on {}", DB::NAME), ours, "by hand", theirs).await?;
    }
    Ok(())
}

pub async fn fetch<T: Filterable + Read<DB>, DB: Engine>(
    db: &Pool<DB>,
    query: &str,
) -> Result<Page<T>> {
    let page = Paged::<T>::parse(&format!("{query}&with_total=false"))?.fetch(db).await?;
    assert!(page.warnings.is_empty() && !page.items.is_empty(), "{query}");
    Ok(page)
}

async fn compare<T: Filterable + Read<DB>, DB: Engine>(
    db: &Pool<DB>,
    (sort, place, start): (&str, &str, Start),
    filter: Option<(&str, &'static str)>,
    nulls_first: bool,
    plain: fn(T) -> Review,
) -> Result
where
    Review: Read<DB>,
    (Option<i64>,): Read<DB>,
{
    let backward = matches!(start, Before(_));
    let mut walk = Walk {
        is_related: sort.contains("product"),
        descending: sort.starts_with('-') != backward,
        nulls_first: nulls_first != backward,
        filter: filter.map(|(_, sql)| sql),
        at: None,
    };
    let mut query = format!("sort_by={sort}&{}", filter.map_or("", |(query, _)| query));
    if let After(filter) | Before(filter) = start {
        let mut page = fetch::<T, DB>(db, &format!("{query}&{filter}&size=1&page=2")).await?;
        let id = plain(page.items.remove(0)).id;
        let sql = format!("SELECT {} FROM {} WHERE r.id = {id}", walk.key(), walk.tables("LEFT"));
        let keys: Vec<(Option<i64>,)> =
            DB::rows(&mut *db.acquire().await?, &sql, Vec::new()).await?;
        walk.at = Some((keys[0].0, id));
        let cursor = if backward { page.prev_cursor } else { page.next_cursor };
        query += &format!("&cursor={}", cursor.ok_or("no cursor")?);
    }
    let ours = async || Ok(fetch(db, &query).await?.map(plain).items);
    let theirs = async || {
        let mut rows = walk.page(db).await?;
        if backward {
            rows.reverse();
        }
        Ok(rows)
    };
    let rows = theirs().await?;
    let has_key = |it: &Review| if walk.is_related { it.product_id } else { it.score }.is_some();
    let crosses = has_key(&rows[0]) != has_key(&rows[SIZE - 1]);
    assert_eq!(crosses, place.contains("into") || place.contains("out of"), "{sort}, {place}");
    race(&format!("`sort_by={sort}`, {place}, on {}", DB::NAME), ours, "by hand", theirs).await
}

/// Reads the rows with a value and those with none apart, and the second only if the page is short.
struct Walk {
    is_related: bool,
    descending: bool,
    nulls_first: bool,
    filter: Option<&'static str>,
    /// The key and the id of the row before the page.
    at: Option<(Option<i64>, i64)>,
}

impl Walk {
    async fn page<DB: Engine>(&self, db: &Pool<DB>) -> Result<Vec<Review>>
    where
        Review: Read<DB>,
        (Option<i64>,): Read<DB>,
    {
        let (mut connection, mut rows, key) = (db.acquire().await?, Vec::new(), self.key());
        let (order, onward, up_to) =
            if self.descending { ("DESC", "<", ">=") } else { ("ASC", ">", "<=") };
        let runs = [self.nulls_first, !self.nulls_first].into_iter();
        for is_null in
            runs.skip_while(|&is_null| self.at.is_some_and(|at| at.0.is_none() != is_null))
        {
            let (mut condition, mut binds): (_, Vec<Value>) = match (self.at, is_null) {
                (Some((None, id)), true) => {
                    (format!("{key} IS NULL AND r.id {onward} ?"), vec![id.into()])
                }
                (Some((Some(value), id)), false) => (
                    format!("{key} {onward}= ? AND ({key} {onward} ? OR r.id {onward} ?)"),
                    vec![value.into(), value.into(), id.into()],
                ),
                (_, true) => (format!("{key} IS NULL"), Vec::new()),
                (_, false) => (format!("{key} IS NOT NULL"), Vec::new()),
            };
            condition.extend(self.filter.map(|filter| format!(" AND {filter}")));
            let tables = self.tables(if is_null { "LEFT" } else { "INNER" });
            // MariaDB would sort the whole join, so first find the page's last key.
            if self.is_related && !is_null && DB::pick([false, false, true]) {
                let sql = format!(
                    "SELECT {key} FROM {tables} WHERE {condition} ORDER BY 1 {order} LIMIT 1 OFFSET {SIZE}"
                );
                let last: Vec<(Option<i64>,)> =
                    DB::rows(&mut connection, &sql, binds.clone()).await?;
                if let [(last,)] = last[..] {
                    condition += &format!(" AND {key} {up_to} ?");
                    binds.push(last.into());
                }
            }
            // For a range of NULLs in the key's index, PostgreSQL needs the key in the order. MariaDB
            // needs that and a condition that is more than a lookup.
            let is_range =
                is_null && !self.is_related && DB::pick([false, true, !binds.is_empty()]);
            if is_range && DB::pick([false, false, true]) {
                condition = format!("{condition} OR {key} < NULL");
            }
            let by_key = !is_null || is_range;
            let first = if by_key { format!("{key} {order}, ") } else { String::new() };
            let sql = format!(
                "SELECT {COLUMNS} FROM {tables} WHERE {condition} ORDER BY {first}r.id {order} LIMIT {}",
                SIZE + 1 - rows.len()
            );
            rows.extend(DB::rows::<Review>(&mut connection, &sql, binds).await?);
            if rows.len() > SIZE {
                break;
            }
        }
        rows.truncate(SIZE);
        Ok(rows)
    }

    fn key(&self) -> &'static str {
        if self.is_related { "p.price" } else { "r.score" }
    }

    fn tables(&self, join: &str) -> String {
        match self.is_related {
            true => format!("bench_reviews r {join} JOIN bench_products p ON p.id = r.product_id"),
            false => "bench_reviews r".into(),
        }
    }
}
