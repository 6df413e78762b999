//! `full_text(…)`, on the indexes that `search_indexes` makes.

use std::env;

use fastrand::Rng;
use filters_sqlx::prelude::*;
use filters_sqlx::sea_query::Query;
use filters_sqlx::{Access, Code, Grouped, search_indexes};
use serde_json::json;

use super::{Db, Scratch, expect, ids, run};
use crate::property::world::pick;
use crate::support::{encode, faults};

#[derive(Filterable, sqlx::FromRow)]
#[filter(table = "articles", full_text(title, body), soft_delete(gone), facets(tenant))]
struct Article {
    #[filter(all)]
    id: i64,
    #[filter(all)]
    title: String,
    body: Option<String>,
    #[filter(eq)]
    tenant: i32,
    gone: bool,
}

async fn articles() -> Scratch {
    let db = Scratch::new(
        "CREATE TABLE articles (id {key}, title {text} NOT NULL, body {text}, tenant INT NOT NULL, gone BOOLEAN NOT NULL);
        INSERT INTO articles VALUES
            (1, 'The red fox', 'jumps over fences', 1, FALSE), (2, 'Fox fox fox', 'fox is not red', 1, FALSE),
            (3, 'U2 and The Who', NULL, 1, FALSE), (4, 'Running', 'a secret fox', 2, FALSE),
            (5, 'Old fox', NULL, 1, TRUE)",
    )
    .await;
    let filler = (10..40).map(|id| format!("({id}, 'filler', NULL, 1, FALSE)"));
    db.run(&format!("INSERT INTO articles VALUES {}", Vec::from_iter(filler).join(","))).await;
    for statement in search_indexes::<Article, Db>() {
        db.run(&statement).await;
    }
    db
}

#[tokio::test]
async fn every_term_must_be_found_and_the_last_may_be_a_beginning() {
    expect::<Article>(
        &articles().await,
        &[
            ("q=FOX", &[1, 2, 4]),
            ("q=red+fox", &[1, 2]),
            ("q=“red fox”", &[1]),
            ("q=fox+fen", &[1]),
            ("q=fen+fox", &[]),
            ("q=runni", &[4]),
            ("q=unning", &[]),
            ("q=the+who", &[3]),
            ("q=u2", &[3]),
            ("q=the+fences", &[1]),
            ("q=fox&tenant=2", &[4]),
            ("q=fox&search_fields=title", &[1, 2]),
        ],
    )
    .await;
}

#[tokio::test]
async fn a_ranked_page_has_totals_and_facets_but_no_cursors() {
    let db = articles().await;
    let paged =
        Paged::<Article>::parse("q=fox&sort_by=-relevance&size=1&tenant=1&facets=tenant").unwrap();
    for page in [
        paged.fetch(&db.pool).await.unwrap(),
        paged.clone().with_inline_count().fetch(&db.pool).await.unwrap(),
        paged.over("SELECT * FROM articles").fetch(&db.pool).await.unwrap(),
        paged.over(super::table::<Article>()).fetch(&db.pool).await.unwrap(),
    ] {
        assert_eq!(
            (page.items[0].id, page.total, page.has_more, page.next_cursor),
            (2, Some(2), true, None)
        );
        assert_eq!(
            json!(page.facets["tenant"])["values"],
            json!([{"value": 1, "count": 2}, {"value": 2, "count": 1}])
        );
    }
    assert_eq!(
        Grouped::<Article>::parse("q=fox").unwrap().fetch(&db.pool).await.unwrap().items[0].count(),
        3
    );

    let by_id = Paged::<Article>::parse("q=fox&size=1").unwrap().fetch(&db.pool).await.unwrap();
    let ranked = format!("q=fox&sort_by=-relevance&cursor={}", by_id.next_cursor.unwrap());
    assert_eq!(faults(Paged::<Article>::parse(&ranked))[0].1, Code::InvalidCursor);
    expect::<Article>(&db, &[("id__lt=3&sort_by=-relevance", &[1, 2])]).await;
}

