//! What a client sees, and what becomes of the pool, when the database fails.

use std::time::Duration;

use axum::http::StatusCode;
use filters_sqlx::prelude::*;
use futures_util::StreamExt;
use serde_json::Value;
use sqlx::pool::PoolOptions;
use tokio::net::TcpListener;

use super::http::{app, fetch};
use super::{Db, ENGINE, blog};
use crate::blog::Post;
use crate::log::Log;
use crate::support::Id;

pub fn one_connection() -> PoolOptions<Db> {
    PoolOptions::new().max_connections(1)
}

pub async fn expect_bare_500(pool: &sqlx::Pool<Db>, uri: &str) {
    let (status, headers, body) = fetch(&app(pool), uri).await;
    assert_eq!((status, body), (StatusCode::INTERNAL_SERVER_ERROR, Value::Null));
    assert!(headers.keys().all(|name| name == "content-length"), "{headers:?}");
}

#[tokio::test]
async fn a_failed_statement_reaches_the_log_and_not_the_client() {
    let (db, log) = (blog().await, Log::start());
    db.run("DROP TABLE comments").await;
    expect_bare_500(&db, "/v1/posts?comments__text=private").await;
    assert_eq!(fetch(&app(&db), "/v1/posts").await.2["total"], 7);

    let log = log.take();
    assert!(log.lines().any(|line| line.contains("ERROR") && line.contains("comments")), "{log}");
    assert!(
        log.contains(r#"filters_sqlx{operation="fetch" table="posts""#) && !log.contains("private"),
        "{log}"
    );
}

#[tokio::test]
async fn a_database_that_is_down() {
    let unused = TcpListener::bind("127.0.0.1:0").await.unwrap().local_addr().unwrap();
    let url = ENGINE.pick(
        "sqlite://no/such/folder.db".into(),
        format!("postgres://nobody@{unused}/x"),
        format!("mysql://nobody@{unused}/x"),
    );
    let pool =
        one_connection().acquire_timeout(Duration::from_millis(200)).connect_lazy(&url).unwrap();
    // The pool retries a refused connection until its time is up.
    assert_eq!(fetch(&app(&pool), "/v1/posts").await.0, ENGINE.pick(500, 503, 503));
    assert_eq!(fetch(&app(&pool), "/v1/posts?id=x").await.0, 422);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_cancelled_request_leaves_its_connection_clean() {
    let db = blog().await;
    let (pool, paged) =
        (one_connection().connect(&db.url).await.unwrap(), Paged::<Post>::parse("size=2").unwrap());
    let slow = ENGINE.pick(
        "SELECT * FROM posts WHERE (WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 1e6) SELECT max(i) FROM n) > 0",
        "SELECT * FROM posts WHERE (SELECT pg_sleep(0.3)) IS NOT NULL",
        "SELECT * FROM posts WHERE (SELECT SLEEP(0.1)) = 0 AND id = 1",
    );
    let mut cancelled = 0;
    for millis in [0, 1, 5, 30] {
        let fetch = tokio::time::timeout(
            Duration::from_millis(millis),
            paged.over(slow).fetch::<Id>(&pool),
        );
        cancelled += usize::from(fetch.await.is_err());
        assert_eq!(paged.fetch(&pool).await.unwrap().map(|post| post.id).items, [1, 2]);
    }
    assert!(cancelled > 0);

    assert_eq!(paged.stream(&pool).next().await.unwrap().unwrap().id, 1);
    assert_eq!(paged.count(&pool).await.unwrap(), 7);
}
