use axum::Router;
use axum::routing::get;

use super::{csv, json_lines, snapshot};
use crate::support::{Scratch, get_text};

#[tokio::test(flavor = "multi_thread")]
async fn an_export_is_refused_before_its_body_begins() {
    let db = Scratch::<sqlx::Postgres>::new(crate::blog::SCRIPT).await;
    let app = Router::new()
        .route("/csv", get(csv))
        .route("/lines", get(json_lines))
        .route("/snapshot", get(snapshot))
        .with_state(db.pool.clone());
    for path in ["/lines", "/snapshot"] {
        let lines = "{\"id\":4,\"title\":\"Zig\"}\n{\"id\":3,\"title\":\"Go\"}\n";
        assert_eq!(get_text(&app, &format!("{path}?id__in=3,4")).await, (200, lines.into()));
        assert_eq!(get_text(&app, &format!("{path}?id__in=99")).await, (200, String::new()));
        assert_eq!(get_text(&app, &format!("{path}?id__in=x")).await.0, 422);
    }
    assert_eq!(get_text(&app, "/snapshot?include=author").await.0, 422);

    let file = "\u{feff}title,author.name\r\nGo,Cy\r\nRust async,Ada\r\n";
    let uri = "/csv?id__in=1,3&include=author&fields=title,author.name";
    assert_eq!(get_text(&app, uri).await, (200, file.into()));
}
