//! Real HTTP clients that hang up at random moments, beside timeouts, migrations and a slow network.

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use axum::body::Body;
use axum::extract::State;
use axum::routing::get;
use axum::{BoxError, Router};
use fastrand::Rng;
use filters_sqlx::Error;
use filters_sqlx::prelude::*;
use futures_util::future::join_all;
use futures_util::stream::{BoxStream, StreamExt};
use serde_json::Value;
use sqlx::pool::PoolOptions;
use sqlx::{Connection, Pool};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::time::{sleep, timeout};

use super::timeouts::{assert_unlimited, settings, slow};
use super::{Db, ENGINE, Scratch, numbers};
use crate::relay::{self, Network};
use crate::support::Id;

const CLIENTS: u64 = 6;
const CONNECTIONS: u32 = 4;
const OWNERS: i64 = 10;
const ROWS_OF_AN_OWNER: i64 = 40;

const BETWEEN_MIGRATIONS: Duration = Duration::from_millis(400);

/// Only a stuck request takes this long.
const STUCK: Duration = Duration::from_secs(30);

#[derive(Filterable, sqlx::FromRow, serde::Serialize)]
#[filter(table = "documents", timeout = "2s", page_size = 30)]
struct Document {
    id: i64,
    #[filter(eq)]
    owner: i64,
    body: String,
}

type Shared = State<Pool<Db>>;

async fn page(State(db): Shared, query: Paged<Document>) -> Result<Page<Document>, Error> {
    query.fetch(&db).await
}

async fn too_slow(State(db): Shared) -> Result<Page<i64>, Error> {
    let query = Paged::<Document>::parse("")?.with_timeout(Duration::from_millis(80));
    Ok(query.over(slow()).fetch::<Id>(&db).await?.map(|row| row.id))
}

async fn export(State(db): Shared, filter: Filter<Document>) -> Body {
    lines(filter.stream(&db))
}

async fn batches(State(db): Shared, filter: Filter<Document>) -> Body {
    lines(filter.stream_in_batches(&db))
}

fn lines(rows: BoxStream<'static, Result<Document, Error>>) -> Body {
    let line = |row: Result<Document, Error>| -> Result<String, BoxError> {
        match row {
            Ok(row) => Ok(serde_json::to_string(&row)? + "\n"),
            Err(error) if error.is_timeout() => Ok("timeout\n".into()),
            Err(error) => Ok(format!("{error}\n")),
        }
    };
    Body::from_stream(rows.map(line))
}

/// The status and the body. HTTP/1.0 has the server send the body as it is, and then close.
async fn request(server: SocketAddr, path: &str) -> (u16, String) {
    let mut socket = TcpStream::connect(server).await.unwrap();
    socket.write_all(format!("GET {path} HTTP/1.0\r\n\r\n").as_bytes()).await.unwrap();
    let mut response = String::new();
    socket.read_to_string(&mut response).await.unwrap();
    let (head, body) = response.split_once("\r\n\r\n").unwrap();
    (head[9..12].parse().unwrap(), body.to_owned())
}

#[derive(Default)]
struct Migrations {
    started: AtomicUsize,
    finished: AtomicUsize,
}

/// Sends requests until `end`, and returns what became of each.
async fn client(
    server: SocketAddr,
    seed: u64,
    end: Instant,
    migrations: &Migrations,
) -> Vec<&'static str> {
    let mut random = Rng::with_seed(seed);
    let mut outcomes = Vec::new();
    while Instant::now() < end {
        let route = random.choice(["page", "page", "page", "export", "batches", "slow"]).unwrap();
        let owner = random.i64(0..OWNERS);
        let path = format!("/{route}?owner={owner}");
        let hangs_up = random.bool();
        let patience = if hangs_up { Duration::from_micros(random.u64(..40_000)) } else { STUCK };
        let finished_before = migrations.finished.load(Ordering::SeqCst);
        let Ok((status, body)) = timeout(patience, request(server, &path)).await else {
            assert!(hangs_up, "{path} got no answer");
            outcomes.push("hung up");
            continue;
        };
        if status == 503 || body.ends_with("timeout\n") {
            outcomes.push("timed out");
            continue;
        }
        // `stream` relies on sqlx, which prepares a stale statement again only once. A migration
        // that overlaps the request can make it stale again before it runs.
        let met_migration = migrations.started.load(Ordering::SeqCst) > finished_before;
        if route == "export" && met_migration && body.contains("cached plan must not change") {
            continue;
        }
        assert!(status == 200 && route != "slow", "{path}: {status} {body:.200}");
        let rows: Vec<Value> = if route == "page" {
            let page: Value = body.parse().unwrap();
            assert_eq!(page["total"], ROWS_OF_AN_OWNER, "{path}");
            page["items"].as_array().unwrap().clone()
        } else {
            let parse = |line: &str| line.parse().unwrap_or_else(|_| panic!("{path}: {line}"));
            body.lines().map(parse).collect()
        };
        let found: Vec<i64> = rows.iter().map(|row| row["id"].as_i64().unwrap()).collect();
        let count = if route == "page" { 30 } else { ROWS_OF_AN_OWNER };
        assert_eq!(found, Vec::from_iter((0..count).map(|n| n * OWNERS + owner)), "{path}");
        outcomes.push("answered");
    }
    outcomes
}

