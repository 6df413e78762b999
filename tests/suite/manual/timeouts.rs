use std::time::Duration;

use filters_sqlx::prelude::*;
use futures_util::StreamExt;
use tokio::time::timeout;

use super::{Post, after_a_dropped_read, run_to_the_end};
use crate::support::{Scratch, get_text};

const SOON: Duration = Duration::from_millis(300);

async fn slow_posts() -> Scratch<sqlx::Postgres> {
    Scratch::new(
        "CREATE TABLE notes (id BIGINT);
        CREATE VIEW posts AS SELECT 1::int8 AS id WHERE pg_sleep(20) IS NOT NULL",
    )
    .await
}

#[tokio::test(flavor = "multi_thread")]
async fn a_transaction_commits_after_a_timed_count_was_dropped() {
    let db = slow_posts().await;
    let mut transaction = db.pool.begin().await.unwrap();
    sqlx::query("INSERT INTO notes VALUES (1)").execute(&mut *transaction).await.unwrap();
    assert!(timeout(SOON, Filter::<Post>::default().count(&mut transaction)).await.is_err());
    after_a_dropped_read(&mut transaction).await.unwrap();
    transaction.commit().await.unwrap();
    let notes = sqlx::query_scalar::<_, i64>("SELECT id FROM notes").fetch_all(&db.pool).await;
    assert_eq!(notes.unwrap(), [1]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_transaction_that_a_dropped_stream_aborted_is_reported() {
    let db = slow_posts().await;
    let mut transaction = db.pool.begin().await.unwrap();
    sqlx::query("SET LOCAL statement_timeout = 2000").execute(&mut *transaction).await.unwrap();
    let filter = Filter::<Post>::default();
    assert!(timeout(SOON, filter.stream(&mut transaction).next()).await.is_err());
    assert!(after_a_dropped_read(&mut transaction).await.is_err());
}

#[tokio::test(flavor = "multi_thread")]
async fn a_handler_finishes_after_its_request_was_dropped() {
    let (sender, mut receiver) = tokio::sync::mpsc::channel(1);
    let handler = async move || {
        tokio::time::sleep(3 * SOON).await;
        sender.send("finished").await.unwrap();
    };
    let app = axum::Router::new().route("/", axum::routing::get(handler));
    let app = app.layer(axum::middleware::from_fn(run_to_the_end));
    assert!(timeout(SOON, get_text(&app, "/")).await.is_err());
    drop(app);
    assert_eq!(receiver.recv().await, Some("finished"));
}

#[cfg(with_mysql)]
#[tokio::test(flavor = "multi_thread")]
async fn the_mariadb_pool_recovers_from_a_transaction_dropped_at_each_await() {
    use crate::relay::{self, Network};
    use crate::support::{Engine, drop_after};

    let db = Scratch::<sqlx::MySql>::new(
        "CREATE TABLE posts (id BIGINT PRIMARY KEY, body TEXT);
        INSERT INTO posts SELECT seq, REPEAT('x', 3000) FROM seq_1_to_2",
    )
    .await;
    let url = relay::through(Network::Slow(1000), Engine::MySql, &db.url).await;
    let pool = super::mariadb_pool().max_connections(1).connect(&url).await.unwrap();
    let filter = Filter::<Post>::default();
    for waits in 0.. {
        let mut transaction = pool.begin().await.unwrap();
        let rows = filter.over("SELECT * FROM posts").fetch_all::<(i64, String)>(&mut transaction);
        if let Some(rows) = drop_after(waits, rows).await {
            assert_eq!(rows.unwrap().len(), 2);
            assert!(waits > 3, "{waits}");
            break;
        }
    }
}
