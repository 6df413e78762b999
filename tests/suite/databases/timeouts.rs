//! The database stops a slow request, and the connection is as it was afterwards.

use std::time::{Duration, Instant};

use axum::Router;
use axum::extract::State;
use axum::routing::get;
use filters_sqlx::Error;
use filters_sqlx::prelude::*;
use sqlx::{Connection, Pool};
use tokio::time::timeout;

use super::faults::one_connection;
use super::http::{app, fetch};
use super::{Db, ENGINE, blog};
use crate::blog::Post;
use crate::support::{Engine, Id};

type Conn = <Db as sqlx::Database>::Connection;

#[derive(Filterable)]
#[filter(table = "posts", timeout = "300ms")]
struct Hurried {
    id: i64,
}

/// Far less than [`slow`] takes, with room for a busy machine.
const SOON: Duration = Duration::from_secs(4);

/// It takes many seconds.
fn slow() -> &'static str {
    ENGINE.pick(
        "WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 1e8) SELECT max(i) AS id FROM n",
        "SELECT id FROM posts, pg_sleep(15)",
        "SELECT CAST(max(seq % 7) AS SIGNED) AS id FROM seq_1_to_500000000",
    )
}

/// It takes longer than an expired limit would allow.
async fn assert_unlimited(connection: &mut Conn) {
    let work = ENGINE.pick(
        "WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 1e5) SELECT max(i) FROM n",
        "SELECT pg_sleep(0.4)",
        "SELECT 1",
    );
    sqlx::query(work).execute(connection).await.unwrap();
}

async fn settings(connection: &mut Conn) -> String {
    let sql = ENGINE.pick(
        "SELECT ''",
        "SELECT current_setting('statement_timeout') || current_setting('jit')",
        "SELECT CAST(@@max_statement_time AS CHAR)",
    );
    sqlx::query_scalar(sql).fetch_one(connection).await.unwrap()
}

async fn hurried(State(db): State<Pool<Db>>, query: Paged<Hurried>) -> Result<Page<i64>, Error> {
    Ok(query.over(slow()).fetch::<Id>(&db).await?.map(|row| row.id))
}