/// Changes the table until `end`.
async fn migrate(db: &Scratch, end: Instant, migrations: &Migrations) {
    while Instant::now() < end {
        sleep(BETWEEN_MIGRATIONS).await;
        let width = 2001 + migrations.started.fetch_add(1, Ordering::SeqCst);
        db.run(&ENGINE.pick(
            format!("ALTER TABLE documents ADD extra{width} TEXT"),
            format!("ALTER TABLE documents ALTER COLUMN body TYPE varchar({width})"),
            format!("ALTER TABLE documents MODIFY body varchar({width})"),
        ))
        .await;
        migrations.finished.fetch_add(1, Ordering::SeqCst);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn clients_that_hang_up_leave_the_pool_healthy() {
    let db = Scratch::new(&format!(
        "CREATE TABLE documents (id {{key}}, owner BIGINT, body VARCHAR(2000));
        INSERT INTO documents SELECT n, n % {OWNERS}, '{}' FROM {}",
        "x".repeat(1500),
        numbers(0, OWNERS * ROWS_OF_AN_OWNER - 1)
    ))
    .await;
    let url = relay::through(Network::Slow(4000), ENGINE, &db.url).await;
    let options = PoolOptions::<Db>::new().max_connections(CONNECTIONS);
    let pool = options.acquire_timeout(STUCK).connect(&url).await.unwrap();
    let before = settings(&mut pool.acquire().await.unwrap()).await;

    let app = Router::new()
        .route("/page", get(page))
        .route("/slow", get(too_slow))
        .route("/export", get(export))
        .route("/batches", get(batches))
        .with_state(pool.clone());
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap();
    let server = tokio::spawn(axum::serve(listener, app).into_future());

    let seconds = std::env::var("SOAK_SECONDS").map_or(8, |text| text.parse().unwrap());
    let end = Instant::now() + Duration::from_secs(seconds);
    let migrations = Migrations::default();
    let clients = join_all((0..CLIENTS).map(|seed| client(address, seed, end, &migrations)));
    let (outcomes, ()) = tokio::join!(clients, migrate(&db, end, &migrations));
    let migrations = migrations.finished.into_inner();
    server.abort();
    let mut tally = BTreeMap::new();
    for outcome in outcomes.concat() {
        *tally.entry(outcome).or_insert(0) += 1;
    }
    println!("{tally:?}, beside {migrations} migrations");
    assert!(tally.len() == 3 && migrations > 1, "{tally:?}, {migrations} migrations");

    // Holding all at once shows that no slot of the pool is stuck.
    let mut connections = Vec::new();
    for _ in 0..CONNECTIONS {
        connections.push(pool.acquire().await.expect("a connection is stuck"));
    }
    // A lock that was left on the table would block this.
    db.run("ALTER TABLE documents ADD unlocked TEXT").await;
    let has_no_transaction = ENGINE.pick(
        "BEGIN; ROLLBACK; SELECT TRUE",
        "SELECT transaction_timestamp() = statement_timestamp()",
        "SELECT @@in_transaction = 0",
    );
    for (owner, connection) in connections.iter_mut().enumerate() {
        let row = sqlx::raw_sql(has_no_transaction).fetch_one(&mut **connection);
        assert!(
            sqlx::Row::get::<bool, _>(&row.await.unwrap(), 0) && !connection.is_in_transaction()
        );
        assert_eq!(settings(connection).await, before);
        assert_unlimited(connection).await;
        let query = Paged::<Document>::parse(&format!("owner={owner}&size=1")).unwrap();
        assert_eq!(query.fetch(connection).await.unwrap().items[0].id, owner as i64);
    }
}
