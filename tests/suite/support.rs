//! A fresh database for each test, and SQL that all three accept.

use std::future::poll_fn;
use std::ops::Deref;
use std::pin::pin;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::task::Poll;
use std::{env, fs, process, thread};

use filters_sqlx::{Backend, Code, Rejection, sea_query};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use sqlx::pool::PoolOptions;
use sqlx::{AssertSqlSafe, Executor, MySql, PgPool, Pool, Postgres, Sqlite};

/// Column types for scripts, as SQLite, PostgreSQL and MySQL name them.
const TYPES: &[(&str, [&str; 3])] = &[
    ("{key}", ["INTEGER PRIMARY KEY", "BIGINT PRIMARY KEY", "BIGINT PRIMARY KEY"]),
    ("{text}", ["TEXT", "TEXT", "VARCHAR(255)"]),
    ("{double}", ["REAL", "DOUBLE PRECISION", "DOUBLE"]),
    ("{float}", ["REAL", "REAL", "FLOAT"]),
    ("{decimal}", ["TEXT", "NUMERIC(28, 4)", "DECIMAL(28, 4)"]),
    ("{uuid}", ["BLOB", "UUID", "BINARY(16)"]),
    ("{time}", ["TIME", "TIME", "TIME(6)"]),
    ("{naive}", ["DATETIME", "TIMESTAMP", "DATETIME(6)"]),
    ("{instant}", ["DATETIME", "TIMESTAMPTZ", "DATETIME(6)"]),
    ("{json}", ["TEXT", "JSONB", "JSON"]),
];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Engine {
    Sqlite,
    Postgres,
    MySql,
}

impl Engine {
    pub fn pick<T>(self, sqlite: T, postgres: T, mysql: T) -> T {
        match self {
            Self::Sqlite => sqlite,
            Self::Postgres => postgres,
            Self::MySql => mysql,
        }
    }

    pub fn quote(self, text: &str) -> String {
        format!("'{}'", text.replace('\\', self.pick("\\", "\\", "\\\\")).replace('\'', "''"))
    }

    pub fn uuid(self, id: uuid::Uuid) -> String {
        if self == Self::Postgres { format!("'{id}'") } else { format!("X'{}'", id.simple()) }
    }

    /// The placeholder for the `nth` bind, from 1.
    pub fn bind(self, nth: usize) -> String {
        if self == Self::Postgres { format!("${nth}") } else { "?".into() }
    }
}

pub trait Tested: Backend {
    const ENGINE: Engine;

    fn builder() -> impl sea_query::QueryBuilder;

    async fn run(pool: &Pool<Self>, sql: String);
}

macro_rules! tested {
    ($($db:ident $builder:ident),*) => {$(
        impl Tested for $db {
            const ENGINE: Engine = Engine::$db;

            fn builder() -> impl sea_query::QueryBuilder {
                sea_query::$builder
            }

            async fn run(pool: &Pool<Self>, sql: String) {
                let start: String = sql.chars().take(2000).collect();
                pool.execute(sqlx::raw_sql(AssertSqlSafe(sql))).await.expect(&start);
            }
        }
    )*};
}

tested!(Sqlite SqliteQueryBuilder, Postgres PostgresQueryBuilder, MySql MysqlQueryBuilder);

/// A SQLite file, a PostgreSQL schema or a MySQL database, which goes when this is dropped.
pub struct Scratch<DB: Tested> {
    pub pool: Pool<DB>,
    pub name: String,
    pub url: String,
}

