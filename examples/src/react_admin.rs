//! Authors as Django REST framework would serve them, which react-admin has a provider for.

use axum::extract::{Path, State};
use axum::routing::get;
use axum::{Json, Router};
use filters_sqlx::prelude::*;
use filters_sqlx::{Error, Item, One};
use serde_json::{Value, json};
use sqlx::SqlitePool;

#[derive(Filterable, sqlx::FromRow, serde::Serialize)]
#[filter(table = "authors", strict, timeout = "2s", search(first_name, last_name))]
#[filter(search_param = "search", sort_param = "ordering", size_param = "page_size")]
struct Author {
    #[filter(eq)]
    id: i64,
    #[filter(eq, icontains, ignore_accents)]
    first_name: String,
    #[filter(eq, icontains)]
    last_name: String,
    #[filter(eq, in)]
    team_id: Option<i64>,
}

async fn list(State(db): State<SqlitePool>, query: Paged<Author>) -> Result<Json<Value>, Error> {
    let page = query.fetch(&db).await?;
    Ok(Json(json!({ "count": page.total, "results": query.shown(page.items) })))
}

async fn one(
    State(db): State<SqlitePool>,
    Path(id): Path<i64>,
    one: One<Author>,
) -> Result<Item<Author>, Error> {
    one.fetch(&db, id).await
}

pub fn router() -> Router<SqlitePool> {
    Router::new().route("/authors/", get(list)).route("/authors/{id}/", get(one))
}
