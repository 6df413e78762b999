//! The attributes that change names, defaults and which rows exist.

use filters_sqlx::prelude::*;
use filters_sqlx::sea_query::{Expr, ExprTrait, Query};
use filters_sqlx::{Code, RowRef};

use super::{Db, ENGINE, Scratch, blog, expect, ids, run};
use crate::blog::{Post, Status};
use crate::support::{Engine, faults};

#[derive(Debug, Filterable, sqlx::FromRow, serde::Serialize)]
#[serde(rename_all = "camelCase")]
#[filter(
    table = "posts",
    prefix = "f_",
    sort_param = "order",
    search_param = "find",
    size_param = "per_page"
)]
#[filter(search(headline), default_sort(-view_count), page_size = 2, extra(Defaults))]
struct Renamed {
    id: i64,
    #[sqlx(rename = "title")]
    #[filter(icontains, alias = "title")]
    headline: String,
    #[filter(gte, column = "views")]
    view_count: i32,
    #[filter(eq, nulls = first, rename = "text")]
    body: Option<String>,
}

#[derive(Filterable)]
struct Defaults {
    #[filter(eq, in, default = "published")]
    status: Status,
    #[filter(hidden, default(isnull = "true"))]
    deleted_at: Option<chrono::NaiveDateTime>,
}

#[tokio::test]
async fn names_and_defaults() {
    let db = blog().await;
    expect::<Renamed>(
        &db,
        &[
            ("", &[6, 3, 1, 5]),
            ("f_status=", &[6, 3, 1, 5]),
            ("f_status=draft", &[2, 4]),
            ("f_viewCount__gte=20&order=f_viewCount", &[3, 6]),
            ("f_title__icontains=RUST", &[1]),
            ("f_headline__icontains=RUST&f_status__in=draft,published", &[2, 1]),
            ("find=plan", &[6]),
            ("order=-text&f_status=draft", &[2, 4]),
        ],
    )
    .await;
    let page = Paged::<Renamed>::parse("").unwrap().fetch(&db.pool).await.unwrap();
    assert_eq!(
        page.map(|post| (post.headline, post.view_count)).items,
        [("Secret plan".into(), 99), ("Go".into(), 20)]
    );
    assert_eq!(
        Paged::<Renamed>::parse("per_page=3").unwrap().fetch(&db.pool).await.unwrap().items.len(),
        3
    );
}

