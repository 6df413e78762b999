//! Computed fields are not computed more often than a response needs.

use filters_sqlx::prelude::*;
use filters_sqlx::sea_query::{Expr, ExprTrait};
use filters_sqlx::{Access, RowRef};
use serde::Serialize;
use serde_json::{Value, json};
use sqlx::FromRow;

use super::{ENGINE, blog};
use crate::blog::Comment;
use crate::log::Log;
use crate::support::Engine;

#[derive(Filterable, FromRow, Serialize)]
#[filter(table = "posts", fields, max_depth = 2, has_many(comments: Comment, key = post_id))]
struct Post {
    #[filter(all)]
    id: i64,
    #[filter(all, lazy, rollup = count(comments))]
    #[serde(rename = "replies")]
    comment_count: Option<i64>,
    #[filter(lazy, expr = doubled)]
    reach: Option<i64>,
    #[sqlx(skip)]
    #[filter(many_to_many(through = "post_tags", key = post_id, other_key = tag_id))]
    #[filter(include(sort(-post_count, name)))]
    tags: Vec<Tag>,
}

fn doubled(row: &RowRef) -> Expr {
    row.col("views").mul(2_i64)
}

#[derive(Filterable, FromRow, Serialize)]
#[filter(table = "tags")]
struct Tag {
    id: i64,
    name: String,
    #[filter(lazy, rollup = count(posts))]
    post_count: Option<i64>,
    #[filter(lazy, rollup = max(posts__id))]
    newest: Option<i64>,
    #[sqlx(skip)]
    #[filter(many_to_many(through = "post_tags", key = tag_id, other_key = post_id), include)]
    posts: Vec<Post>,
}

#[tokio::test]
async fn a_lazy_field_is_computed_only_if_it_is_sent() {
    let (db, log) = (blog().await, Log::start());
    for (fields, expected) in [
        ("", (Some(2), Some(20))),
        ("replies", (Some(2), None)),
        ("reach,id", (None, Some(20))),
        ("id", (None, None)),
    ] {
        let paged = Paged::<Post>::parse(&format!("id=1&fields={fields}")).unwrap();
        let values = |post: &Post| (post.comment_count, post.reach);
        assert_eq!(values(&paged.fetch(&db.pool).await.unwrap().items[0]), expected, "{fields}");
        assert_eq!(values(&paged.fetch_all(&db.pool).await.unwrap()[0]), expected, "{fields}");
        let over = paged.over("SELECT * FROM posts").fetch::<Post>(&db.pool).await.unwrap();
        assert_eq!(values(&over.items[0]), expected, "{fields}");
        for sql in log.statements() {
            assert_eq!(sql.contains("comments"), expected.0.is_some(), "{sql}");
        }
    }
}

#[tokio::test]
async fn a_skipped_field_still_filters_and_sorts() {
    let db = blog().await;
    let ids =
        super::walk_by("fields=id&replies__gte=1&sort_by=replies,-reach&size=1", async |query| {
            Ok(Paged::<Post>::parse(query)?.fetch(&db.pool).await?.map(|post| post.id))
        });
    assert_eq!(ids.await, [6, 3, 2, 1]);
}

#[tokio::test]
async fn the_rollups_of_shared_rows_are_computed_apart_from_their_owners() {
    let (db, log) = (blog().await, Log::start());
    let tags = async |query: &str, access: Access| {
        let paged = Paged::<Post>::parse_with(&format!("id__lte=3&{query}"), access).unwrap();
        let page = json!(paged.fetch(&db.pool).await.unwrap());
        let tags_of = |post: &Value| post["tags"].clone();
        Value::from_iter(page["items"].as_array().unwrap().iter().map(tags_of))
    };
    let tag = |id: i64, name: &str, count: i64, newest: i64| json!({"id": id, "name": name, "post_count": count, "newest": newest});
    let (rust, tokio, go) = (tag(1, "rust", 2, 2), tag(2, "async", 2, 3), tag(3, "go", 1, 3));
    assert_eq!(
        tags("include=tags", Access::new()).await,
        json!([[tokio, rust], [rust], [tokio, go]])
    );
    assert_eq!(log.take().contains("_rollups"), ENGINE != Engine::MySql);

    let access = Access::new().scope(Post::fields().id().ne(1));
    let nested = tags("include=tags.posts&fields=tags.post_count,tags.posts.replies", access).await;
    let in_post = |replies: i64| json!({"post_count": 1, "posts": [{"replies": replies}]});
    assert_eq!(nested, json!([[in_post(2)], [in_post(1), in_post(1)]]));

    log.take();
    let names = tags("include=tags&fields=tags.name", Access::new()).await;
    assert_eq!(names[1], json!([{"name": "rust"}]));
    assert!(!log.take().contains("MAX("));
}
