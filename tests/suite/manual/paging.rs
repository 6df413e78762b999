use axum::Router;
use axum::routing::get;

use super::posts;
use crate::support::{Scratch, get_text};

#[tokio::test]
async fn an_envelope_has_the_shown_rows() {
    let db = Scratch::<sqlx::Postgres>::new(crate::blog::SCRIPT).await;
    let app = Router::new().route("/posts", get(posts)).with_state(db.pool.clone());
    let body = r#"{"posts":[{"id":3,"title":"Go"}],"count":1}"#;
    assert_eq!(get_text(&app, "/posts?id__in=3").await, (200, body.into()));
}