impl<DB: Tested> Scratch<DB> {
    pub async fn new(script: &str) -> Self {
        static COUNT: AtomicUsize = AtomicUsize::new(0);
        let name =
            format!("filters_test_{}_{}", process::id(), COUNT.fetch_add(1, Ordering::Relaxed));
        let url = match server_url(DB::ENGINE) {
            Some(server) => url_within(DB::ENGINE, &server, &name),
            None => format!("sqlite://{}?mode=rwc", env::temp_dir().join(&name).display()),
        };
        let create =
            DB::ENGINE.pick("", "CREATE SCHEMA {}", "CREATE DATABASE {} CHARACTER SET utf8mb4");
        administer::<DB>(create.replace("{}", &name)).await;
        let pool = PoolOptions::new()
            .max_connections(2)
            .test_before_acquire(false)
            .after_connect(|connection, _| Box::pin(bound_work::<DB>(connection)))
            .connect(&url)
            .await
            .unwrap();
        let scratch = Self { pool, name, url };
        scratch.run(script).await;
        if let (Engine::Postgres, [_, shards @ ..]) = (DB::ENGINE, &cluster(DB::ENGINE)[..]) {
            shard(&scratch.url, shards, &scratch.name, script).await;
        }
        scratch
    }

    pub async fn run(&self, script: &str) {
        DB::run(&self.pool, with_types(DB::ENGINE, script)).await;
    }
}

impl<DB: Tested> Deref for Scratch<DB> {
    type Target = Pool<DB>;

    fn deref(&self) -> &Pool<DB> {
        &self.pool
    }
}

impl<DB: Tested> Drop for Scratch<DB> {
    fn drop(&mut self) {
        _ = fs::remove_file(env::temp_dir().join(&self.name));
        // A failed test can leave a lock that would block this, and its rows help to find the cause.
        if thread::panicking() {
            return;
        }
        // This blocks the test's thread. A test that drops a transaction or a stream needs a
        // multi-threaded runtime, which can release its locks meanwhile.
        let drop = DB::ENGINE
            .pick(
                "",
                "SET lock_timeout = '20s'; DROP SCHEMA {} CASCADE",
                "SET lock_wait_timeout = 20; DROP DATABASE {}",
            )
            .replace("{}", &self.name);
        let runtime =
            || tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
        thread::spawn(move || runtime().block_on(administer::<DB>(drop))).join().unwrap();
    }
}

/// A runaway statement should fail its test, and not exhaust the server.
async fn bound_work<DB: Tested>(connection: &mut DB::Connection) -> sqlx::Result<()> {
    let settings = DB::ENGINE.pick(
        "PRAGMA synchronous = OFF",
        "SET statement_timeout = '20s'",
        "/*M! SET max_statement_time = 20, max_session_mem_used = 1000000000 */",
    );
    DB::executor(connection).execute(settings).await.map(drop)
}

fn with_types(engine: Engine, script: &str) -> String {
    let named =
        |sql: String, (name, types): &(&str, [&str; 3])| sql.replace(name, types[engine as usize]);
    TYPES.iter().fold(script.to_owned(), named)
}

fn server_url(engine: Engine) -> Option<String> {
    let variable = engine.pick(None, Some("POSTGRES_URL"), Some("MYSQL_URL"))?;
    cluster(engine).into_iter().next().or_else(|| Some(env::var(variable).expect(variable)))
}

/// The URL of the schema or database `name` on a server.
pub fn url_within(engine: Engine, server: &str, name: &str) -> String {
    if engine == Engine::Postgres {
        let separator = if server.contains('?') { '&' } else { '?' };
        return format!("{server}{separator}options[search_path]={name},public");
    }
    let (address, options) = server.split_once('?').unwrap_or((server, ""));
    format!("{}/{name}?{options}", address.rsplit_once('/').unwrap().0)
}

/// The servers that `tests/cluster/run` has started, if any: a coordinator and then its shards, or
/// Galera's nodes. The first stands in for the usual server, whose variable would rebuild the suite.
pub fn cluster(engine: Engine) -> Vec<String> {
    let variable = engine.pick(None, Some("SHARDED_URLS"), Some("GALERA_URLS"));
    let urls = variable.and_then(|variable| env::var(variable).ok()).unwrap_or_default();
    urls.split_whitespace().map(String::from).collect()
}

