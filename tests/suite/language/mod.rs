//! Tests that need no database.

mod compile_errors;
mod hygiene;
mod layers;
mod limits;
mod openapi;
mod refusals;
mod saved;
mod spelling;
mod sql_text;

use filters_sqlx::prelude::*;
use filters_sqlx::sea_query::{Asterisk, PostgresQueryBuilder, Query, Values};
use filters_sqlx::tree::Schema;

/// The SQL and binds that `filter` makes on PostgreSQL.
fn rendered<T: Filterable>(filter: &Filter<T>) -> (String, Values) {
    let mut select = Query::select().column(Asterisk).from(Schema::of::<T>().table()).take();
    filter.apply::<sqlx::Postgres>(&mut select).unwrap();
    select.build(PostgresQueryBuilder)
}
