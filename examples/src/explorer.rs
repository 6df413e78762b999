//! The explorer's page, and the SQL and plans that it shows.

use axum::extract::State;
use axum::http::header::{CONTENT_SECURITY_POLICY, CONTENT_TYPE};
use axum::routing::get;
use axum::{Json, Router};
use filters_sqlx::prelude::*;
use filters_sqlx::{Error, Explanation};
use sqlx::SqlitePool;

use crate::api::{Db, TEAMS_WITH_VIEWS};
use crate::models::{Author, Comment, Post, Team};

const SCRIPT: &str = "text/javascript";

/// Each file's path, type and text.
const FILES: [(&str, &str, &str); 8] = [
    ("/", "text/html; charset=utf-8", include_str!("../explorer/index.html")),
    ("/explorer/style.css", "text/css", include_str!("../explorer/style.css")),
    ("/explorer/controls.js", SCRIPT, include_str!("../explorer/controls.js")),
    ("/explorer/dom.js", SCRIPT, include_str!("../explorer/dom.js")),
    ("/explorer/endpoints.js", SCRIPT, include_str!("../explorer/endpoints.js")),
    ("/explorer/inputs.js", SCRIPT, include_str!("../explorer/inputs.js")),
    ("/explorer/main.js", SCRIPT, include_str!("../explorer/main.js")),
    ("/explorer/results.js", SCRIPT, include_str!("../explorer/results.js")),
];

/// `/explain` shows table names and scopes. A real service keeps such routes for its own staff.
pub fn router() -> Router<SqlitePool> {
    let explained = Router::new()
        .route("/explain/posts", get(explain::<Post>))
        .route("/explain/authors", get(explain::<Author>))
        .route("/explain/comments", get(explain::<Comment>))
        .route("/explain/teams", get(explain_teams));
    FILES.into_iter().fold(explained, |router, (path, media_type, text)| {
        let policy = (CONTENT_SECURITY_POLICY, "default-src 'self'; img-src data:");
        router.route(path, get(([(CONTENT_TYPE, media_type), policy], text)))
    })
}

async fn explain<T: Filterable>(
    State(db): Db,
    query: Paged<T>,
) -> Result<Json<Explanation>, Error> {
    query.explain(&db).await.map(Json)
}

async fn explain_teams(State(db): Db, query: Paged<Team>) -> Result<Json<Explanation>, Error> {
    query.over(TEAMS_WITH_VIEWS).explain(&db).await.map(Json)
}
