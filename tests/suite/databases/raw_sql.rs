//! Hand-written SQL and `sqlx::QueryBuilder`.

use filters_sqlx::prelude::*;
use futures_util::TryStreamExt;
use sqlx::{Arguments, AssertSqlSafe, QueryBuilder};

use super::{Db, ENGINE, blog, walk};
use crate::blog::Post;
use crate::support::{Id, ids_of};

/// It binds values in its select list too, for the cursor's sake, and binds a list.
const QUERY: &str =
    "author__name__in=Ada,Bob,Cy&created_at__year=2024&comments__exists=true&sort_by=-reach";

/// Each way to write two binds, the first for the tenant and the second for the least views.
fn conditions() -> &'static [&'static str] {
    ENGINE.pick(
        &[
            "tenant_id = ? AND views >= ?",
            "views >= ?2 AND tenant_id = ?1",
            "views >= $2 AND tenant_id IN ($1, $1)",
        ],
        &["tenant_id = $1 AND views >= $2", "views >= $2 AND tenant_id IN ($1, $1)"],
        &["tenant_id = ? AND views >= ?"],
    )
}

#[tokio::test]
async fn statements_with_binds_of_their_own() {
    let db = blog().await;
    let mut shapes = vec![
        "SELECT * FROM posts WHERE {}",
        "SELECT * FROM posts WHERE {};",
        "SELECT * FROM posts WHERE {} -- is it ?1; or $1",
        "SELECT * FROM posts WHERE title <> '; -- ?3' AND {} ; /* done; */ -- really\n",
        "WITH mine AS (SELECT * FROM posts WHERE {}) SELECT * FROM mine ORDER BY title",
        "SELECT * FROM posts WHERE id = 5 UNION SELECT * FROM posts WHERE {}",
        "SELECT id, author_id, views, created_at, deleted_at FROM posts WHERE {} GROUP BY 1, 2, 3, 4, 5",
    ];
    shapes.push(ENGINE.pick(
        "SELECT * FROM [posts] WHERE title <> 'it''s \\' AND {}; -- '",
        "SELECT * FROM posts WHERE title NOT IN ($q$ ' ; $q$, E'\\'') AND {}; /* a /* b */ ; */",
        "SELECT * FROM posts WHERE title <> 'it\\'s' AND views > --1 AND {}; # it's done",
    ));
    for (shape, condition) in
        shapes.iter().flat_map(|shape| conditions().iter().map(move |each| (shape, each)))
    {
        let sql = shape.replace("{}", condition);
        let source = || sqlx::query(AssertSqlSafe(sql.clone())).bind(1_i32).bind(20_i32);
        let paged = Paged::<Post>::parse(&format!("{QUERY}&size=1")).unwrap();
        assert_eq!(
            paged.over(source()).fetch::<Id>(&db.pool).await.expect(&sql).total,
            Some(2),
            "{sql}"
        );
        assert_eq!(
            walk::<Post>(&db, &format!("{QUERY}&size=1"), || source().into()).await,
            [2, 3],
            "{sql}"
        );
    }
}

#[tokio::test]
async fn each_kind_of_source() {
    let (db, filter) = (blog().await, Filter::<Post>::parse(QUERY).unwrap());
    let literal = "SELECT * FROM posts WHERE views >= 20";
    let mut builder = QueryBuilder::<Db>::new("SELECT * FROM posts WHERE views >= ");
    builder.push_bind(20);
    assert_eq!(filter.over(literal).count(&db.pool).await.unwrap(), 2);
    assert_eq!(filter.over(sqlx::query_as::<Db, Id>(literal)).count(&db.pool).await.unwrap(), 2);
    assert_eq!(
        ids_of(&filter.over(builder).stream::<Id>(&db.pool).try_collect::<Vec<_>>().await.unwrap()),
        [2, 3]
    );
    assert!(filter.over(literal).explain(&db.pool).await.unwrap().sql.contains(literal));
}

#[tokio::test]
async fn a_query_builder_with_binds_before_and_after() {
    let (db, filter) = (
        blog().await,
        Filter::<Post>::parse("or__author__team__name=Core&or__views=20&sort_by=-author__name")
            .unwrap(),
    );
    let start = "SELECT p.id FROM posts p WHERE p.views > ";
    let mut builder = QueryBuilder::<Db>::new(start);
    filter.push_condition(builder.push_bind(10).push(" AND "), "p").unwrap();
    filter.push_order(builder.push(" AND p.id <> ").push_bind(3).push(" ORDER BY "), "p").unwrap();
    builder.push(" LIMIT ").push_bind(5);
    assert_eq!(ids_of(&builder.build_query_as().fetch_all(&db.pool).await.unwrap()), [2, 4]);
    assert_eq!(builder.reset().sql().as_str(), start);
}

#[tokio::test]
async fn a_query_builder_with_numbered_binds() {
    let (db, filter) = (blog().await, Filter::<Post>::parse(QUERY).unwrap());
    for condition in conditions() {
        let mut arguments = <Db as sqlx::Database>::Arguments::default();
        [1_i32, 20].into_iter().for_each(|value| arguments.add(value).unwrap());
        let mut builder = QueryBuilder::<Db>::with_arguments(
            format!("SELECT id FROM posts WHERE {condition} AND "),
            arguments,
        );
        filter.push_condition(&mut builder, "posts").unwrap();
        filter.push_order(builder.push(" ORDER BY "), "posts").unwrap();
        assert_eq!(
            ids_of(&builder.build_query_as().fetch_all(&db.pool).await.unwrap()),
            [2, 3],
            "{condition}"
        );
    }
}

#[tokio::test]
async fn an_empty_filter_is_still_valid_sql() {
    let (db, mut builder) = (blog().await, QueryBuilder::<Db>::new("SELECT id FROM tags WHERE "));
    let filter = Filter::<crate::blog::Tag>::default();
    filter.push_condition(&mut builder, "tags").unwrap();
    filter.push_order(builder.push(" ORDER BY "), "tags").unwrap();
    assert_eq!(ids_of(&builder.build_query_as().fetch_all(&db.pool).await.unwrap()), [1, 2, 3]);
}
