//! Requests a second over loopback. The server has one thread, and the clients another.

use std::net::SocketAddr;
use std::time::{Duration, Instant};

use axum::extract::{Query, State};
use axum::routing::get;
use axum::{Json, Router};
use filters_sqlx::prelude::*;
use futures_util::future::try_join_all;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use sqlx::{FromRow, Pool, Postgres, Row, Sqlite};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};
use tokio::runtime::{Builder, Runtime};

use crate::Result;
use crate::data::{Post, url};
use crate::measure::report;

const CONNECTIONS: usize = 8;
const ROUNDS: usize = 201;
const ROUND: Duration = Duration::from_millis(50);

const COMMON: &str = "views__gte=1000&sort_by=-created_at&size=50";
const ONE_AUTHOR: &str = "author__name=author17";

/// The work, the parts of its query, and the two handlers.
pub type Case = (&'static str, [&'static str; 2], [&'static str; 2]);

pub const CASES: &[Case] = &[
    ("a join and a total", [ONE_AUTHOR, COMMON], ["library", "two-statements"]),
    ("a join and a total", [ONE_AUTHOR, COMMON], ["library", "window-count"]),
    ("the same with an inline count", [ONE_AUTHOR, COMMON], ["inline-count", "window-count"]),
    ("no total", ["with_total=false", COMMON], ["library", "one-statement"]),
];

#[derive(Deserialize)]
struct Params {
    #[serde(rename = "author__name")]
    author: Option<String>,
    #[serde(rename = "views__gte")]
    min_views: i32,
    size: u8,
}

#[derive(Serialize)]
struct Listing {
    items: Vec<Post>,
    total: Option<i64>,
}

macro_rules! sql {
    ($($part:literal)? by_author $($rest:literal)?) => {
        concat!(
            $($part,)?
            " FROM bench_posts p JOIN bench_authors a ON a.id = p.author_id",
            " WHERE a.name = $1 AND p.views >= $2 ",
            $($rest)?
        )
    };
}

/// The library's handler, and hand-written ones with each good way to get the total.
macro_rules! router {
    ($db:ty) => {{
        type Db = State<Pool<$db>>;

        async fn two_statements(State(db): Db, Query(params): Query<Params>) -> Json<Listing> {
            let mut connection = db.acquire().await.unwrap();
            let page = sql!("SELECT p.id, p.title, p.views, p.created_at, p.author_id"
                by_author "ORDER BY p.created_at DESC, p.id DESC LIMIT $3");
            let page = sqlx::query_as(page).bind(&params.author).bind(params.min_views);
            let items = page.bind(i64::from(params.size)).fetch_all(&mut *connection).await;
            let count = sqlx::query_scalar(sql!("SELECT COUNT(*)" by_author));
            let count = count.bind(&params.author).bind(params.min_views);
            let total = count.fetch_one(&mut *connection).await.unwrap();
            Json(Listing { items: items.unwrap(), total })
        }

        async fn window(State(db): Db, Query(params): Query<Params>) -> Json<Listing> {
            let page = sql!("SELECT p.id, p.title, p.views, p.created_at, p.author_id, COUNT(*) OVER ()"
                by_author "ORDER BY p.created_at DESC, p.id DESC LIMIT $3");
            let page = sqlx::query(page).bind(&params.author).bind(params.min_views);
            let rows = page.bind(i64::from(params.size)).fetch_all(&db).await.unwrap();
            let items = rows.iter().map(|row| Post::from_row(row).unwrap()).collect();
            Json(Listing { items, total: rows.first().map(|row| row.get(5)) })
        }

        async fn no_total(State(db): Db, Query(params): Query<Params>) -> Json<Listing> {
            let page = "SELECT id, title, views, created_at, author_id FROM bench_posts \
                WHERE views >= $1 ORDER BY created_at DESC, id DESC LIMIT $2";
            let page = sqlx::query_as(page).bind(params.min_views).bind(i64::from(params.size));
            Json(Listing { items: page.fetch_all(&db).await.unwrap(), total: None })
        }

        let library = async |State(db): Db, query: Paged<Post>| query.fetch(&db).await;
        let inline = async |State(db): Db, query: Paged<Post>| query.with_inline_count().fetch(&db).await;
        Router::new()
            .route("/library", get(library))
            .route("/inline-count", get(inline))
            .route("/two-statements", get(two_statements))
            .route("/window-count", get(window))
            .route("/one-statement", get(no_total))
            .with_state(Pool::<$db>::connect(&url(<$db as sqlx::Database>::NAME)?).await?)
    }};
}

pub async fn router() -> Result<Router> {
    Ok(Router::new().nest("/PostgreSQL", router!(Postgres)).nest("/SQLite", router!(Sqlite)))
}

/// The router is made on the server's thread, so that its connections belong there.
pub async fn compare_all(
    router: impl Future<Output = Result<Router>> + Send + 'static,
    cases: &[Case],
) -> Result {
    let server = Builder::new_multi_thread().worker_threads(1).enable_all().build()?;
    let result = run_on(&server, router, cases).await;
    // Dropping it here would panic, and hide the error.
    server.shutdown_background();
    result
}

async fn run_on(
    server: &Runtime,
    router: impl Future<Output = Result<Router>> + Send + 'static,
    cases: &[Case],
) -> Result {
    let start = async {
        let app = router.await?;
        let listener = TcpListener::bind("127.0.0.1:0").await?;
        let address = listener.local_addr()?;
        tokio::spawn(axum::serve(listener, app).into_future());
        Result::Ok(address)
    };
    let address = server.spawn(start).await??;
    for database in ["PostgreSQL", "SQLite"] {
        for (work, query, handlers) in cases {
            let path = |handler| format!("/{database}/{handler}?{}", query.join("&"));
            let rates = compare(address, handlers.map(path)).await?;
            let work = format!("HTTP on {database}, {work}");
            report(&work, handlers[1], &rates, |rate| format!("{rate:.0}/s"));
        }
    }
    Ok(())
}

async fn compare(address: SocketAddr, paths: [String; 2]) -> Result<Vec<[f64; 2]>> {
    let mut clients = try_join_all((0..CONNECTIONS).map(|_| Client::connect(address))).await?;
    let ours: Value = serde_json::from_slice(clients[0].get(&paths[0]).await?)?;
    let theirs: Value = serde_json::from_slice(clients[0].get(&paths[1]).await?)?;
    if ours["items"][0].is_null() || ["items", "total"].iter().any(|it| ours[it] != theirs[it]) {
        return Err(format!("{paths:?} differ: {ours} and {theirs}").into());
    }
    let mut rounds = vec![[0.0; 2]; ROUNDS];
    for round in &mut rounds {
        for (path, rate) in paths.iter().zip(round) {
            let start = Instant::now();
            let counts = try_join_all(clients.iter_mut().map(|it| it.repeat(path, start))).await?;
            *rate = counts.iter().sum::<f64>() / start.elapsed().as_secs_f64();
        }
    }
    Ok(rounds)
}

/// As little of HTTP as will do, since the client shares the machine with the server.
struct Client {
    stream: BufReader<TcpStream>,
    body: Vec<u8>,
}

impl Client {
    async fn connect(address: SocketAddr) -> Result<Self> {
        Ok(Self { stream: BufReader::new(TcpStream::connect(address).await?), body: Vec::new() })
    }

    async fn get(&mut self, path: &str) -> Result<&[u8]> {
        self.stream.write_all(format!("GET {path} HTTP/1.1\r\nhost: a\r\n\r\n").as_bytes()).await?;
        let mut line = String::new();
        self.stream.read_line(&mut line).await?;
        if !line.contains("200") {
            return Err(format!("{path} answered {line}").into());
        }
        while line.len() > "\r\n".len() {
            line.clear();
            self.stream.read_line(&mut line).await?;
            if let Some(length) = line.strip_prefix("content-length: ") {
                self.body.resize(length.trim().parse()?, 0);
            }
        }
        self.stream.read_exact(&mut self.body).await?;
        Ok(&self.body)
    }

    /// The number of requests in one round.
    async fn repeat(&mut self, path: &str, start: Instant) -> Result<f64> {
        let mut count = 0.0;
        while start.elapsed() < ROUND {
            self.get(path).await?;
            count += 1.0;
        }
        Ok(count)
    }
}
