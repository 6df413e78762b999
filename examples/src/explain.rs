//! The SQL and plans that the explorer shows.

use axum::extract::State;
use axum::routing::get;
use axum::{Json, Router};
use filters_sqlx::prelude::*;
use filters_sqlx::{Error, Explanation, Grouped};
use sqlx::SqlitePool;

use crate::api::{Db, TEAMS_WITH_VIEWS};
use crate::models::{Author, Comment, Post, Team};

/// These show table names and scopes. A real service keeps such routes for its own staff.
pub fn router() -> Router<SqlitePool> {
    Router::new()
        .route("/posts", get(explain::<Post>))
        .route("/posts/groups", get(explain_groups))
        .route("/authors", get(explain::<Author>))
        .route("/comments", get(explain::<Comment>))
        .route("/teams", get(explain_teams))
}

async fn explain<T: Filterable>(
    State(db): Db,
    query: Paged<T>,
) -> Result<Json<Explanation>, Error> {
    query.explain(&db).await.map(Json)
}

async fn explain_groups(State(db): Db, query: Grouped<Post>) -> Result<Json<Explanation>, Error> {
    query.explain(&db).await.map(Json)
}

async fn explain_teams(State(db): Db, query: Paged<Team>) -> Result<Json<Explanation>, Error> {
    query.over(TEAMS_WITH_VIEWS).explain(&db).await.map(Json)
}
