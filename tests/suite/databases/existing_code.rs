//! The shapes that an sqlx code base has already.

use std::marker::PhantomData;

use filters_sqlx::prelude::*;
use filters_sqlx::{Grouped, Over};
use futures_util::TryStreamExt;
use serde_json::json;
use sqlx::FromRow;

use super::{Db, ENGINE, blog, expect, ids, table};
use crate::blog::Post;
use crate::blog::screen::Story;

#[tokio::test]
async fn a_checked_query_keeps_its_binds_and_loses_its_type_hints() {
    let sql = ENGINE.pick(
        r#"SELECT id AS "id!: i64", views "views?", deleted_at FROM posts WHERE title <> 'a: b!' AND id < ?"#,
        r#"SELECT id AS "id!: i64", views "views?", deleted_at FROM posts WHERE title <> 'a: b!' AND id < $1"#,
        r#"SELECT id AS `id!: i64`, views AS "views?", deleted_at FROM posts WHERE title <> "a: b!" AND id < ?"#,
    );
    // `query_as!` expands to this, and needs a database while it compiles.
    let checked = sqlx::query::<Db>(sql).bind(4_i64).try_map(|_| Ok(()));
    let filter = Filter::<Post>::parse("views__gte=20").unwrap();
    assert_eq!(
        filter.over(checked).fetch_all::<(i64,)>(&blog().await.pool).await.unwrap(),
        [(2,), (3,)]
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn computed_fields_are_added_to_a_statement_that_lacks_them() {
    let (db, paged) = (blog().await, Paged::<Post>::parse("id=2").unwrap());
    for (source, reach) in [
        (filters_sqlx::Source::from("SELECT * FROM posts"), 60),
        (table::<Post>().into(), 60),
        ("SELECT posts.*, id AS reach FROM posts".into(), 2),
    ] {
        assert_eq!(paged.over(source).fetch::<Post>(&db.pool).await.unwrap().items[0].reach, reach);
    }
    let mut transaction = db.begin().await.unwrap();
    assert_eq!(paged.stream(&mut transaction).try_next().await.unwrap().unwrap().reach, 60);
}

#[derive(FilterValue)]
struct TypedId<T>(i64, PhantomData<T>);

#[derive(Filterable, FromRow, serde::Serialize)]
struct Base {
    #[filter(all)]
    id: i64,
    #[sqlx(flatten)]
    #[filter]
    owner: Owner,
}

#[derive(Filterable, FromRow, serde::Serialize)]
struct Owner {
    #[filter(eq)]
    tenant_id: i32,
    author_id: Option<i64>,
}

#[derive(Filterable, FromRow, serde::Serialize)]
struct Words {
    #[filter(icontains)]
    #[sqlx(rename = "title")]
    headline: String,
}

#[derive(Filterable)]
#[filter(rename_like = Flat)]
struct Unlisted {
    #[filter(eq)]
    editor_id: Option<TypedId<Flat>>,
}

#[derive(Filterable, FromRow, serde::Serialize)]
#[filter(table = "posts", fields, extra(Unlisted), search(headline), default_sort(-id))]
#[filter(belongs_to(author: crate::blog::User))]
#[serde(rename_all = "camelCase")]
struct Flat {
    #[sqlx(flatten)]
    #[serde(flatten)]
    #[filter]
    base: Base,
    #[sqlx(flatten)]
    #[filter]
    words: Words,
}

#[tokio::test]
async fn flattened_structs_bring_their_fields() {
    let (db, flat) = (blog().await, Flat::fields());
    let cases: [(_, &[i64]); 4] = [
        ("q=rust", &[2, 1]),
        ("tenant_id=2", &[6]),
        ("editorId=2", &[1]),
        ("author__name=Eve&sort_by=headline", &[6, 8]),
    ];
    expect::<Flat>(&db, &cases).await;
    let by_code = flat.tenant_id().eq(1).and(flat.editor_id().eq(TypedId(1, PhantomData)));
    assert_eq!(ids(&db, &Filter::default().and(by_code)).await, [2]);

    let rules = filters_sqlx::Access::new().conceal(flat.tenant_id());
    let page = Paged::<Flat>::parse_with("id=3&fields=owner,words", rules)
        .unwrap()
        .fetch(&db.pool)
        .await
        .unwrap();
    assert_eq!(
        json!(page)["items"][0],
        json!({"owner": {"author_id": 3}, "words": {"headline": "Go"}})
    );
}

/// The path form, in code that knows neither the struct nor whether it has includes.
async fn by_path<T>(db: &super::Scratch, paged: &Paged<T>) -> (Vec<T>, Page<T>)
where
    T: Filterable + for<'r> FromRow<'r, super::Row> + Send,
{
    let filter: &Filter<T> = paged;
    let all = Over::fetch_all(filter.over("SELECT * FROM posts"), &db.pool).await.unwrap();
    let page = Over::fetch(paged.over("SELECT * FROM posts"), &db.pool).await.unwrap();
    (all, page)
}

/// The method form, for a row type that is not known to be `'static`.
async fn by_method<R>(db: &super::Scratch, paged: &Paged<Post>) -> Page<R>
where
    R: for<'r> FromRow<'r, super::Row> + Send,
{
    paged.over("SELECT * FROM posts").fetch(&db.pool).await.unwrap()
}

#[tokio::test]
async fn over_fetches_in_path_form_for_any_struct() {
    let db = blog().await;
    let paged = Paged::<Post>::parse("id=2").unwrap();
    let (all, page) = by_path(&db, &paged).await;
    assert_eq!((all[0].id, page.items[0].id), (2, 2));
    assert_eq!(by_method::<(i64, i64)>(&db, &paged).await.items, [(60, 2)]);

    let (all, page) = by_path(&db, &Paged::<Story>::parse("id=1&include=tags").unwrap()).await;
    assert_eq!((all[0].tags.len(), page.items[0].tags.len()), (2, 2));

    let grouped = Grouped::<Story>::parse("").unwrap();
    let groups = Over::fetch(grouped.over("SELECT * FROM posts"), &db.pool).await.unwrap();
    assert_eq!(groups.items[0].count(), 7);
}
