//! `check` names each mismatch and its fix, and is silent once that is applied.

use std::time::{Duration, Instant};

use chrono::{DateTime, NaiveDate, Utc};
use filters_sqlx::prelude::*;
use filters_sqlx::sea_query::Expr;
use filters_sqlx::{RowRef, check, search_indexes};
use uuid::Uuid;

use super::legacy::{column, fill, holding};
use super::{Db, ENGINE, Scratch, blog};
use crate::support::Engine;

/// Each error must name this item and hold this text.
async fn finds<T: Filterable>(db: &Scratch, expected: &[(&str, &str)]) {
    let report = check::<T>(&db.pool).await.unwrap();
    assert_eq!(report.errors().len(), expected.len(), "{report}");
    for (finding, (item, text)) in report.errors().iter().zip(expected) {
        assert!(
            finding.item == *item && finding.message.contains(text),
            "no {item}: {text} in\n{report}"
        );
    }
}

#[tokio::test]
async fn a_sound_schema_has_only_missing_indexes() {
    let db = blog().await;
    finds::<crate::blog::screen::Story>(&db, &[]).await;
    let missing = async || {
        let pool = db.pool.clone();
        tokio::spawn(async move { check::<crate::blog::Post>(&pool).await }).await.unwrap().unwrap()
    };
    let before = missing().await;
    assert!(before.is_ok(), "{before}");
    db.run(
        "CREATE INDEX by_post ON comments (post_id, id); CREATE INDEX by_views ON posts (views)",
    )
    .await;
    let after = missing().await;
    let mended = Vec::from_iter(
        before
            .missing_indexes()
            .iter()
            .filter(|it| !after.missing_indexes().contains(it))
            .map(|it| &*it.item),
    );
    assert_eq!(mended, ["Post.comments", "Post.views"], "{before}");
}

#[tokio::test]
async fn missing_names_nulls_and_keys_that_repeat() {
    fn broken(row: &RowRef) -> Expr {
        row.col("nothing")
    }

    #[derive(Filterable)]
    #[filter(table = "posts", primary_key(views), has_one(comment: Remark, key = post_id))]
    #[filter(has_one(best: Remark, key = post_id, on(rating = 5)), has_one(any: Remark, key = post_id, on(rating__gt = 0)))]
    #[filter(belongs_to(writer: Writer, key = "author_id"), belongs_to(other: Remark, key = "remark_id"))]
    #[filter(many_to_many(labels: Remark, through = "labels", key = post_id, other_key = tag_id))]
    struct Wrong {
        views: i32,
        titel: String,
        body: String,
        #[filter(eq, expr = broken)]
        computed: i64,
    }

    #[derive(Filterable)]
    #[filter(table = "comments")]
    struct Remark {
        id: i64,
        post_id: i64,
        rating: Option<i32>,
    }

    #[derive(Filterable)]
    #[filter(table = "writers")]
    struct Writer {
        id: i64,
    }

    let expected = [
        ("Wrong.titel", "`column = \"title\"`"),
        ("Wrong.body", "make the field an `Option`"),
        ("Wrong.computed", "nothing"),
        ("Wrong", "`primary_key(…)`"),
        ("Wrong.comment", "`has_many`"),
        ("Wrong.any", "`has_many`"),
        ("Wrong.other", "no column `remark_id`"),
        ("Wrong.labels", "no table `labels`"),
        ("Writer", "no table `writers`"),
    ];
    finds::<Wrong>(&blog().await, &expected).await;
}

#[tokio::test]
async fn a_views_key_is_judged_by_its_rows() {
    #[derive(Filterable)]
    #[filter(table = "listed")]
    struct Listed {
        id: i64,
    }

    let db = blog().await;
    db.run("CREATE VIEW listed AS SELECT id FROM posts").await;
    finds::<Listed>(&db, &[]).await;
    db.run("DROP VIEW listed; CREATE VIEW listed AS SELECT post_id AS id FROM comments").await;
    finds::<Listed>(&db, &[("Listed", "not unique")]).await;
}