#[tokio::test]
async fn scopes_hold_and_a_withheld_column_is_not_searched() {
    let (db, article) = (articles().await, Article::fields());
    for (query, access, expected) in [
        ("q=fox", Access::new().scope(article.tenant().eq(2)), &[4][..]),
        ("q=secret", Access::new(), &[4]),
        ("q=secret", Access::new().withhold(article.body()), &[]),
        ("q=red+fox&sort_by=-relevance", Access::new().withhold(article.body()), &[1]),
    ] {
        assert_eq!(
            ids(&db, &Filter::<Article>::parse_with(query, access).unwrap()).await,
            expected,
            "{query}"
        );
    }
}

#[tokio::test]
async fn the_index_follows_writes() {
    let db = articles().await;
    db.run("INSERT INTO articles VALUES (6, 'Badger', NULL, 1, FALSE); UPDATE articles SET title = 'Grey badger' WHERE id = 1").await;
    let mut delete = Query::delete().from_table("articles").take();
    Filter::<Article>::parse("q=secret").unwrap().bulk().delete::<Db>(&mut delete).unwrap();
    run(&db, &delete).await;
    expect::<Article>(&db, &[("q=badger", &[1, 6]), ("q=fox", &[2])]).await;
}

#[tokio::test]
async fn a_text_key_and_accents_work_too() {
    #[derive(Filterable, sqlx::FromRow)]
    #[filter(table = "singers", primary_key(code), full_text(name))]
    struct Singer {
        code: String,
        #[filter(ignore_accents)]
        name: String,
    }

    let db = Scratch::new("CREATE TABLE singers (code VARCHAR(9) PRIMARY KEY, name {text}); INSERT INTO singers VALUES ('a', 'Beyoncé')").await;
    for statement in search_indexes::<Singer, Db>().iter().filter(|it| !it.contains("trgm")) {
        db.run(statement).await;
    }
    db.run("INSERT INTO singers VALUES ('b', 'Beyonce'), ('c', 'Björk'); UPDATE singers SET code = 'd' WHERE code = 'b'").await;
    let found = Filter::<Singer>::parse("q=béyonce").unwrap().fetch_all(&db.pool).await.unwrap();
    assert_eq!(Vec::from_iter(found.iter().map(|it| &*it.code)), ["a", "d"]);
}

/// `FULL_TEXT_SEARCHES` sets how many.
#[tokio::test]
async fn no_text_is_a_syntax_error_or_an_operator() {
    let (db, mut rng) = (articles().await, Rng::with_seed(1));
    let signs = "\"'\\+-*()<>~@:&|!^{}[],.;/%_$#?= \n\t\r\u{1}’“”\u{301}\u{200b}é東🎸"
        .chars()
        .map(String::from);
    let words = ["fox", "red", "the", "AND", "OR", "NOT", "NEAR", "c0", "<->", ":*", "3.14"]
        .map(String::from);
    let pieces = Vec::from_iter(signs.chain(words).chain(["x".repeat(90)]));
    let mut texts =
        vec!["ab.".repeat(330), "fox-".repeat(250), "東".repeat(1000), "a".repeat(1000)];
    let searches = env::var("FULL_TEXT_SEARCHES").map_or(1000, |count| count.parse().unwrap());
    texts.extend(
        (0..searches).map(|_| (0..rng.usize(1..9)).map(|_| pick(&mut rng, &pieces)).collect()),
    );
    for text in texts {
        // Only the first article has this word, so an OR or a NOT that got through would show.
        for (query, most) in
            [(encode(&text), &[][..]), (format!("fences&q={}", encode(&text)), &[1])]
        {
            let filter =
                Filter::<Article>::parse(&format!("sort_by=-relevance&q={query}")).unwrap();
            let found = ids(&db, &filter).await;
            assert!(
                most.is_empty() || found.iter().all(|id| most.contains(id)),
                "{text:?} finds {found:?}"
            );
        }
    }
}
