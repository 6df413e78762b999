//! Carries a request through to the SQL and the binds of each database.

#[path = "../../suite/property/models.rs"]
#[allow(dead_code)]
mod models;

use filters_sqlx::prelude::*;
use filters_sqlx::sea_query::{
    Asterisk, MysqlQueryBuilder, PostgresQueryBuilder, Query, QueryBuilder, SqliteQueryBuilder,
};
use filters_sqlx::{Backend, Code, Error, Rejection};
pub use models::Person;
use sqlx::{MySql, Postgres, Sqlite};

/// Text that the seeds and the dictionary put in every place, and that no SQL of ours holds.
const CANARIES: [&str; 3] = ["zq", ";", "--"];
/// The same as a number. It can be a part of a longer one, among a zone's changes.
const NUMBER: &str = "42424";

pub fn check<T: Filterable>(parsed: Result<Paged<T>, Rejection>) {
    let paged = match parsed {
        Ok(paged) => paged,
        Err(refusal) => return assert!(!refusal.faults().is_empty(), "a refusal with no fault"),
    };
    match paged.as_filter().to_json() {
        Ok(json) => assert_eq!(Filter::from_json(&json).unwrap(), *paged),
        Err(refusal) => assert_eq!(refusal.faults()[0].code, Code::LimitExceeded),
    }
    match paged.as_filter().to_query_string() {
        Ok(query) => assert_eq!(Filter::parse(&query).unwrap(), *paged),
        Err(refusal) => assert_eq!(refusal.faults()[0].code, Code::LimitExceeded),
    }
    let paged = paged.value(models::Caller::default());
    render::<T, Sqlite>(&paged, SqliteQueryBuilder);
    render::<T, Postgres>(&paged, PostgresQueryBuilder);
    render::<T, MySql>(&paged, MysqlQueryBuilder);
}

fn render<T: Filterable, DB: Backend>(paged: &Paged<T>, builder: impl QueryBuilder) {
    match paged.to_sql::<DB>() {
        Ok((sql, _)) => holds_no_input(&sql),
        Err(Error::Rejected(_)) => assert!(paged.window().cursor().is_some()),
        Err(other) => panic!("{other}"),
    }
    // A lock makes it reach relations by subqueries.
    let mut locking = Query::select().column(Asterisk).from("people").lock_shared().take();
    paged.apply::<DB>(&mut locking).unwrap();
    holds_no_input(&locking.build(builder).0);
}

fn holds_no_input(sql: &str) {
    let sql = sql.to_ascii_lowercase();
    assert!(sql.is_ascii() && !CANARIES.iter().any(|it| sql.contains(it)), "{sql}");
    assert!(!sql.split(|letter: char| !letter.is_ascii_digit()).any(|it| it == NUMBER), "{sql}");
}