/// Moves the rows that `script` has made in `schema` to the shards, where they stay until the
/// cluster goes.
async fn shard(coordinator: &str, shards: &[String], schema: &str, script: &str) {
    async fn count(pool: &PgPool, table: &str) -> i64 {
        let sql = AssertSqlSafe(format!("SELECT COUNT(*) FROM {table}"));
        sqlx::query_scalar(sql).fetch_one(pool).await.expect(table)
    }
    let coordinator = PgPool::connect(coordinator).await.unwrap();
    let tables: Vec<String> =
        sqlx::query_scalar("SELECT tablename::text FROM pg_tables WHERE schemaname = $1")
            .bind(schema)
            .fetch_all(&coordinator)
            .await
            .unwrap();
    let mut totals = Vec::new();
    for table in &tables {
        totals.push(count(&coordinator, table).await);
    }
    let mut pools = Vec::new();
    for shard in shards {
        let pool = PgPool::connect(&url_within(Engine::Postgres, shard, schema)).await.unwrap();
        // The whole script, so that a shard has the same types, collations and indexes.
        Postgres::run(&pool, format!("CREATE SCHEMA {schema}")).await;
        Postgres::run(&pool, with_types(Engine::Postgres, script)).await;
        Postgres::run(&pool, format!("TRUNCATE {}", tables.join(", "))).await;
        pools.push(pool);
    }
    Postgres::run(&coordinator, include_str!("../cluster/shard.sql").into()).await;
    for (table, total) in tables.iter().zip(totals) {
        let (first, second) = (count(&pools[0], table).await, count(&pools[1], table).await);
        let spread = format!("{table} has {first} + {second} rows on the shards");
        assert!(first > 0 && second > 0 && first + second == total, "{spread}, of {total}");
        // `tests/cluster/run` looks for this line.
        println!("{spread}");
    }
}

async fn administer<DB: Tested>(sql: String) {
    if let Some(url) = server_url(DB::ENGINE) {
        let pool =
            Pool::<DB>::connect(&url).await.expect("the database server should be reachable");
        DB::run(&pool, sql).await;
        pool.close().await;
    }
}

#[derive(Debug, Clone, Copy, PartialEq, sqlx::FromRow)]
pub struct Id {
    pub id: i64,
}

pub fn ids_of(rows: &[Id]) -> Vec<i64> {
    rows.iter().map(|row| row.id).collect()
}

pub fn encode(text: impl ToString) -> String {
    utf8_percent_encode(&text.to_string(), NON_ALPHANUMERIC).to_string()
}

/// The parameter and code of each fault.
#[track_caller]
pub fn faults<T>(result: Result<T, Rejection>) -> Vec<(String, Code)> {
    let Err(rejection) = result else { panic!("the request should have been refused") };
    rejection.faults().iter().map(|fault| (fault.param.clone(), fault.code)).collect()
}

/// The status and the body that `app` answers a GET with.
#[cfg(with_postgres)]
pub async fn get_text(app: &axum::Router, uri: &str) -> (u16, String) {
    let request = axum::http::Request::get(uri).body(axum::body::Body::empty()).unwrap();
    let response = tower::ServiceExt::oneshot(app.clone(), request).await.unwrap();
    let status = response.status().as_u16();
    let body = axum::body::to_bytes(response.into_body(), usize::MAX).await.unwrap();
    (status, String::from_utf8(body.to_vec()).unwrap())
}

/// Runs `request` until it has waited this many times, and drops it. `None` if that cut it short.
pub async fn drop_after<F: Future>(mut waits: usize, request: F) -> Option<F::Output> {
    let mut request = pin!(request);
    poll_fn(|context| match request.as_mut().poll(context) {
        Poll::Ready(output) => Poll::Ready(Some(output)),
        Poll::Pending if waits == 0 => Poll::Ready(None),
        Poll::Pending => {
            waits -= 1;
            Poll::Pending
        }
    })
    .await
}
