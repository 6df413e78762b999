use filters_sqlx::prelude::*;
use serde_json::json;

use super::Article;
use crate::support::Scratch;

#[tokio::test]
async fn an_include_can_be_a_list_of_scalars() {
    let db = Scratch::<sqlx::Postgres>::new(
        "CREATE TABLE articles (id {key});
        CREATE TABLE tags (id {key}, name {text});
        CREATE TABLE article_tags (article_id BIGINT, tag_id BIGINT);
        INSERT INTO articles VALUES (1), (2);
        INSERT INTO tags VALUES (1, 'sql'), (2, 'rust');
        INSERT INTO article_tags VALUES (1, 1), (1, 2), (2, 1)",
    )
    .await;
    let page = Paged::<Article>::parse("").unwrap().fetch(&db.pool).await.unwrap();
    let expected = json!([{"id": 1, "tagList": ["rust", "sql"]}, {"id": 2, "tagList": ["sql"]}]);
    assert_eq!(json!(page)["items"], expected);
}
