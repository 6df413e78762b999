//! Every route, checked by its response to an anonymous and a signed-in caller.

use axum::body::{self, Body, Bytes};
use axum::http::header::AUTHORIZATION;
use axum::http::{Request, StatusCode};
use axum::response::Response;
use serde_json::{Value, json};
use sqlx::SqlitePool;
use tower::ServiceExt;

use crate::models::{Account, Article, ArticleKey, Comment};
use crate::{api, database};

/// The `Authorization` header, if there is one.
type Caller = Option<&'static str>;

const ANONYMOUS: Caller = None;
const MIRA: Caller = Some("Token demo-mira");
const TOMAS: Caller = Some("Token demo-tomas");
const YUKI: Caller = Some("Token demo-yuki");

async fn send(path: &str, caller: Caller) -> Response {
    let db: SqlitePool = database::open().await.unwrap();
    let mut request: Request<Body> = Request::get(path).body(Body::empty()).unwrap();
    if let Some(header) = caller {
        request.headers_mut().insert(AUTHORIZATION, header.parse().unwrap());
    }
    api::router(db).oneshot(request).await.unwrap()
}

async fn status(path: &str, caller: Caller) -> StatusCode {
    send(path, caller).await.status()
}

/// The body of a response that must be a 200.
async fn get(path: &str, caller: Caller) -> Value {
    let response: Response = send(path, caller).await;
    let status: StatusCode = response.status();
    let bytes: Bytes = body::to_bytes(response.into_body(), usize::MAX).await.unwrap();
    assert_eq!(status, StatusCode::OK, "{path}: {bytes:?}");
    serde_json::from_slice(&bytes).unwrap()
}

fn slugs(list: &Value) -> Vec<&str> {
    let articles: &Vec<Value> = list["articles"].as_array().unwrap();
    articles.iter().map(|article| article["slug"].as_str().unwrap()).collect()
}

fn tomas(following: bool) -> Value {
    json!({
        "username": "tomas",
        "bio": "Reads query plans for fun.",
        "image": "https://example.com/tomas.png",
        "following": following,
    })
}

/// The article as a list shows it. mira has favorited it, and follows its author.
fn reading_a_plan(caller: Caller) -> Value {
    json!({
        "slug": "reading-a-plan",
        "title": "Reading a plan",
        "description": "Where the time goes.",
        "tagList": ["databases", "performance"],
        "createdAt": "2025-03-04T10:30:00.250Z",
        "updatedAt": "2025-03-05T08:15:00.500Z",
        "favorited": caller == MIRA,
        "favoritesCount": 2,
        "author": tomas(caller == MIRA),
    })
}

#[tokio::test]
async fn the_models_match_the_schema() {
    let db: SqlitePool = database::open().await.unwrap();
    // `Profile` and `Tag` are reached from `Article`.
    let reports = [
        filters_sqlx::check::<Article>(&db).await.unwrap(),
        filters_sqlx::check::<ArticleKey>(&db).await.unwrap(),
        filters_sqlx::check::<Comment>(&db).await.unwrap(),
        filters_sqlx::check::<Account>(&db).await.unwrap(),
    ];
    for report in reports {
        assert!(report.is_ok(), "{report}");
    }
}

#[tokio::test]
async fn a_list_has_no_bodies_and_no_ids() {
    for caller in [ANONYMOUS, MIRA, TOMAS] {
        let list: Value = get("/api/articles?tag=performance", caller).await;
        assert_eq!(list, json!({"articles": [reading_a_plan(caller)], "articlesCount": 1}));
    }
}

#[tokio::test]
async fn articles_come_newest_first_in_pages() {
    for caller in [ANONYMOUS, MIRA] {
        let first: Value = get("/api/articles", caller).await;
        assert_eq!(slugs(&first).len(), 20);
        assert_eq!(
            slugs(&first)[..4],
            ["pools-and-patience", "reading-a-plan", "slow-bread", "errors-as-values"]
        );
        assert_eq!(first["articlesCount"], 24);

        let middle: Value = get("/api/articles?limit=2&offset=3", caller).await;
        assert_eq!(slugs(&middle), ["errors-as-values", "starter-day-20"]);
        assert_eq!(middle["articlesCount"], 24);

        let past_the_end: Value = get("/api/articles?offset=50", caller).await;
        assert_eq!(past_the_end, json!({"articles": [], "articlesCount": 24}));
        assert_eq!(
            status("/api/articles?limit=many", caller).await,
            StatusCode::UNPROCESSABLE_ENTITY
        );
    }
}

