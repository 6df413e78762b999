//! Whole requests through axum.

use std::collections::BTreeMap;

use axum::body::{Body, to_bytes};
use axum::extract::State;
use axum::http::{HeaderMap, Request, StatusCode};
use axum::response::IntoResponse;
use axum::routing::get;
use axum::{Extension, Router};
use filters_sqlx::prelude::*;
use filters_sqlx::{Access, Error, PagedBody, Unparsed};
use serde_json::{Value, json};
use sqlx::Pool;
use tower::ServiceExt;

use super::{Db, blog};
use crate::blog::Post;

async fn list(State(db): State<Pool<Db>>, query: Paged<Post>) -> Result<Page<Post>, Error> {
    query.fetch(&db).await
}

async fn search(
    State(db): State<Pool<Db>>,
    PagedBody(query): PagedBody<Post>,
) -> Result<Page<Post>, Error> {
    let mut transaction = db.begin().await?;
    query.fetch(&mut transaction).await
}

async fn without_views(State(db): State<Pool<Db>>, request: Unparsed) -> Result<Page<Post>, Error> {
    request.paged(Access::new().withhold(Post::fields().views()))?.fetch(&db).await
}

pub fn app(db: &Pool<Db>) -> Router {
    let posts =
        Router::new().route("/posts", get(list).post(search)).route("/guest", get(without_views));
    Router::new().nest("/v1", posts).fallback(list).with_state(db.clone())
}

pub async fn send(app: &Router, request: Request<Body>) -> (StatusCode, HeaderMap, Value) {
    let (head, body) = app.clone().oneshot(request).await.unwrap().into_parts();
    let body = to_bytes(body, usize::MAX).await.unwrap();
    (
        head.status,
        head.headers,
        if body.is_empty() { Value::Null } else { serde_json::from_slice(&body).unwrap() },
    )
}

pub async fn fetch(app: &Router, uri: &str) -> (StatusCode, HeaderMap, Value) {
    send(app, Request::get(uri).body(Body::empty()).unwrap()).await
}

fn post(uri: &str, content_type: &str, body: impl Into<Body>) -> Request<Body> {
    Request::post(uri).header("content-type", content_type).body(body.into()).unwrap()
}

fn ids(page: &Value) -> Vec<i64> {
    page["items"].as_array().unwrap().iter().map(|item| item["id"].as_i64().unwrap()).collect()
}

#[tokio::test]
async fn a_page_links_to_its_neighbours() {
    let db = blog().await;
    let (status, headers, mut page) =
        fetch(&app(&db), "/v1/posts?page=2&utm=a%20b&size=2&id__ne=0&titel=x").await;
    let link = |page| format!("/v1/posts?utm=a%20b&size=2&id__ne=0&titel=x&page={page}");
    assert_eq!((status, ids(&page)), (StatusCode::OK, vec![3, 4]));
    assert_eq!(headers["x-total-count"], "7");
    let relations = [("self", 2), ("first", 1), ("prev", 1), ("next", 3), ("last", 4)];
    assert_eq!(
        headers["link"],
        relations.map(|(name, page)| format!("<{}>; rel=\"{name}\"", link(page))).join(", ")
    );

    let [_, next, prev] = ["items", "next_cursor", "prev_cursor"]
        .map(|name| page.as_object_mut().unwrap().remove(name).unwrap());
    assert_eq!(
        page,
        json!({
            "total": 7, "page": 2, "pages": 4, "size": 2, "offset": 2, "has_more": true,
            "warnings": [{"param": "titel", "code": "unknown_parameter", "message": "there is no field `titel`; did you mean `title`?"}],
            "links": {"self": link(2), "first": link(1), "prev": link(1), "next": link(3), "last": link(4)},
        })
    );
    let (_, headers, by_cursor) =
        fetch(&app(&db), &format!("/v1/posts?size=2&cursor={}", next.as_str().unwrap())).await;
    assert!(prev.is_string() && !headers.contains_key("x-total-count"));
    assert_eq!(ids(&fetch(&app(&db), by_cursor["links"]["next"].as_str().unwrap()).await.2), [8]);
    assert_eq!(
        fetch(&app(&db), "/v1/posts?offset=1&limit=3").await.2["links"]["next"],
        "/v1/posts?limit=3&offset=4"
    );
}

