use axum::extract::Query;
use axum::middleware::map_request;
use axum::routing::get;
use axum::{Extension, Router};
use serde_json::{Value, json};

use super::*;
use crate::support::{Scratch, get_text};

const ROWS: &str = "
    CREATE TABLE projects (id {key}, tenant_id BIGINT);
    CREATE TABLE bans (id {key}, project_id BIGINT, user_id BIGINT);
    CREATE TABLE issues (id {key}, project_id BIGINT, reporter_email TEXT, deleted_at INT);
    INSERT INTO projects VALUES (1, 1), (2, 1), (3, 2);
    INSERT INTO bans VALUES (1, 2, 7), (2, 1, 8);
    INSERT INTO issues VALUES (1, 1, 'me@x', NULL), (2, 2, 'b@x', NULL), (3, 3, 'c@x', NULL), (4, 1, 'd@x', 1);";

async fn by_serde(State(db): State<PgPool>, filter: Query<Filter<Issue>>) -> Result<String, Error> {
    Ok(filter.count(&db).await?.to_string())
}

fn app(db: &Scratch<sqlx::Postgres>, is_admin: bool) -> Router {
    Router::new()
        .route("/issues", get(issues))
        .route("/editable", get(editable))
        .route("/by-serde", get(by_serde))
        .layer(map_request(restrict))
        .layer(Extension(Caller { id: 7, tenant: 1, is_admin }))
        .layer(Extension(String::from("me@x")))
        .with_state(db.pool.clone())
}

async fn items(app: &Router, path: &str) -> Value {
    get_text(app, path).await.1.parse::<Value>().unwrap()["items"].take()
}

#[tokio::test]
async fn the_recipe_shows_each_caller_its_own_issues() {
    let db = Scratch::new(ROWS).await;
    let issue = json!({"id": 1, "project_id": 1});
    assert_eq!(items(&app(&db, false), "/issues").await, json!([issue]));
    let editable = json!([{"issue": issue, "can_edit": true}]);
    assert_eq!(items(&app(&db, false), "/editable").await, editable);
    assert_eq!(items(&app(&db, true), "/issues").await[1]["reporter_email"], "d@x");
}

#[tokio::test]
async fn scoped_stops_a_filter_that_serde_built() {
    let db = Scratch::new(ROWS).await;
    assert_eq!(get_text(&app(&db, false), "/by-serde").await, (500, String::new()));
}
