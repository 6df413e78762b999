//! A request that is dropped, at whatever point, costs nothing but its own work.

use std::time::Duration;

use filters_sqlx::prelude::*;
use futures_util::TryStreamExt;
use sqlx::Connection;

use super::faults::one_connection;
use super::timeouts::{assert_unlimited, settings, slow};
use super::{ENGINE, Scratch, blog, numbers};
use crate::relay::{self, Network};
use crate::support::{Engine, Id, drop_after};

#[derive(Filterable, sqlx::FromRow)]
#[filter(table = "documents", timeout = "10s")]
struct Document {
    id: i64,
    body: String,
}

#[derive(Filterable)]
#[filter(table = "posts", timeout = "300ms")]
struct Hurried {
    id: i64,
}

#[tokio::test(flavor = "multi_thread")]
async fn a_pool_survives_a_request_that_is_dropped_at_each_await() {
    let db = Scratch::new(&format!(
        "CREATE TABLE documents (id {{key}}, body TEXT); INSERT INTO documents SELECT n, '{}' FROM {}",
        "x".repeat(3000),
        numbers(1, 6)
    ))
    .await;
    // Each row arrives in several pieces.
    let url = relay::through(Network::Slow(1000), ENGINE, &db.url).await;
    let pool =
        one_connection().acquire_timeout(Duration::from_secs(5)).connect(&url).await.unwrap();
    let before = settings(&mut pool.acquire().await.unwrap()).await;
    let paged = Paged::<Document>::parse("size=4").unwrap();
    for way in ["fetch", "stream", "stream_in_batches"] {
        let request = async || match way {
            "fetch" => paged.fetch(&pool).await.unwrap().total.unwrap() as usize,
            "stream" => paged.stream(&pool).try_collect::<Vec<_>>().await.unwrap().len(),
            _ => paged.stream_in_batches(&pool).try_collect::<Vec<_>>().await.unwrap().len(),
        };
        let mut waits = 0;
        while drop_after(waits, request()).await.is_none() {
            let mut connection = pool.acquire().await.unwrap_or_else(|error| {
                panic!("{way} was dropped after {waits} waits: {error}");
            });
            assert_eq!(settings(&mut connection).await, before);
            assert!(!connection.is_in_transaction());
            waits += 1;
        }
        // SQLite's worker thread can answer before the request has to wait at all.
        assert!(waits > 0 || ENGINE == Engine::Sqlite);
        assert_eq!(request().await, 6);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_transaction_survives_a_request_that_is_dropped_at_each_await() {
    // sqlx's MySQL driver cannot go on after that, as the manual says.
    if ENGINE == Engine::MySql {
        return;
    }
    let db = blog().await;
    let url = relay::through(Network::Slow(1000), ENGINE, &db.url).await;
    let pool = one_connection().connect(&url).await.unwrap();
    let mut transaction = pool.begin().await.unwrap();
    let before = settings(&mut transaction).await;
    sqlx::query("DELETE FROM posts WHERE id < 3").execute(&mut *transaction).await.unwrap();
    let paged = Paged::<Hurried>::parse("size=1").unwrap().with_timeout(Duration::from_secs(9));
    let mut waits = 0;
    let page = loop {
        let request = paged.over("SELECT id FROM posts").fetch::<Id>(&mut transaction);
        let outcome = drop_after(waits, request).await;
        assert_eq!(settings(&mut transaction).await, before, "after {waits} waits");
        match outcome {
            Some(page) => break page.unwrap(),
            None => waits += 1,
        }
    };
    assert_eq!(page.total, Some(6));
    assert!(waits > 5 || ENGINE == Engine::Sqlite, "{waits}");

    let committed = async || Filter::<Hurried>::default().count(&db.pool).await.unwrap();
    assert_eq!(committed().await, 8);
    transaction.commit().await.unwrap();
    assert_eq!(committed().await, 6);
}

/// The manual's way to keep a transaction after dropping a request that then runs out of time.
#[tokio::test(flavor = "multi_thread")]
async fn a_ping_takes_the_error_of_an_abandoned_statement() {
    let db = blog().await;
    let mut transaction = db.begin().await.unwrap();
    sqlx::query("DELETE FROM posts WHERE id < 3").execute(&mut *transaction).await.unwrap();
    let filter = Filter::<Hurried>::default().with_timeout(Duration::from_secs(1));
    let request = filter.over(slow()).fetch_all::<Id>(&mut transaction);
    assert!(tokio::time::timeout(Duration::from_millis(500), request).await.is_err());

    // If this is no error any more, the manual's warning can go.
    assert_eq!(transaction.ping().await.is_err(), ENGINE != Engine::Sqlite);
    assert_unlimited(&mut transaction).await;
    transaction.commit().await.unwrap();
    assert_eq!(filter.count(&db.pool).await.unwrap(), 6);
}