#[tokio::test]
async fn a_clients_text_stays_inside_its_link() {
    let db = blog().await;
    let (_, headers, page) = fetch(&app(&db), "//evil.example/?a={é}'%0d%0a").await;
    assert_eq!(page["links"]["self"], "/.//evil.example/?a=%7B%C3%A9%7D%27%0d%0a&page=1");
    assert_eq!(headers["link"].to_str().unwrap().matches('"').count(), 6);

    let page = fetch(&app(&db), "/v1/posts?id__in[]=1&title__like=%Rust%20a%").await.2;
    let link = "/v1/posts?id__in%5B%5D=1&title__like=%25Rust%20a%25&page=1";
    assert_eq!((ids(&page), &page["links"]["self"]), (vec![1], &link.into()));
    assert_eq!(fetch(&app(&db), link).await.2, page);

    let (_, headers, page) =
        fetch(&app(&db), &format!("/v1/posts?id__not_in={}", "1000,".repeat(900))).await;
    assert!(!headers.contains_key("link") && page["links"]["last"].is_string());
}

#[tokio::test]
async fn a_refusal_lists_every_fault() {
    let db = blog().await;
    let (status, headers, problem) = fetch(&app(&db), "/v1/posts?id__eq=abc&page=0").await;
    assert_eq!(
        (status.as_u16(), headers["content-type"].to_str().unwrap()),
        (422, "application/problem+json")
    );
    assert_eq!(
        problem,
        json!({
            "type": "about:blank", "title": "Unprocessable Content", "status": 422,
            "detail": "`id__eq`: `abc` is not an integer (and 1 more)",
            "errors": [
                {"param": "id__eq", "code": "invalid_value", "message": "`abc` is not an integer"},
                {"param": "page", "code": "invalid_value", "message": "`0` is out of range; it must be from 1 to 9223372036854775807"},
            ],
        })
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_body_carries_conditions_sort_and_paging() {
    let db = blog().await;
    let body = json!({"where": {"id": {"$in": [1, 2, 3, 4]}}, "sort_by": ["-views", "id"], "size": 2, "page": 1}).to_string();
    let (_, _, page) = send(
        &app(&db),
        post("/v1/posts?id__ne=2", "application/json; charset=utf-8", format!("\u{feff}{body}")),
    )
    .await;
    assert_eq!(
        (ids(&page), &page["total"], &page["links"]["next"]),
        (vec![3, 4], &json!(3), &Value::Null)
    );

    for (content_type, body) in [
        ("text/plain", b"{}".to_vec()),
        ("application/json", b"{\"titel\": 1}".to_vec()),
        ("application/json", b"[]".to_vec()),
        ("application/json", Vec::new()),
        ("application/json", b"{\"title\": \"\xff\"}".to_vec()),
        ("application/json", format!("{{}}{}", " ".repeat(65535)).into_bytes()),
    ] {
        assert_eq!(send(&app(&db), post("/v1/posts", content_type, body)).await.0, 422);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn every_extractor_takes_access_from_middleware() {
    let db = blog().await;
    let app = app(&db).layer(Extension(Access::new().scope(Post::fields().tenant_id().eq(2))));
    assert_eq!(ids(&fetch(&app, "/v1/posts").await.2), [6]);
    assert_eq!(ids(&fetch(&app, "/v1/guest?views=nonsense").await.2), [6]);
    assert_eq!(ids(&send(&app, post("/v1/posts", "application/json", "{}")).await.2), [6]);
}

#[tokio::test]
async fn a_page_that_is_not_json_is_no_success() {
    let page = Paged::<Post>::parse("").unwrap().fetch(&blog().await.pool).await.unwrap();
    let keyed_by_pairs = page.map(|post| BTreeMap::from([((post.id, 0), 0)]));
    assert_eq!(keyed_by_pairs.into_response().status(), StatusCode::INTERNAL_SERVER_ERROR);
}