#[tokio::test(flavor = "multi_thread")]
async fn a_slow_request_is_a_503_and_frees_its_connection_with_or_without_its_client() {
    let db = blog().await;
    let (pool, start) = (one_connection().connect(&db.url).await.unwrap(), Instant::now());
    let before = settings(&mut pool.acquire().await.unwrap()).await;
    let slow_app = Router::new().route("/", get(hurried)).with_state(pool.clone());
    let (status, headers, body) = fetch(&slow_app, "/").await;
    assert_eq!((status.as_u16(), &body["status"]), (503, &503.into()));
    assert_eq!(headers["content-type"], "application/problem+json");

    assert!(timeout(Duration::from_millis(100), fetch(&slow_app, "/")).await.is_err());
    assert_eq!(fetch(&app(&pool), "/v1/posts").await.2["total"], 7);
    assert!(start.elapsed() < SOON, "{:?}", start.elapsed());
    let mut connection = pool.acquire().await.unwrap();
    assert_eq!(settings(&mut connection).await, before);
    assert_unlimited(&mut connection).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_callers_transaction_keeps_its_rows_and_its_settings() {
    let db = blog().await;
    let mut transaction = db.begin().await.unwrap();
    let before = settings(&mut transaction).await;
    sqlx::query("DELETE FROM posts WHERE id < 3").execute(&mut *transaction).await.unwrap();
    let paged = Paged::<Hurried>::parse("size=1").unwrap();
    assert!(paged.over(slow()).fetch::<Id>(&mut transaction).await.unwrap_err().is_timeout());

    // Drops the request at each of its waits in turn, until it gets through. sqlx's MySQL driver
    // loses its place when that happens, and nothing is set on its connections anyway.
    for polls in ENGINE.pick(1, 1, 100).. {
        let mut request =
            Box::pin(paged.over("SELECT id FROM posts").fetch::<Id>(&mut transaction));
        let mut outcome = None;
        for _ in 0..polls {
            tokio::time::sleep(Duration::from_millis(2)).await;
            outcome = futures_util::FutureExt::now_or_never(&mut request);
            if outcome.is_some() {
                break;
            }
        }
        drop(request);
        assert_eq!(settings(&mut transaction).await, before, "after {polls} polls");
        if let Some(Ok(page)) = outcome {
            assert_eq!(page.total, Some(6));
            break;
        }
        assert!(polls < 200);
    }
    tokio::time::sleep(Duration::from_millis(300)).await;
    assert_unlimited(&mut transaction).await;
    assert_eq!(Filter::<Post>::default().count(&db.pool).await.unwrap(), 7);
    transaction.commit().await.unwrap();
    assert_eq!(Filter::<Post>::default().count(&db.pool).await.unwrap(), 5);
}

#[tokio::test]
async fn a_transaction_that_sqlx_does_not_know_of_stays_open() {
    let db = blog().await;
    let mut connection = db.acquire().await.unwrap();
    let (before, filter) = (settings(&mut connection).await, Filter::<Hurried>::default());
    sqlx::raw_sql("BEGIN; DELETE FROM posts").execute(&mut *connection).await.unwrap();
    assert_eq!(filter.count(&mut connection).await.unwrap(), 0);
    assert_eq!(settings(&mut connection).await, before);
    sqlx::raw_sql("ROLLBACK").execute(&mut *connection).await.unwrap();
    assert_eq!(filter.count(&mut connection).await.unwrap(), 8);
    assert!(!connection.is_in_transaction());
}

#[tokio::test]
async fn a_lower_limit_of_the_session_stays_and_locks_are_kept() {
    if ENGINE == Engine::Sqlite {
        let db = blog().await;
        let (mut writer, impatient) = (db.acquire().await.unwrap(), "PRAGMA busy_timeout = 10");
        let mut reader = db.acquire().await.unwrap();
        sqlx::raw_sql(impatient).execute(&mut *reader).await.unwrap();
        sqlx::raw_sql("BEGIN EXCLUSIVE").execute(&mut *writer).await.unwrap();
        return assert!(
            Filter::<Post>::default().count(&mut reader).await.unwrap_err().is_timeout()
        );
    }
    let (db, patient) = (blog().await, Filter::<Hurried>::default().with_timeout(Duration::MAX));
    let (mut connection, start) = (db.acquire().await.unwrap(), Instant::now());
    let lower = ENGINE.pick("", "SET statement_timeout = 200", "SET max_statement_time = 0.2");
    sqlx::raw_sql(lower).execute(&mut *connection).await.unwrap();
    assert!(patient.over(slow()).fetch_all::<Id>(&mut connection).await.unwrap_err().is_timeout());
    assert!(start.elapsed() < SOON);

    let mut transaction = db.begin().await.unwrap();
    let locking = super::table::<Post>().lock_exclusive().take();
    patient.over(locking).fetch_all::<Id>(&mut transaction).await.unwrap();
    let contender = sqlx::query("SELECT id FROM posts FOR UPDATE NOWAIT").execute(&mut *connection);
    assert!(Error::from(contender.await.unwrap_err()).is_timeout());
    transaction.rollback().await.unwrap();
}

#[tokio::test]
async fn the_timeout_covers_the_page_and_its_total_together() {
    let db = blog().await;
    let lazy = ENGINE.pick(
        "SELECT id FROM posts",
        "SELECT id FROM posts, pg_sleep(0.4)",
        "SELECT id FROM posts, (SELECT SLEEP(0.4) AS slept LIMIT 1) nap WHERE slept = 0",
    );
    let fetch = async |query, millis| {
        let paged = Paged::<Hurried>::parse(query).unwrap();
        paged.with_timeout(Duration::from_millis(millis)).over(lazy).fetch::<Id>(&db.pool).await
    };
    assert!(fetch("size=1", 0).await.unwrap_err().is_timeout());
    assert_eq!(fetch("size=1", 10_000).await.unwrap().total, Some(8));
    // SQLite cannot sleep, and its one deadline needs no sharing out.
    if ENGINE != Engine::Sqlite {
        assert!(fetch("size=1", 600).await.unwrap_err().is_timeout());
    }
}

#[tokio::test]
async fn an_exhausted_pool_is_a_503() {
    let db = blog().await;
    let pool =
        one_connection().acquire_timeout(Duration::from_secs(1)).connect(&db.url).await.unwrap();
    let _held = pool.acquire().await.unwrap();
    assert_eq!(fetch(&app(&pool), "/v1/posts").await.0, 503);
}

#[tokio::test]
async fn statements_that_are_not_persistent_are_not_kept() {
    let db = blog().await;
    let mut connection = db.acquire().await.unwrap();
    let (paged, before) =
        (Paged::<Post>::parse("size=1").unwrap(), connection.cached_statements_size());
    paged.clone().persistent(false).fetch(&mut connection).await.unwrap();
    let once = sqlx::query("SELECT * FROM posts").persistent(false);
    paged.over(once).fetch::<Id>(&mut connection).await.unwrap();
    assert_eq!(connection.cached_statements_size(), before);
    paged.fetch(&mut connection).await.unwrap();
    assert!(connection.cached_statements_size() > before);
}
