//! `One`, the request for a single row.

use axum::body::to_bytes;
use axum::response::IntoResponse;
use filters_sqlx::prelude::*;
use filters_sqlx::{Access, Code, Error, One};
use serde::Serialize;
use serde_json::{Value, json};
use sqlx::FromRow;
use utoipa::IntoParams;

use super::Scratch;
use crate::support::faults;

#[derive(Debug, Filterable, FromRow, Serialize)]
#[filter(table = "issues", fields, soft_delete("deleted_at"))]
struct Issue {
    id: i64,
    #[filter(eq, required)]
    slug: String,
    #[filter(eq, default = "false")]
    archived: bool,
    #[sqlx(skip)]
    #[filter(has_many(key = issue_id), include(limit = 1))]
    notes: Vec<Note>,
}

#[derive(Debug, Filterable, FromRow, Serialize)]
#[filter(table = "notes", strict, primary_key(issue_id, name))]
struct Note {
    issue_id: i64,
    name: String,
}

async fn issues() -> Scratch {
    Scratch::new(
        "CREATE TABLE issues (id {key}, slug {text}, archived BOOLEAN, deleted_at {instant});
        CREATE TABLE notes (issue_id BIGINT, name {text});
        INSERT INTO issues VALUES (1, 'old', TRUE, NULL), (2, 'new', FALSE, NULL), (3, 'gone', FALSE, '2024-01-01 00:00:00');
        INSERT INTO notes VALUES (1, 'a'), (1, 'b')",
    )
    .await
}

async fn answer(response: impl IntoResponse) -> (u16, Value) {
    let response = response.into_response();
    let status = response.status().as_u16();
    let body = to_bytes(response.into_body(), usize::MAX).await.unwrap();
    (status, serde_json::from_slice(&body).unwrap())
}

#[tokio::test]
async fn a_row_is_shown_as_in_a_list_but_without_its_default_filters() {
    let db = issues().await;
    let one = One::<Issue>::parse("include=notes&fields=slug,notes.name").unwrap();
    let item = one.fetch(&db.pool, 1).await.unwrap();
    assert_eq!(item.warnings[0].code, Code::Truncated);
    assert_eq!(answer(item).await, (200, json!({"slug": "old", "notes": [{"name": "a"}]})));

    let guest = Access::new().conceal(Issue::fields().slug());
    let one = One::<Issue>::parse_with("", guest).unwrap();
    let item = one.fetch_by(&db.pool, Issue::fields().slug().eq("new")).await.unwrap();
    assert_eq!(json!(item), json!({"id": 2, "archived": false}));
    assert_eq!(item.map(|issue| issue.slug).row, "");

    let note = One::<Note>::parse("").unwrap().fetch(&db.pool, (1, "b")).await.unwrap();
    assert_eq!(note.row.name, "b");
}

#[tokio::test]
async fn a_hidden_row_is_like_a_missing_one() {
    let db = issues().await;
    let one = One::<Issue>::parse("").unwrap().scope(Issue::fields().id().ne(2));
    let missing = answer(one.fetch(&db.pool, 99).await).await;
    assert_eq!((missing.0, &missing.1["title"]), (404, &json!("Not Found")));
    assert_eq!(answer(one.fetch(&db.pool, 2).await).await, missing);
    assert_eq!(answer(one.fetch(&db.pool, 3).await).await, missing);
    let with_nul = One::<Note>::parse("").unwrap().fetch(&db.pool, (1, "a\0")).await;
    assert_eq!(answer(with_nul).await, missing);
}

#[tokio::test]
async fn several_matches_are_an_error() {
    let db = issues().await;
    let one = One::<Issue>::parse("").unwrap();
    let result = one.fetch_by(&db.pool, Issue::fields().id().gte(1)).await;
    assert!(matches!(result, Err(Error::Misuse(_))), "{result:?}");
}

#[tokio::test]
async fn it_takes_no_filters() {
    let db = issues().await;
    let item = One::<Issue>::parse("slug=new").unwrap().fetch(&db.pool, 1).await.unwrap();
    assert_eq!((item.row.id, item.warnings[0].code), (1, Code::UnknownParameter));
    assert_eq!(faults(One::<Note>::parse("size=1")), [("size".into(), Code::UnknownParameter)]);

    let names: Vec<_> = One::<Issue>::into_params(|| None).into_iter().map(|it| it.name).collect();
    assert_eq!(names, ["include", "fields"]);
}
