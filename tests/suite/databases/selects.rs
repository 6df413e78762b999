//! A caller's sea-query SELECT.

use filters_sqlx::Error;
use filters_sqlx::prelude::*;
use filters_sqlx::sea_query::{
    Asterisk, Expr, ExprTrait, Func, JoinType, Order, Query, SelectStatement, UnionType,
};
use sqlx::{Column, Row};

use super::{Db, ENGINE, Scratch, blog, run, table, walk};
use crate::blog::Post;
use crate::support::{Id, ids_of};

/// `apply`, a fetch, the total and a cursor walk must all agree.
async fn expect(db: &Scratch, select: &SelectStatement, query: &str, expected: &[i64]) {
    let (paged, mut applied) =
        (Paged::<Post>::parse(&format!("{query}&size=1")).unwrap(), select.clone());
    paged.apply::<Db>(&mut applied).unwrap();
    assert_eq!(
        run(db, &applied).await.iter().map(|row| row.get::<i64, _>("id")).collect::<Vec<_>>(),
        expected,
        "{query}"
    );
    assert_eq!(
        paged.over(select).fetch::<Id>(&db.pool).await.unwrap().total,
        Some(expected.len() as u64),
        "{query}"
    );
    assert_eq!(
        walk::<Post>(db, &format!("{query}&size=1"), || select.into()).await,
        expected,
        "{query}"
    );
}

const QUERY: &str = "or__author__team__name=Core&or__tags__name=go&sort_by=-author__name";

#[tokio::test]
async fn own_where_alias_and_unqualified_names() {
    let mut select = Query::select();
    select.columns(["id", "title", "tenant_id"]).from_as("posts", "p");
    select.and_where(Expr::col("id").eq(1).or(Expr::cust("id > 2 AND tenant_id = 1")));
    expect(&blog().await, &select, QUERY, &[3, 1]).await;
}

#[tokio::test]
async fn own_joins() {
    let (db, mut select) = (blog().await, Query::select());
    select.column(("p", "id")).column("name").from("users");
    select.join_as(
        JoinType::InnerJoin,
        "posts",
        "p",
        Expr::col(("p", "editor_id")).equals(("users", "id")),
    );
    expect(&db, &select, QUERY, &[2, 1]).await;

    #[derive(Debug, sqlx::FromRow)]
    struct Edited {
        name: String,
    }
    let page =
        Paged::<Post>::parse(QUERY).unwrap().over(select).fetch::<Edited>(&db.pool).await.unwrap();
    assert_eq!(page.map(|row| row.name).items, ["Ada", "Bob"]);

    let mut commas = Query::select().column(("posts", "id")).from("posts").from("profiles").take();
    expect(&db, commas.and_where(Expr::col("user_id").equals("author_id")), QUERY, &[3, 1]).await;
}

#[tokio::test]
async fn a_star_gains_no_columns() {
    let (db, mut select) = (blog().await, table::<Post>());
    let names = async |select: &SelectStatement| -> Vec<String> {
        run(&db, select).await[0].columns().iter().map(|column| column.name().into()).collect()
    };
    let before = names(&select).await;
    Filter::<Post>::parse(QUERY).unwrap().apply::<Db>(&mut select).unwrap();
    assert_eq!(names(&select).await, before);
}

#[tokio::test]
async fn two_filters_on_one_statement() {
    let mut select = table::<Post>();
    Filter::<Post>::parse("editor__name__in=Ada,Bob").unwrap().apply::<Db>(&mut select).unwrap();
    expect(&blog().await, &select, QUERY, &[2, 1]).await;
}

#[tokio::test]
async fn own_order_gives_way_to_the_clients() {
    let (db, select) = (blog().await, table::<Post>().order_by("views", Order::Desc).take());
    expect(&db, &select, "id__lt=4&sort_by=id", &[1, 2, 3]).await;
    let unsorted =
        Filter::<Post>::parse("id__lt=4").unwrap().over(select).fetch_all(&db.pool).await.unwrap();
    assert_eq!(ids_of(&unsorted), [2, 3, 1]);
}

#[tokio::test]
async fn a_limit_is_applied_first() {
    let top_four =
        table::<Post>().order_by("views", Order::Desc).order_by("id", Order::Asc).limit(4).take();
    expect(&blog().await, &top_four, QUERY, &[3, 2]).await;
}

#[tokio::test]
async fn distinct() {
    let mut select = Query::select().distinct().column(("posts", Asterisk)).from("posts").take();
    select.inner_join("comments", Expr::col(("comments", "post_id")).equals(("posts", "id")));
    expect(&blog().await, &select, QUERY, &[3, 2, 1]).await;
}

#[tokio::test]
async fn group_by() {
    let columns = ["id", "author_id", "deleted_at"].map(|name| ("posts", name));
    let mut select =
        Query::select().columns(columns).from("posts").group_by_columns(columns).take();
    select.inner_join("comments", Expr::col(("comments", "post_id")).equals(("posts", "id")));
    select.and_having(Expr::from(Func::count(Expr::col(("comments", "id")))).gt(1));
    expect(&blog().await, &select, QUERY, &[2, 1]).await;
}

#[tokio::test]
async fn every_branch_of_a_union_is_filtered() {
    let branch = |ids: [i64; 2]| table::<Post>().and_where(Expr::col("id").is_in(ids)).take();
    expect(&blog().await, branch([1, 5]).union(UnionType::All, branch([3, 6])), QUERY, &[3, 1])
        .await;
}

#[tokio::test]
async fn a_lock() {
    let db = blog().await;
    let locked = if ENGINE.pick(false, true, true) {
        table::<Post>().lock_exclusive().take()
    } else {
        table::<Post>()
    };
    expect(&db, &locked, QUERY, &[3, 2, 1]).await;
}

#[tokio::test]
async fn a_view() {
    let db = blog().await;
    db.run("CREATE VIEW popular AS SELECT * FROM posts WHERE views > 10").await;
    expect(&db, Query::select().column(Asterisk).from("popular"), QUERY, &[3, 2]).await;
}

#[tokio::test]
async fn the_bare_condition_goes_before_a_grouping() {
    let (db, filter) = (blog().await, Filter::<Post>::parse(QUERY).unwrap());
    let mut facets =
        Query::select().column("status").expr(Expr::cust("COUNT(*)")).from_as("posts", "p").take();
    facets
        .cond_where(filter.condition_as::<Db>("p"))
        .group_by_col("status")
        .order_by("status", Order::Asc);
    let counts: Vec<(String, i64)> =
        run(&db, &facets).await.iter().map(|row| (row.get(0), row.get(1))).collect();
    assert_eq!(counts, [("draft".into(), 1), ("published".into(), 2)]);
}

#[tokio::test]
async fn the_librarys_own_statement_can_be_added_to() {
    let mut select = Filter::<Post>::parse(QUERY).unwrap().to_select::<Db>();
    let rows = run(&blog().await, select.limit(2)).await;
    assert_eq!(rows.iter().map(|row| row.get("reach")).collect::<Vec<i64>>(), [40, 60]);
}

#[test]
fn a_statement_with_no_table_is_an_error_and_is_kept() {
    let mut select = Query::select().expr(1).take();
    assert!(matches!(Filter::<Post>::default().apply::<Db>(&mut select), Err(Error::NoTable)));
    assert_eq!(select, Query::select().expr(1).take());
}
