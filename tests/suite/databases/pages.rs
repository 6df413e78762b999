//! Pages, and the ways that they get their total.

use filters_sqlx::Error;
use filters_sqlx::prelude::*;
use filters_sqlx::sea_query::{Asterisk, Expr, ExprTrait, Query};
use sqlx::AssertSqlSafe;

use super::{Db, ENGINE, Scratch, blog, table, walk_table};
use crate::blog::Post;
use crate::log::Log;
use crate::support::{Id, ids_of};

fn parse(query: &str) -> Paged<Post> {
    Paged::parse(query).unwrap()
}

#[tokio::test]
async fn pages_and_totals() {
    let db = blog().await;
    for (query, ids, total, page, has_more) in [
        ("size=3", &[1, 2, 3][..], Some(7), Some(1), true),
        ("size=3&page=2", &[4, 5, 6], Some(7), Some(2), true),
        ("size=3&page=3", &[8], Some(7), Some(3), false),
        ("size=3&page=9", &[], Some(7), Some(9), false),
        ("size=7", &[1, 2, 3, 4, 5, 6, 8], Some(7), Some(1), false),
        ("limit=2&offset=4", &[5, 6], Some(7), Some(3), true),
        ("limit=2&offset=5", &[6, 8], Some(7), Some(3), false),
        ("size=3&with_total=false", &[1, 2, 3], None, Some(1), true),
        ("size=2&sort_by=-author__name&views__gte=20", &[6, 3], Some(4), Some(1), true),
        ("id=0", &[], Some(0), Some(1), false),
        ("offset=9223372036854775807", &[], Some(7), Some(184467440737095517), false),
    ] {
        let found = parse(query).fetch(&db.pool).await.unwrap().map(|post| post.id);
        assert_eq!(
            (&found.items[..], found.total, found.page, found.has_more),
            (ids, total, page, has_more),
            "{query}"
        );
        let inline = parse(query).with_inline_count().fetch(&db.pool).await.unwrap();
        assert_eq!(inline.map(|post| post.id), found, "{query}");
    }
}

#[tokio::test]
async fn long_results_arrive_whole_or_fail() {
    #[derive(Debug, Filterable, sqlx::FromRow)]
    #[filter(table = "readings", max_page_size = 300)]
    struct Reading {
        #[filter(lt)]
        id: i64,
    }

    #[derive(Debug, sqlx::FromRow)]
    struct Level {
        #[sqlx(try_from = "i64", rename = "id")]
        _id: u8,
    }

    let rows = Vec::from_iter((1..=400).map(|id| format!("({id})"))).join(",");
    let script = "CREATE TABLE readings (id BIGINT PRIMARY KEY); INSERT INTO readings VALUES";
    let (db, all) = (Scratch::new(&format!("{script} {rows};")).await, Vec::from_iter(1..=400));
    let filter = Filter::<Reading>::parse("").unwrap();
    let fetched = filter.fetch_all(&db.pool).await.unwrap();
    assert_eq!(Vec::from_iter(fetched.iter().map(|reading| reading.id)), all);
    for query in ["size=127", "size=128", "size=129", "size=300"] {
        assert_eq!(walk_table::<Reading>(&db, query).await, all, "{query}");
    }
    let too_high = filter.over(table::<Reading>()).fetch_all::<Level>(&db.pool).await;
    assert!(matches!(too_high, Err(Error::Database(sqlx::Error::ColumnDecode { .. }))));
}

#[tokio::test]
async fn a_count_is_sent_only_where_the_page_cannot_tell_the_total() {
    let (db, log) = (blog().await, Log::start());
    let cursor = parse("size=3").fetch(&db.pool).await.unwrap().next_cursor.unwrap();
    for (query, total, statements) in [
        ("size=3", Some(7), [2, 1]),
        ("size=3&page=3", Some(7), [1, 1]),
        ("size=3&page=9", Some(7), [2, 2]),
        ("size=3&with_total=false", None, [1, 1]),
        (&format!("size=3&cursor={cursor}&with_total=true"), Some(7), [2, 2]),
    ] {
        let ways = [parse(query), parse(query).with_inline_count()];
        for (paged, statements) in ways.iter().zip(statements) {
            log.take();
            assert_eq!(paged.fetch(&db.pool).await.unwrap().total, total, "{query}");
            let sent = log.statements();
            assert_eq!(sent.len(), statements, "{query}: {sent:?}");
        }
    }
}

#[tokio::test]
async fn an_inline_count_over_statements_of_ones_own() {
    let db = blog().await;
    let mut distinct = Query::select().distinct().column(("posts", Asterisk)).from("posts").take();
    distinct.inner_join("comments", Expr::col(("comments", "post_id")).equals(("posts", "id")));
    let mut locked = table::<Post>().and_where(Expr::col("id").lt(4)).take();
    if ENGINE.pick(false, true, true) {
        locked.lock_exclusive();
    }
    let text = format!("SELECT * FROM posts WHERE id < {}", ENGINE.bind(1));
    let sources: [filters_sqlx::Source<Db>; 4] = [
        table::<Post>().and_where(Expr::col("id").lt(4)).into(),
        distinct.into(),
        locked.into(),
        sqlx::query(AssertSqlSafe(text)).bind(4_i64).into(),
    ];
    let paged = parse("id__lt=4&size=2&sort_by=-author__name").with_inline_count();
    for source in sources {
        let case = format!("{source:?}");
        let page = paged.over(source).fetch::<Id>(&db.pool).await.expect(&case);
        assert_eq!((ids_of(&page.items), page.total), (vec![3, 2], Some(3)), "{case}");
        let next = format!("id__lt=4&sort_by=-author__name&cursor={}", page.next_cursor.unwrap());
        assert_eq!(parse(&next).fetch(&db.pool).await.unwrap().map(|post| post.id).items, [1]);
    }
}

#[tokio::test]
async fn the_sql_of_a_page_can_be_run_elsewhere() {
    let (db, paged) = (blog().await, parse("author__name__ne=Ada&sort_by=-id&size=1&page=2"));
    let (sql, binds) = paged.to_sql::<Db>().unwrap();
    assert_eq!(sql, paged.explain(&db.pool).await.unwrap().sql);
    let rows = sqlx::query_as_with(AssertSqlSafe(sql), binds).fetch_all(&db.pool).await.unwrap();
    let all = paged.fetch_all(&db.pool).await.unwrap();
    assert_eq!(ids_of(&rows), [all[1].id, all[2].id]);
}
