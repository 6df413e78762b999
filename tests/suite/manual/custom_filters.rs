use axum::routing::get;
use axum::{Extension, Router, middleware};
use filters_sqlx::prelude::*;
use serde_json::{Value, json};

use super::{Me, add_caller, articles, has_keyword};
use crate::support::{Scratch, get_text};

#[tokio::test]
async fn the_pages_filters_find_their_rows() {
    let db = Scratch::<sqlx::Postgres>::new(
        "CREATE TABLE articles (id {key}, created_at timestamptz, keywords text[]);
        CREATE TABLE tags (id {key}, article_id BIGINT, name {text});
        CREATE TABLE likes (article_id BIGINT, user_id BIGINT, created_at timestamptz);
        INSERT INTO articles VALUES (6, '2024-01-01 10:00Z', '{a}'), (7, '2024-02-01 09:30Z', '{b}');
        INSERT INTO tags VALUES (1, 6, 'rust'), (2, 7, 'rust'), (3, 7, 'sql');
        INSERT INTO likes VALUES (7, 1, '2024-03-01 23:00Z')",
    )
    .await;
    let anonymous = Router::new()
        .route("/articles", get(articles))
        .layer(middleware::from_fn(add_caller))
        .with_state(db.pool.clone());
    let signed_in = anonymous.clone().layer(Extension(Me(Some(1))));

    for query in
        ["tag=rust&after=2024-01-31", "popular=1", "tagged=rust,sql", "active_on=2024-03-01"]
    {
        for (app, liked) in [(&signed_in, true), (&anonymous, false)] {
            let (_, body) = get_text(app, &format!("/articles?{query}&sort_by=-liked")).await;
            let expected = json!([{"id": 7, "created_at": "2024-02-01T09:30:00Z", "liked": liked}]);
            assert_eq!(body.parse::<Value>().unwrap()["items"], expected, "{query}");
        }
    }
    assert_eq!(get_text(&anonymous, "/articles?tagged=a,b,c,d,e,f").await.0, 422);

    #[derive(Filterable)]
    #[filter(table = "articles")]
    struct ByKeyword {
        #[filter(gte)]
        id: i64,
        #[filter(with = has_keyword)]
        keyword: String,
    }
    let filter = Filter::<ByKeyword>::parse("id__gte=1&keyword=b").unwrap();
    assert_eq!(filter.count(&db.pool).await.unwrap(), 1);
}
