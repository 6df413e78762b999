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
use super::{Db, ENGINE, Scratch, blog, numbers};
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
pub fn slow() -> &'static str {
    ENGINE.pick(
        "WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 1e8) SELECT max(i) AS id FROM n",
        "SELECT 1::int8 AS id FROM pg_sleep(15)",
        "SELECT CAST(max(seq % 7) AS SIGNED) AS id FROM seq_1_to_500000000",
    )
}

/// It takes longer than an expired limit would allow.
pub async fn assert_unlimited(connection: &mut Conn) {
    let work = ENGINE.pick(
        "WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 1e5) SELECT max(i) FROM n",
        "SELECT pg_sleep(0.4)",
        "SELECT 1",
    );
    sqlx::query(work).execute(connection).await.unwrap();
}

pub async fn settings(connection: &mut Conn) -> String {
    let sql = ENGINE.pick(
        "SELECT ''",
        "SELECT current_setting('statement_timeout') || current_setting('jit') || current_setting('plan_cache_mode')",
        "SELECT CONCAT(@@max_statement_time, ' ', @@lock_wait_timeout)",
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

    let page = paged.over("SELECT id FROM posts").fetch::<Id>(&mut transaction).await.unwrap();
    assert_eq!(page.total, Some(6));
    assert_eq!(settings(&mut transaction).await, before);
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
    assert!(filter.over(slow()).fetch_all::<Id>(&mut connection).await.unwrap_err().is_timeout());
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

#[derive(Debug, Filterable, sqlx::FromRow)]
#[filter(table = "tags", timeout = "10s")]
struct Label {
    id: i64,
    name: String,
}

#[tokio::test]
async fn a_cached_statement_survives_a_migration() {
    let db = blog().await;
    let pool = one_connection().connect(&db.url).await.unwrap();
    let paged = Paged::<Label>::parse("size=2").unwrap();
    for change in [
        "SELECT 1",
        ENGINE.pick(
            "ALTER TABLE tags ADD colour TEXT",
            "ALTER TABLE tags ALTER COLUMN name TYPE varchar(100)",
            "ALTER TABLE tags MODIFY name varchar(100)",
        ),
        ENGINE.pick("SELECT 1", "DEALLOCATE ALL", "SELECT 1"),
    ] {
        sqlx::raw_sql(change).execute(&pool).await.unwrap();
        let page = paged.fetch(&pool).await.expect(change);
        assert_eq!(
            (page.total, page.map(|label| label.name).items),
            (Some(3), vec!["rust".into(), "async".into()])
        );
    }
    // The statement that is sent again has its limit too.
    if ENGINE == Engine::Postgres {
        let limit =
            "SELECT id, current_setting('statement_timeout') AS name, name AS old FROM tags";
        let filter = Filter::<Label>::default();
        for change in ["SELECT 1", "ALTER TABLE tags ALTER COLUMN name TYPE text"] {
            db.run(change).await;
            let rows = filter.over(limit).fetch_all::<Label>(&pool).await.unwrap();
            assert_eq!(rows[0].name, "10s");
        }
    }
}

#[tokio::test]
async fn one_connection_serves_a_schema_for_each_tenant() {
    if ENGINE != Engine::Postgres {
        return;
    }
    let script = "CREATE TYPE state AS ENUM ('open'); CREATE TABLE tags (id {key}, state state)";
    let tenants = [Scratch::new(script).await, Scratch::new(script).await];
    tenants[0].run("INSERT INTO tags VALUES (0, 'open')").await;
    tenants[1].run("INSERT INTO tags VALUES (1, 'open')").await;
    let mut connection = tenants[0].acquire().await.unwrap();
    for tenant in [0, 1, 0, 1] {
        let switch = format!("SET search_path = {}", tenants[tenant].name);
        sqlx::raw_sql(sqlx::AssertSqlSafe(switch)).execute(&mut *connection).await.unwrap();
        let filter = Filter::<Label>::default();
        let rows = filter.over("SELECT * FROM tags").fetch_all::<Id>(&mut connection).await;
        assert_eq!(rows.unwrap(), [Id { id: tenant as i64 }]);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn timed_reads_leave_no_savepoint_in_a_transaction() {
    if ENGINE != Engine::Postgres {
        return;
    }
    let db = blog().await;
    let mut transaction = db.begin().await.unwrap();
    let filter = Filter::<Label>::default();
    for _ in 0..20 {
        assert_eq!(filter.count(&mut transaction).await.unwrap(), 3);
        assert!(filter.over("SELECT 1 / 0 AS id").fetch_all::<Id>(&mut transaction).await.is_err());
    }
    // A write takes a transaction id for each savepoint that is open.
    sqlx::query("DELETE FROM tags").execute(&mut *transaction).await.unwrap();
    let locks =
        "SELECT count(*) FROM pg_locks WHERE pid = pg_backend_pid() AND locktype = 'transactionid'";
    let locks: i64 = sqlx::query_scalar(locks).fetch_one(&mut *transaction).await.unwrap();
    assert_eq!(locks, 1);
    transaction.commit().await.unwrap();
}

#[tokio::test(flavor = "multi_thread")]
async fn a_request_does_not_wait_long_behind_a_migration() {
    // There the wait for a lock follows `busy_timeout`.
    if ENGINE == Engine::Sqlite {
        return;
    }
    let db = blog().await;
    let mut reader = db.begin().await.unwrap();
    sqlx::query("SELECT id FROM posts").execute(&mut *reader).await.unwrap();
    let migration = sqlx::raw_sql("ALTER TABLE posts ADD colour TEXT").execute(&db.pool);
    let request = async {
        let pool = one_connection().connect(&db.url).await.unwrap();
        tokio::time::sleep(Duration::from_millis(500)).await;
        let outcome = timeout(SOON, Filter::<Hurried>::default().count(&pool)).await;
        reader.rollback().await.unwrap();
        outcome
    };
    let (migrated, outcome) = tokio::join!(migration, request);
    migrated.unwrap();
    assert!(outcome.expect("the request should have ended").unwrap_err().is_timeout());
}

#[tokio::test]
async fn a_full_text_search_that_runs_out_of_time_is_a_timeout() {
    #[derive(Filterable)]
    #[filter(table = "pages", full_text(body))]
    struct Searched {
        id: i64,
        body: String,
    }

    let words = ENGINE.pick("'red fox w' || n", "'red fox w' || n", "CONCAT('red fox w', n)");
    let db = Scratch::new(&format!(
        "CREATE TABLE pages (id {{key}}, body TEXT); INSERT INTO pages SELECT n, {words} FROM {}",
        numbers(1, 30_000)
    ))
    .await;
    for statement in filters_sqlx::search_indexes::<Searched, Db>() {
        db.run(&statement).await;
    }
    let filter = Filter::<Searched>::parse("q=%22red+fox%22").unwrap();
    let mut timeouts = 0;
    for millis in 1..=30 {
        match filter.clone().with_timeout(Duration::from_millis(millis)).count(&db.pool).await {
            Ok(count) => assert_eq!(count, 30_000),
            Err(error) if error.is_timeout() => timeouts += 1,
            Err(error) => panic!("after {millis} ms: {error}"),
        }
    }
    assert!(timeouts > 0);
}

#[tokio::test]
async fn postgres_plans_a_timed_statement_for_its_own_values_each_time() {
    if ENGINE != Engine::Postgres {
        return;
    }
    let db = blog().await;
    let mut connection = db.acquire().await.unwrap();
    let filter = Filter::<Hurried>::default().and(Hurried::fields().id().gte(2));
    let filter = filter.with_timeout(Duration::from_secs(9));
    for _ in 0..12 {
        filter.count(&mut *connection).await.unwrap();
    }
    let plans = "SELECT generic_plans, custom_plans FROM pg_prepared_statements \
        WHERE statement LIKE 'SELECT COUNT(*)%'";
    let plans: (i64, i64) = sqlx::query_as(plans).fetch_one(&mut *connection).await.unwrap();
    assert_eq!(plans, (0, 12));
}
