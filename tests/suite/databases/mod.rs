//! Tests that run on each database, judged by the rows that come back.

mod accents;
mod access;
mod attributes;
mod bulk;
mod cancellation;
mod check;
mod clients;
mod concealed;
mod control;
mod cursors;
mod declared_values;
mod differential;
mod differential_summaries;
mod existing_code;
mod exports;
mod facets_together;
pub mod faults;
mod full_text;
mod functions;
pub mod http;
mod includes;
mod indexes;
mod lazy_fields;
mod legacy;
mod limits;
mod named_filters;
mod one_row;
mod own_types;
mod pages;
mod plan_choice;
mod plans;
mod querying;
mod raw_sql;
mod relations;
mod scoped;
mod scopes_together;
mod selects;
mod soak;
mod summaries;
mod tables;
mod time;
mod timeouts;
mod totals;
mod types;

use filters_sqlx::__private::{Planning, planned_table};
use filters_sqlx::Error;
use filters_sqlx::prelude::*;
use filters_sqlx::sea_query::{Asterisk, Query, SelectStatement};
use filters_sqlx::tree::Schema;
use sqlx::AssertSqlSafe;

use super::Db;
use crate::support::{Engine, Id, Tested, ids_of};

pub const ENGINE: Engine = Db::ENGINE;

/// In `public`, so that it outlives a test's schema, and under a lock, since several tests make it.
const TRIGRAMS: &str =
    "SELECT pg_advisory_xact_lock(1); CREATE EXTENSION IF NOT EXISTS pg_trgm SCHEMA public";

pub type Scratch = crate::support::Scratch<Db>;
type Row = <Db as sqlx::Database>::Row;

pub async fn blog() -> Scratch {
    Scratch::new(crate::blog::SCRIPT).await
}

/// A table for a FROM clause, whose column `n` runs from `first` to `last`.
fn numbers(first: i64, last: i64) -> String {
    ENGINE.pick(
        format!("(WITH RECURSIVE s(n) AS (SELECT {first} UNION ALL SELECT n + 1 FROM s WHERE n < {last}) SELECT n FROM s)"),
        format!("generate_series({first}, {last}) n"),
        format!("(SELECT seq AS n FROM seq_{first}_to_{last}) s"),
    )
}

/// `SELECT * FROM` the table of `T`.
fn table<T: Filterable>() -> SelectStatement {
    let schema = Schema::of::<T>();
    Query::select().column(Asterisk).from(schema.table()).take()
}

/// Each value of the `plan` attribute, and its absence.
const PLANNINGS: [Planning; 3] = [Planning::Automatic, Planning::Plain, Planning::SortIndex];

/// The struct's table, which would otherwise be too small to be read by runs.
fn table_by_runs() -> filters_sqlx::Source<Db> {
    planned_table(Planning::SortIndex)
}

async fn ids<T: Filterable>(db: &Scratch, filter: &Filter<T>) -> Vec<i64> {
    assert_eq!(filter.warnings(), []);
    let rows = filter.over(table::<T>()).fetch_all(&db.pool).await;
    ids_of(&rows.unwrap_or_else(|error| panic!("{error}\n{:.500?}", filter.to_json())))
}

/// Each query must return just these ids, in this order, and count as many.
async fn expect<T: Filterable>(db: &Scratch, cases: &[(&str, &[i64])]) {
    for (query, expected) in cases {
        let filter =
            Filter::<T>::parse(query).unwrap_or_else(|rejection| panic!("{rejection}\n{query}"));
        assert_eq!(ids(db, &filter).await, *expected, "{query}");
        assert_eq!(
            filter.count(&db.pool).await.unwrap(),
            expected.len() as u64,
            "the count of {query}"
        );
    }
}

/// Whether the plan of a request goes through the index of this name.
async fn uses_index<T: Filterable>(db: &Scratch, query: &str, index: &str) {
    let plan = Filter::<T>::parse(query).unwrap().explain(&db.pool).await.unwrap().to_string();
    let used =
        ENGINE.pick(format!("INDEX {index} ("), index.into(), format!("\"key\": \"{index}\""));
    assert!(
        plan.contains(&used) && !plan.contains("\"access_type\": \"index\""),
        "{query}: {plan}"
    );
}

/// Runs a sea-query statement as a user would.
async fn run(db: &Scratch, statement: &impl filters_sqlx::sea_query_sqlx::SqlxBinder) -> Vec<Row> {
    let (sql, values) = statement.build_sqlx(Db::builder());
    sqlx::query_with(AssertSqlSafe(sql.clone()), values).fetch_all(&db.pool).await.expect(&sql)
}

/// The ids of all pages, forward by cursor. Going back must give the same pages, and the first
/// one's total must count them all. `fetch` takes a query string.
async fn walk_by(query: &str, fetch: impl AsyncFn(&str) -> Result<Page<i64>, Error>) -> Vec<i64> {
    let page = async |cursor: &str| fetch(&format!("{query}&cursor={cursor}")).await.expect(query);
    let mut pages = vec![page("").await];
    while let Some(cursor) = pages.last().unwrap().next_cursor.clone() {
        assert!(pages.len() < 100, "{query} does not end");
        pages.push(page(&cursor).await);
    }
    let mut back = pages.last().unwrap().prev_cursor.clone();
    for earlier in pages.iter().rev().skip(1) {
        let again = page(&back.unwrap()).await;
        assert_eq!(again.items, earlier.items, "going back in {query}");
        back = again.prev_cursor;
    }
    assert_eq!(back, None, "{query} has a page before its first");
    let ids: Vec<i64> = pages.iter().flat_map(|page| page.items.clone()).collect();
    assert_eq!(pages[0].total, Some(ids.len() as u64), "the total of {query}");
    ids
}

/// [`walk_by`] over a statement.
async fn walk<T: Filterable>(
    db: &Scratch,
    query: &str,
    source: impl Fn() -> filters_sqlx::Source<Db>,
) -> Vec<i64> {
    walk_by(query, async |query| {
        Ok(Paged::<T>::parse(query)?.over(source()).fetch::<Id>(&db.pool).await?.map(|row| row.id))
    })
    .await
}

/// [`walk`] over the table of `T`, plainly and by runs, which must agree.
async fn walk_table<T: Filterable>(db: &Scratch, query: &str) -> Vec<i64> {
    let ids = walk::<T>(db, query, || table::<T>().into()).await;
    assert_eq!(walk::<T>(db, query, table_by_runs).await, ids, "{query} by runs");
    ids
}
