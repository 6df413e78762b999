use filters_sqlx::prelude::*;

use super::{Post, count_if_quick};
use crate::support::Scratch;

#[tokio::test(flavor = "multi_thread")]
async fn a_transaction_commits_after_a_count_was_given_up() {
    let db = Scratch::<sqlx::Postgres>::new(
        "CREATE TABLE notes (id BIGINT);
        CREATE VIEW posts AS SELECT 1::int8 AS id WHERE pg_sleep(20) IS NOT NULL",
    )
    .await;
    let mut transaction = db.pool.begin().await.unwrap();
    sqlx::query("INSERT INTO notes VALUES (1)").execute(&mut *transaction).await.unwrap();
    assert_eq!(count_if_quick(&mut transaction, Filter::<Post>::default()).await.unwrap(), None);
    transaction.commit().await.unwrap();
    let notes = sqlx::query_scalar::<_, i64>("SELECT id FROM notes").fetch_all(&db.pool).await;
    assert_eq!(notes.unwrap(), [1]);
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