#[tokio::test]
async fn required_filters() {
    #[derive(Filterable)]
    #[filter(table = "posts", logic)]
    struct OfTenant {
        id: i64,
        #[filter(eq, not_in, required)]
        tenant_id: i32,
    }

    expect::<OfTenant>(&blog().await, &[("tenant_id=2", &[6]), (r#"where={"tenant_id":2}"#, &[6])])
        .await;
    for query in [
        "",
        "tenant_id=",
        "tenant_id__not_in=",
        "or__tenant_id=1&or__tenant_id=2",
        "not__tenant_id=3",
    ] {
        assert_eq!(
            faults(Filter::<OfTenant>::parse(query)),
            [("tenant_id".into(), Code::Required)],
            "{query}"
        );
    }
}

#[tokio::test]
async fn each_form_of_soft_delete() {
    #[derive(Filterable)]
    #[filter(table = "things", soft_delete(gone))]
    struct ByFlag {
        id: i64,
        gone: Option<bool>,
    }

    #[derive(Filterable)]
    #[filter(table = "things", soft_delete(status = Status::Published))]
    struct ByValue {
        id: i64,
        status: Status,
    }

    let db = Scratch::new(
        "CREATE TABLE things (id {key}, gone BOOLEAN, status {text});
        INSERT INTO things VALUES (1, TRUE, 'published'), (2, FALSE, 'draft'), (3, NULL, 'published');",
    )
    .await;
    expect::<ByFlag>(&db, &[("", &[2, 3])]).await;
    expect::<ByValue>(&db, &[("", &[1, 3])]).await;
    assert_eq!(ids(&db, &Filter::<ByValue>::default().with_deleted::<ByValue>()).await, [1, 2, 3]);
}

#[tokio::test]
async fn custom_filters() {
    expect::<Post>(
        &blog().await,
        &[("title_length=11", &[2, 6]), ("not__title_length=4", &[3, 4]), ("reach=40", &[3, 4])],
    )
    .await;
}

#[tokio::test]
async fn custom_filters_in_code() {
    let (db, length) = (blog().await, || crate::blog::Comment::fields().post().title_length());
    for (condition, expected) in [
        (length().eq(11), &[3, 4, 6][..]),
        (length().ne(11), &[1, 2, 5]),
        (length().not_in([4, 11]), &[5]),
        (length().isnull(true), &[]),
    ] {
        assert_eq!(ids(&db, &Filter::default().and(condition)).await, expected);
    }
}

#[tokio::test]
async fn a_function_keeps_its_precedence_and_knows_its_database() {
    #[derive(Filterable)]
    #[filter(table = "posts")]
    struct Loose {
        #[filter(lt)]
        id: i64,
        #[filter(with = either)]
        edge: bool,
    }

    fn either(row: &RowRef, _: bool) -> Expr {
        assert!(row.is::<Db>() && row.is::<sqlx::Sqlite>() == (ENGINE == Engine::Sqlite));
        row.col("views").eq(99).or(row.col("views").eq(0))
    }

    expect::<Loose>(&blog().await, &[("edge=true&id__lt=6", &[5])]).await;
}

#[tokio::test]
async fn fields_named_like_words_of_the_language() {
    #[derive(Filterable)]
    #[filter(table = "shoes", has_many(pairs: Self, key = pair_id))]
    struct Shoe {
        id: i64,
        #[filter(eq)]
        size: i32,
        #[filter(eq, gt)]
        year: i32,
        #[filter(eq)]
        count: i32,
        #[filter(eq, gt, column = "kind")]
        type_: i32,
        pair_id: Option<i64>,
    }

    let db = Scratch::new(
        "CREATE TABLE shoes (id {key}, size INT, year INT, count INT, kind INT, pair_id BIGINT);
        INSERT INTO shoes VALUES (1, 40, 2020, 7, 1, NULL), (2, 41, 2024, 9, 2, 1);",
    )
    .await;
    let cases: &[(&str, &[i64])] = &[
        ("year__gt=2020", &[2]),
        ("pairs__year=2024", &[1]),
        ("pairs__count=9", &[1]),
        ("type___gt=1", &[2]),
    ];
    expect::<Shoe>(&db, cases).await;
    let paged = Paged::<Shoe>::parse("size=1&size__eq=41").unwrap();
    assert_eq!((paged.window().size(), ids(&db, &paged).await), (1, vec![2]));
}

#[tokio::test]
async fn column_names_with_quotes_and_spaces() {
    #[derive(Filterable, sqlx::FromRow)]
    #[filter(table = "screens")]
    struct Screen {
        id: i64,
        #[filter(gt)]
        #[sqlx(rename = "size\"")]
        size: i32,
        #[filter(eq, column = "`depth")]
        depth: i32,
        #[filter(eq, column = "1 é.")]
        ports: i32,
    }

    let standard = r#""size""" INT, "`depth" INT, "1 é." INT"#;
    let columns = ENGINE.pick(standard, standard, r#"`size"` INT, ```depth` INT, `1 é.` INT"#);
    let db = Scratch::new(&format!(
        "CREATE TABLE screens (id BIGINT PRIMARY KEY, {columns});
        INSERT INTO screens VALUES (1, 24, 8, 2), (2, 27, 8, 2), (3, 32, 10, 2), (4, 13, 8, 2);"
    ))
    .await;
    let paged = Paged::<Screen>::parse("size__gt=20&depth=8&ports=2&sort_by=-size").unwrap();
    let page = paged.fetch(&db.pool).await.unwrap();
    let rows = page.map(|it| (it.id, it.size, it.depth, it.ports)).items;
    assert_eq!(rows, [(2, 27, 8, 2), (1, 24, 8, 2)]);
}

#[tokio::test]
async fn a_table_in_another_schema() {
    #[derive(Debug, Filterable, sqlx::FromRow)]
    #[filter(table = "items", schema = "filters_test_other", belongs_to(parent: Self))]
    struct Item {
        #[filter(eq)]
        id: i64,
        parent_id: Option<i64>,
    }

    let db = Scratch::new(
        "CREATE TABLE items (id {key}, parent_id BIGINT); INSERT INTO items VALUES (9, 1);",
    )
    .await;
    let mut connection = db.acquire().await.unwrap();
    let [create, drop] = ENGINE.pick(
        ["ATTACH ':memory:' AS filters_test_other", "DETACH filters_test_other"],
        [
            "CREATE SCHEMA IF NOT EXISTS filters_test_other",
            "DROP SCHEMA filters_test_other CASCADE",
        ],
        ["CREATE DATABASE IF NOT EXISTS filters_test_other", "DROP DATABASE filters_test_other"],
    );
    let fill = "DROP TABLE IF EXISTS filters_test_other.items;
        CREATE TABLE filters_test_other.items (id BIGINT, parent_id BIGINT);
        INSERT INTO filters_test_other.items VALUES (1, NULL), (2, 1);";
    for sql in [create, fill] {
        sqlx::raw_sql(sql).execute(&mut *connection).await.unwrap();
    }
    let found = Filter::<Item>::parse("parent__id=1").unwrap().fetch_all(&mut *connection).await;
    sqlx::raw_sql(drop).execute(&mut *connection).await.unwrap();
    assert_eq!(found.unwrap().iter().map(|item| item.id).collect::<Vec<_>>(), [2]);
}

#[tokio::test]
async fn rows_with_flattened_and_nested_fields() {
    #[derive(Debug, sqlx::FromRow)]
    struct Counts {
        views: i32,
    }

    #[derive(Debug, Filterable, sqlx::FromRow)]
    #[filter(table = "posts")]
    struct Nested {
        #[filter(eq)]
        id: i64,
        #[sqlx(flatten)]
        counts: Counts,
        #[sqlx(skip)]
        #[filter(belongs_to(key = "author_id"), rename = "by")]
        author: Option<crate::blog::User>,
    }

    let db = blog().await;
    let page = Paged::<Nested>::parse("by__name=Eve&sort_by=-id&size=1")
        .unwrap()
        .fetch(&db.pool)
        .await
        .unwrap();
    assert_eq!((page.items[0].id, page.items[0].counts.views, page.total), (8, 5, Some(2)));
}

#[tokio::test]
async fn a_computed_primary_key_serves_includes_and_bulk_writes() {
    #[derive(Filterable, sqlx::FromRow)]
    #[filter(table = "shelves")]
    struct Shelf {
        id: i64,
        #[filter(eq)]
        name: String,
        #[sqlx(skip)]
        #[filter(has_many(key = shelf_id), include(limit = 2))]
        books: Vec<Book>,
    }

    #[derive(Filterable, sqlx::FromRow)]
    #[filter(table = "books", primary_key(code), belongs_to(shelf: Shelf))]
    struct Book {
        #[filter(expr = code)]
        code: i64,
        shelf_id: i64,
    }

    fn code(row: &RowRef) -> Expr {
        row.col("shelf_id").mul(100).add(row.col("place"))
    }

    let db = Scratch::new(
        "CREATE TABLE shelves (id {key}, name {text});
        CREATE TABLE books (shelf_id BIGINT, place BIGINT);
        INSERT INTO shelves VALUES (1, 'top'), (2, 'low');
        INSERT INTO books VALUES (1, 3), (1, 1), (1, 2), (2, 1)",
    )
    .await;
    let codes = |books: &[Book]| books.iter().map(|book| book.code).collect::<Vec<_>>();

    let with_books = Filter::default().include(Shelf::fields().books());
    let shelves = with_books.fetch_all(&db.pool).await.unwrap();
    assert_eq!(codes(&shelves[0].books), [101, 102]);
    assert_eq!(codes(&shelves[1].books), [201]);

    let mut delete = Query::delete().from_table("books").take();
    Filter::<Book>::parse("shelf__name=top").unwrap().bulk().delete::<Db>(&mut delete).unwrap();
    run(&db, &delete).await;
    assert_eq!(codes(&Filter::<Book>::default().fetch_all(&db.pool).await.unwrap()), [201]);
}