#[tokio::test]
async fn the_count_cannot_be_turned_off() {
    let list: Value = get("/api/articles?tag=rust&limit=1&with_total=false", ANONYMOUS).await;
    assert_eq!(list["articlesCount"], 2);
}

#[tokio::test]
async fn articles_are_filtered() {
    let cases: [(&str, &[&str]); 7] = [
        ("tag=rust", &["pools-and-patience", "errors-as-values"]),
        ("author=tomas", &["pools-and-patience", "reading-a-plan"]),
        ("favorited=mira", &["reading-a-plan", "slow-bread"]),
        ("tag=databases&author=tomas&favorited=yuki", &["reading-a-plan"]),
        ("tag=unknown", &[]),
        ("author=unknown", &[]),
        ("favorited=unknown", &[]),
    ];
    for caller in [ANONYMOUS, MIRA] {
        for (query, expected) in cases {
            let list: Value = get(&format!("/api/articles?{query}"), caller).await;
            assert_eq!(slugs(&list), expected, "{query}");
            assert_eq!(list["articlesCount"], expected.len(), "{query}");
        }
    }
}

#[tokio::test]
async fn the_feed_has_the_articles_of_followed_authors() {
    assert_eq!(status("/api/articles/feed", ANONYMOUS).await, StatusCode::UNAUTHORIZED);

    let whole: Value = get("/api/articles/feed", MIRA).await;
    assert_eq!(slugs(&whole), ["pools-and-patience", "reading-a-plan"]);

    let second: Value = get("/api/articles/feed?limit=1&offset=1", MIRA).await;
    assert_eq!(second, json!({"articles": [reading_a_plan(MIRA)], "articlesCount": 2}));

    let empty: Value = get("/api/articles/feed", YUKI).await;
    assert_eq!(empty, json!({"articles": [], "articlesCount": 0}));
}

#[tokio::test]
async fn one_article_has_its_body() {
    for caller in [ANONYMOUS, MIRA] {
        let mut expected: Value = reading_a_plan(caller);
        expected["body"] = json!("Look for the scan first.");
        assert_eq!(get("/api/articles/reading-a-plan", caller).await, json!({"article": expected}));
        assert_eq!(status("/api/articles/unknown", caller).await, StatusCode::NOT_FOUND);
    }
}

#[tokio::test]
async fn comments_come_oldest_first() {
    for caller in [ANONYMOUS, MIRA] {
        let question: Value = json!({
            "id": 1,
            "createdAt": "2025-03-04T12:00:00.125Z",
            "updatedAt": "2025-03-04T12:00:00.125Z",
            "body": "What if there are two scans?",
            "author": {"username": "yuki", "bio": null, "image": null, "following": false},
        });
        let answer: Value = json!({
            "id": 2,
            "createdAt": "2025-03-04T13:00:00.250Z",
            "updatedAt": "2025-03-04T13:05:00.500Z",
            "body": "Start with the larger table.",
            "author": tomas(caller == MIRA),
        });
        let comments: Value = get("/api/articles/reading-a-plan/comments", caller).await;
        assert_eq!(comments, json!({"comments": [question, answer]}));
        assert_eq!(get("/api/articles/slow-bread/comments", caller).await, json!({"comments": []}));
        assert_eq!(status("/api/articles/unknown/comments", caller).await, StatusCode::NOT_FOUND);
    }
}

#[tokio::test]
async fn a_profile_tells_whether_the_caller_follows_it() {
    // tomas follows yuki, which must not count in the other direction.
    for caller in [ANONYMOUS, MIRA, YUKI] {
        assert_eq!(
            get("/api/profiles/tomas", caller).await,
            json!({"profile": tomas(caller == MIRA)})
        );
        assert_eq!(status("/api/profiles/unknown", caller).await, StatusCode::NOT_FOUND);
    }
}

#[tokio::test]
async fn tags_are_sorted_names() {
    for caller in [ANONYMOUS, MIRA] {
        assert_eq!(
            get("/api/tags", caller).await,
            json!({"tags": ["baking", "databases", "performance", "rust"]})
        );
    }
}

#[tokio::test]
async fn every_route_refuses_invalid_credentials() {
    let paths: [&str; 6] = [
        "/api/articles",
        "/api/articles/feed",
        "/api/articles/slow-bread",
        "/api/articles/slow-bread/comments",
        "/api/profiles/mira",
        "/api/tags",
    ];
    for path in paths {
        for header in ["Token unknown", "Token ", "Token", "Bearer demo-mira"] {
            assert_eq!(
                status(path, Some(header)).await,
                StatusCode::UNAUTHORIZED,
                "{path} with `{header}`"
            );
        }
    }
}
