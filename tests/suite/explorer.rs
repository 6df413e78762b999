//! How the explorer is served. tests/browser has what it does.

use axum::Router;
use axum::body::{Body, to_bytes};
use axum::http::Request;
use filters_sqlx::Explorer;
use tower::ServiceExt;
use utoipa::openapi::OpenApiBuilder;

async fn text(app: &Router, uri: &str) -> String {
    let response =
        app.clone().oneshot(Request::get(uri).body(Body::empty()).unwrap()).await.unwrap();
    assert_eq!(response.status(), 200, "{uri}");
    assert!(response.headers().contains_key("content-security-policy"));
    String::from_utf8(to_bytes(response.into_body(), usize::MAX).await.unwrap().into()).unwrap()
}

#[tokio::test]
async fn the_page_finds_its_files_below_a_segment_that_a_client_chose() {
    let explorer = Explorer::new("/", &OpenApiBuilder::new().build());
    let app = Router::new().nest("/{tenant}", explorer.into());
    let script = "/a%22b%26%20c/explorer-files/main.js";
    assert!(text(&app, "/a\"b&%20c").await.contains(&format!("src=\".{script}\"")));
    assert!(text(&app, script).await.contains("import "));
    assert_eq!(text(&app, "/a/explorer-files/settings.json").await, r#"{"explain":null}"#);
}