#[tokio::test]
async fn stored_values_that_their_own_filter_would_miss() {
    #[derive(FilterValue)]
    enum State {
        Open,
    }
    column!(Id: Uuid);
    column!(HexId: Uuid, storage = hex);
    column!(TextId: Uuid, storage = text);
    column!(Label: State);
    column!(Flag: bool);
    column!(Ratio: f32);
    column!(Count: i64);
    column!(Address: std::net::IpAddr, storage = native);

    let db = holding("{text}", &[&format!("'{}'", Uuid::from_u128(0xab).simple())]).await;
    finds::<Id>(&db, &[("Id.v", "storage = hex")]).await;
    finds::<TextId>(&db, &[("TextId.v", "storage = hex")]).await;
    finds::<HexId>(&db, &[]).await;
    finds::<Count>(&db, &[("Count.v", "has the type")]).await;
    finds::<Address>(
        &holding("{text}", &["'::1'", "'0::1'"]).await,
        &[("Address.v", "normal form")],
    )
    .await;
    finds::<Ratio>(&holding("{double}", &["0.1"]).await, &[("Ratio.v", "`f64`")]).await;
    let fix = if ENGINE == Engine::Postgres { "has the type" } else { "other than 0 and 1" };
    finds::<Flag>(&holding("SMALLINT", &["0", "-1"]).await, &[("Flag.v", fix)]).await;

    // The newest rows count too, however many come before them.
    let db = holding("{text}", &[]).await;
    fill(&db, "'Open'").await;
    finds::<Label>(&db, &[]).await;
    db.run("INSERT INTO t VALUES (99999, 'OPEN')").await;
    let start = Instant::now();
    finds::<Label>(&db, &[("Label.v", "stored = \"OPEN\"")]).await;
    assert!(start.elapsed() < Duration::from_secs(5));
}

#[tokio::test]
async fn each_databases_own_types_get_their_word() {
    column!(Text: String);
    column!(Texts: Vec<String>);
    column!(Day: NaiveDate);
    column!(Instant: DateTime<Utc>);
    column!(Spelled: DateTime<Utc>, storage = sql);
    column!(Network: String, sql_type = "inet");
    column!(Level: String, storage = enum);

    match ENGINE {
        Engine::Sqlite => {
            finds::<Instant>(
                &holding("", &["1709290800000"]).await,
                &[("Instant.v", "storage = unix_millis")],
            )
            .await;
            let db = holding("", &["'2024-01-01 00:00:00'", "'2024-01-01T00:00:00Z'"]).await;
            finds::<Instant>(&db, &[]).await;
            finds::<Spelled>(&db, &[("Spelled.v", "remove `storage`")]).await;
            finds::<Day>(&db, &[("Day.v", "2024-01-31")]).await;
        }
        Engine::Postgres => {
            finds::<Text>(&holding("inet", &[]).await, &[("Text.v", "sql_type = \"inet\"")]).await;
            finds::<Network>(&holding("inet", &[]).await, &[]).await;
            finds::<Text>(&holding("char(26)", &[]).await, &[("Text.v", "sql_type = \"bpchar\"")])
                .await;
            finds::<Texts>(
                &holding("varchar[]", &[]).await,
                &[("Texts.v", "sql_type = \"varchar\"")],
            )
            .await;
            finds::<Texts>(&holding("jsonb", &[]).await, &[("Texts.v", "storage = json")]).await;
            finds::<Instant>(&holding("timestamp", &[]).await, &[("Instant.v", "`timestamp`")])
                .await;
        }
        Engine::MySql => {
            let mut db = holding("ENUM('low')", &[]).await;
            finds::<Text>(&db, &[("Text.v", "storage = enum")]).await;
            finds::<Level>(&db, &[]).await;
            db.pool = sqlx::Pool::connect(&format!("{}&charset=latin1", db.url)).await.unwrap();
            finds::<Level>(&db, &[("Level", "the encoding is latin1")]).await;
            finds::<Day>(
                &holding("DATE", &["'0000-00-00'"]).await,
                &[("Day.v", "storage = zero_date")],
            )
            .await;
        }
    }
}

#[tokio::test]
async fn a_missing_word_index_is_named() {
    #[derive(Filterable)]
    #[filter(table = "t", full_text(v), sort = false)]
    struct Article {
        id: i64,
        v: Option<String>,
    }

    let db = holding("{text}", &[]).await;
    assert!(check::<Article>(&db.pool).await.unwrap().to_string().contains("`search_indexes`"));
    for statement in search_indexes::<Article, Db>() {
        db.run(&statement).await;
    }
    assert_eq!(check::<Article>(&db.pool).await.unwrap().to_string(), "");
}
