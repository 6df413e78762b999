//! Several facets are one statement, and give what each gives alone.

use filters_sqlx::Access;
use filters_sqlx::prelude::*;
use filters_sqlx::sea_query::Expr;
use serde_json::json;

use super::{ENGINE, blog, table};
use crate::blog::{Tag, User};
use crate::log::Log;
use crate::support::{Engine, Id};

#[derive(Filterable, sqlx::FromRow)]
#[filter(table = "posts", soft_delete("deleted_at"), belongs_to(author: User))]
#[filter(many_to_many(tags: Tag, through = "post_tags", key = post_id, other_key = tag_id))]
#[filter(facets(status, body, author__name, tags__name, initial, range(views)))]
struct Post {
    #[filter(all)]
    id: i64,
    #[filter(eq)]
    status: String,
    body: Option<String>,
    #[filter(gte)]
    views: i32,
    author_id: Option<i64>,
    tenant_id: i32,
    #[filter(expr = initial)]
    initial: String,
}

/// It names its column in SQL of its own, and not through the `RowRef`.
fn initial(_: &filters_sqlx::RowRef) -> Expr {
    Expr::cust("SUBSTR(title, 1, 1)")
}

const FACETS: [&str; 6] = ["status", "body", "author__name", "tags__name", "initial", "views"];

#[tokio::test]
async fn one_statement_gives_what_each_facet_gives_alone() {
    let (db, log) = (blog().await, Log::start());
    let access = Access::new().scope(Post::fields().tenant_id().eq(1));
    let can_share = ENGINE != Engine::MySql;
    for (filter, shares_rows) in [
        ("", false),
        ("id__gte=2", can_share),
        ("status=draft&tags__name=rust&views__gte=5", can_share),
        // No facet has a value.
        ("id=99", can_share),
    ] {
        let request = |facets: &str| {
            let query = format!("{filter}&facets={facets}&facet_size=2&with_total=false");
            Paged::<Post>::parse_with(&query, access.clone()).unwrap()
        };
        let all = request(&FACETS.join(","));
        log.take();
        let together = all.fetch(&db.pool).await.unwrap().facets;
        let sent = log.statements();
        let grouping = Vec::from_iter(sent.iter().filter(|sql| sql.contains("GROUP BY")));
        assert_eq!(grouping.len(), 1, "{sent:?}");
        assert_eq!(grouping[0].contains("MATERIALIZED"), shares_rows, "{filter}");

        for name in FACETS {
            let alone = request(name).fetch(&db.pool).await.unwrap().facets;
            assert_eq!(json!(together[name]), json!(alone[name]), "{name} of {filter}");
        }
        let over_select = all.over(table::<Post>()).fetch::<Id>(&db.pool).await.unwrap();
        assert_eq!(json!(over_select.facets), json!(together), "{filter}");
    }
}

#[tokio::test]
async fn facets_with_too_many_binds_for_one_statement_are_sent_apart() {
    let db = blog().await;
    let many = Post::fields().id().is_in(1..=15_000_i64);
    let paged = Paged::<Post>::parse(&format!("facets={}", FACETS.join(","))).unwrap();
    let whole = paged.fetch(&db.pool).await.unwrap().facets;
    let listed = paged.and(many).over(table::<Post>()).fetch::<Id>(&db.pool).await.unwrap().facets;
    assert_eq!(json!(listed), json!(whole));
}
