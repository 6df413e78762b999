use axum::Router;
use axum::routing::get;

use super::{export, export_snapshot};
use crate::support::{Scratch, get_text};

#[tokio::test(flavor = "multi_thread")]
async fn an_export_is_refused_before_its_body_begins() {
    let db = Scratch::<sqlx::Postgres>::new(crate::blog::SCRIPT).await;
    let app = Router::new().route("/pool", get(export)).route("/snapshot", get(export_snapshot));
    let app = app.with_state(db.pool.clone());
    for path in ["/pool", "/snapshot"] {
        let lines = "{\"id\":4,\"title\":\"Zig\"}\n{\"id\":3,\"title\":\"Go\"}\n";
        assert_eq!(get_text(&app, &format!("{path}?id__in=3,4")).await, (200, lines.into()));
        assert_eq!(get_text(&app, &format!("{path}?id__in=99")).await, (200, String::new()));
        assert_eq!(get_text(&app, &format!("{path}?include=author")).await.0, 422);
    }
}
