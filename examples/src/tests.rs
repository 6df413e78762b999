use axum::Router;
use axum::body::{Body, to_bytes};
use axum::http::Request;
use serde_json::Value;
use tower::ServiceExt;

async fn text(app: &Router, url: &str, role: &str) -> String {
    let request = Request::get(url).header("x-role", role).body(Body::empty()).unwrap();
    let response = app.clone().oneshot(request).await.unwrap();
    assert_eq!(response.status(), 200, "{url}");
    String::from_utf8(to_bytes(response.into_body(), usize::MAX).await.unwrap().into()).unwrap()
}

async fn json(app: &Router, url: &str, role: &str) -> Value {
    text(app, url, role).await.parse().unwrap()
}

#[tokio::test]
async fn each_printed_url_finds_rows() {
    let app = crate::app().await.unwrap();
    for url in crate::URLS_TO_TRY {
        let page = json(&app, url, "reader").await;
        assert!(page["items"][0].is_object() && page["warnings"][0].is_null(), "{url}: {page}");
    }
    let featured = json(&app, "/posts/featured-search", "reader").await;
    assert_ne!(json(&app, featured["url"].as_str().unwrap(), "reader").await["total"], 0);
    let dark = "/authors?where=%7B%22settings.theme%22:%22dark%22%7D";
    assert_eq!(json(&app, dark, "reader").await["total"], 16);
    assert!(text(&app, "/docs/", "reader").await.contains("swagger-ui"));
}

#[tokio::test]
async fn readers_see_less_than_editors() {
    let app = crate::app().await.unwrap();
    let draft = json(&app, "/posts?status=draft&comments__exists=true", "editor").await;
    for url in
        ["/posts?status=draft".into(), format!("/comments?post_id={}", draft["items"][0]["id"])]
    {
        assert_eq!(json(&app, &url, "reader").await["total"], 0, "{url}");
        assert_ne!(json(&app, &url, "editor").await["total"], 0, "{url}");
    }
    let by_email = "/authors?email__iexact=author1@example.com";
    assert_eq!(json(&app, by_email, "editor").await["total"], 1);
    assert_eq!(json(&app, by_email, "reader").await["warnings"][0]["code"], "unknown_parameter");

    let exported = text(&app, "/posts/export?popular=true", "reader").await;
    assert_eq!(
        json(&app, "/posts?popular=true", "reader").await["total"],
        exported.lines().count()
    );
}
