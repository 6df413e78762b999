//! A word that 20 of a million rows have.

use filters_sqlx::prelude::*;
use sqlx::Pool;

use crate::Result;
use crate::engine::{Engine, Read};
use crate::measure::race;
use crate::shop::{COLUMNS, Indexed, Review};

const WORD: &str = "m12345x";

/// For each database: the tables and the condition, the best rank first, and the bind. Asked for
/// the word only once, PostgreSQL would pass over the index.
const BY_HAND: [[&str; 3]; 3] = [
    [
        "bench_reviews_search s JOIN bench_reviews r ON r.id = s.rowid WHERE bench_reviews_search MATCH ?",
        "s.rank",
        "\"{}\"*",
    ],
    [
        "bench_reviews r WHERE to_tsvector('simple', COALESCE(body::text, '')) @@ (to_tsquery('simple', ?) && to_tsquery('simple', ?))",
        "ts_rank(to_tsvector('simple', body), to_tsquery('simple', ?)) DESC",
        "{}:*",
    ],
    [
        "bench_reviews r WHERE MATCH (body) AGAINST (? IN BOOLEAN MODE)",
        "MATCH (body) AGAINST (? IN BOOLEAN MODE) DESC",
        "+{}*",
    ],
];

pub async fn run<DB: Engine>(db: &Pool<DB>) -> Result
where
    Review: Read<DB>,
    Indexed: Read<DB>,
{
    let [matches, rank, bind] = DB::pick(BY_HAND);
    let indexed = async |query: &str| {
        let page = Paged::<Indexed>::parse(query)?.fetch(db).await?;
        assert_eq!(page.total, Some(20));
        Result::Ok(page.items)
    };
    let query = format!("q={WORD}");
    for (query, order) in [
        (query.clone(), "r.id".into()),
        (format!("{query}&sort_by=-relevance"), format!("{rank}, r.id DESC")),
    ] {
        let sql = format!("SELECT {COLUMNS} FROM {matches} ORDER BY {order} LIMIT 51");
        let binds = vec![bind.replace("{}", WORD).into(); sql.matches('?').count()];
        let theirs = async || DB::rows(&mut *db.acquire().await?, &sql, binds.clone()).await;
        let work = format!("Full text, `{query}`, on {}", DB::NAME);
        race(&work, async || indexed(&query).await, "by hand", theirs).await?;
    }

    let scan = async || Ok(Paged::<Review>::parse(&query)?.fetch(db).await?.map(|it| it.id).items);
    let ids = async || Ok(Vec::from_iter(indexed(&query).await?.iter().map(|it| it.id)));
    race(&format!("Plain `search`, `{query}`, on {}", DB::NAME), scan, "full text", ids).await
}
