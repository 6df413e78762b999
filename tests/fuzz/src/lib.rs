//! Carries a request through to the SQL and the binds of each database.
//!
//! The pools are closed, so a fetch stops just before it would connect. Its SQL is read from the log.

#[path = "../../suite/property/models.rs"]
mod models;

use std::fmt::Debug;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use filters_sqlx::prelude::*;
use filters_sqlx::sea_query::{Asterisk, Query};
use filters_sqlx::{Backend, Code, Error, Rejection};
pub use models::Person;
use sqlx::{MySql, Pool, Postgres, Sqlite};
use tokio::runtime::{Builder, Runtime};
use tracing::field::Field;
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};
use tracing_subscriber::util::SubscriberInitExt;

/// Text that the seeds and the dictionary put in every place, and that no SQL of ours holds.
const CANARIES: [&str; 4] = ["zq", "42424", ";", "--"];

static STATEMENTS: AtomicUsize = AtomicUsize::new(0);

type Setup = (Runtime, Pool<Sqlite>, Pool<Postgres>, Pool<MySql>);

static SETUP: LazyLock<Setup> = LazyLock::new(|| {
    tracing_subscriber::registry().with(CheckSql).init();
    let runtime = Builder::new_current_thread().enable_time().build().unwrap();
    let sqlite = runtime.block_on(closed("sqlite::memory:"));
    let postgres = runtime.block_on(closed("postgres://127.0.0.1"));
    let mysql = runtime.block_on(closed("mysql://127.0.0.1"));
    (runtime, sqlite, postgres, mysql)
});

async fn closed<DB: Backend>(url: &str) -> Pool<DB> {
    let pool = Pool::connect_lazy(url).unwrap();
    pool.close().await;
    pool
}

struct CheckSql;

impl<S: tracing::Subscriber> Layer<S> for CheckSql {
    fn on_event(&self, event: &tracing::Event<'_>, _: Context<'_, S>) {
        event.record(&mut |field: &Field, value: &dyn Debug| {
            if field.name() == "sql" {
                let sql = format!("{value:?}").to_ascii_lowercase();
                assert!(sql.is_ascii() && !CANARIES.iter().any(|it| sql.contains(it)), "{sql}");
                STATEMENTS.fetch_add(1, Ordering::Relaxed);
            }
        });
    }
}

pub fn check(parsed: Result<Paged<Person>, Rejection>) {
    let paged = match parsed {
        Ok(paged) => paged,
        Err(refusal) => return assert!(!refusal.faults().is_empty(), "a refusal with no fault"),
    };
    match paged.to_json() {
        Ok(json) => assert_eq!(Filter::from_json(&json).unwrap(), *paged),
        Err(refusal) => assert_eq!(refusal.faults()[0].code, Code::LimitExceeded),
    }
    match paged.to_query_string() {
        Ok(query) => assert_eq!(Filter::parse(&query).unwrap(), *paged),
        Err(refusal) => assert_eq!(refusal.faults()[0].code, Code::LimitExceeded),
    }
    let (runtime, sqlite, postgres, mysql) = &*SETUP;
    runtime.block_on(async {
        render(&paged, sqlite).await;
        render(&paged, postgres).await;
        render(&paged, mysql).await;
    });
}

async fn render<DB: Backend>(paged: &Paged<Person>, db: &Pool<DB>) {
    let before = STATEMENTS.load(Ordering::Relaxed);
    let source: filters_sqlx::Source<DB> = match paged.window().size() % 3 {
        0 => Query::select().column(Asterisk).from("people").lock_shared().into(),
        1 => "SELECT * FROM people".into(),
        _ => Query::select().column(Asterisk).from("people").into(),
    };
    match paged.over(source).fetch::<()>(db).await {
        Err(Error::Database(sqlx::Error::PoolClosed)) => {
            assert_eq!(STATEMENTS.load(Ordering::Relaxed), before + 1, "the SQL was not checked");
        }
        Err(Error::Rejected(_)) => assert!(paged.window().cursor().is_some()),
        other => panic!("{other:?}"),
    }
}
