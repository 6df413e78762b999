//! Operators, logic, search and sort on one table.

use filters_sqlx::prelude::*;
use futures_util::TryStreamExt;
use sqlx::Acquire;

use super::{blog, expect};
use crate::blog::{Post, User};

#[tokio::test]
async fn operators() {
    expect::<Post>(
        &blog().await,
        &[
            ("", &[1, 2, 3, 4, 5, 6, 8]),
            ("views=20", &[3, 4]),
            ("views=20&views=0", &[3, 4, 5]),
            ("views__ne=20&views__ne=0&id__lt=6", &[1, 2]),
            ("id__in[]=1&id__in[]=2,3", &[1, 2, 3]),
            ("id__in=", &[]),
            ("body__not_in=", &[1, 3, 4, 6]),
            ("body__ne=hush", &[1, 3, 4]),
            ("views__between=10&views__between=20", &[1, 3, 4]),
            ("views__between=20,10", &[]),
            ("views__not_between=5,30", &[5, 6]),
            ("title=go", &[]),
            ("title=Go+", &[]),
            ("title__iexact=gO", &[3]),
            ("title__contains=Rust", &[1]),
            ("title__icontains=RUST&title__icontains=mac", &[2]),
            ("title__startswith=rust", &[2]),
            ("title__iendswith=ASYNC", &[1]),
            ("body__contains=%25", &[4]),
            ("body__like=%25%5C%25_f%25", &[4]),
            ("title__ilike=_UST%25", &[1, 2]),
            ("body__not_icontains=TOKIO", &[3, 4, 6]),
            ("body__isnull=yes", &[2, 5, 8]),
            ("body__is_empty=true", &[3]),
            ("body__is_blank=true", &[2, 3, 5, 8]),
            ("body__is_blank=false", &[1, 4, 6]),
            ("status=DRAFT", &[2, 4]),
            ("title__icontains=&views__gte=&id__lt=3", &[1, 2]),
        ],
    )
    .await;
}

#[tokio::test]
async fn a_date_is_a_whole_day() {
    expect::<Post>(
        &blog().await,
        &[
            ("created_at=2024-01-02", &[2, 3]),
            ("created_at__lte=2024-01-02", &[1, 2, 3, 5]),
            ("created_at__gt=2024-01-02", &[4, 6, 8]),
            ("created_at__between=2024-01-01,2024/1/2", &[1, 2, 3]),
            ("created_at__in=2023-12-31,2024-02-01,2024-01-01T12:00%2B02", &[1, 4, 5]),
            ("created_at__year=2023", &[5]),
            ("created_at__month=1&created_at__day=2", &[2, 3]),
            ("created_at__between=0001-01-01,9999-12-31&id__lt=3", &[1, 2]),
            ("created_at__gt=9999-12-31", &[]),
            ("created_at__lt=0001-01-01", &[]),
        ],
    )
    .await;
}

#[tokio::test]
async fn logic() {
    expect::<Post>(
        &blog().await,
        &[
            ("or__views=0&or__title=Go", &[3, 5]),
            ("or__id=1&or__id=2&or1__views=30&or1__views=20", &[2]),
            ("not__body=hush", &[1, 2, 3, 4, 5, 8]),
            ("or__author__name=Ada&or__views=0", &[1, 5]),
            (
                r#"where={"$or":[{"body":null},{"views":{"$gte":20,"$lt":30}}]}&id__lt=5"#,
                &[2, 3, 4],
            ),
            (r#"where={"body":{"$not":{"$contains":"o"}},"id":{"$lt":4}}"#, &[2, 3]),
            (r#"where={"body":""}"#, &[3]),
            (r#"where={"$or":[]}"#, &[]),
            (r#"where={"views":{"$gt":10},"views":{"$lt":30}}"#, &[3, 4]),
            (r#"where={"body":{"$isNotEmpty":true}}"#, &[1, 4, 6]),
        ],
    )
    .await;
}

#[tokio::test]
async fn search() {
    let db = blog().await;
    expect::<Post>(
        &db,
        &[
            ("q=RUST", &[1, 2]),
            ("q=rust+ada", &[1]),
            ("q=%22rust+async%22", &[1]),
            ("q=async", &[1, 3]),
            ("q=async&search_fields=title,author.name", &[1]),
            ("q=20", &[3, 4]),
            ("q=review", &[8]),
            ("q=%25", &[4]),
            ("q=dee", &[]),
        ],
    )
    .await;
    expect::<User>(&db, &[("q=CHIEF", &[1])]).await;
}

#[tokio::test]
async fn sort() {
    expect::<Post>(
        &blog().await,
        &[
            ("sort_by=views", &[5, 8, 1, 3, 4, 2, 6]),
            ("sort_by=-views", &[6, 2, 4, 3, 1, 8, 5]),
            ("sort_by=views:desc,+id", &[6, 2, 3, 4, 1, 8, 5]),
            ("sort_by=title", &[3, 5, 1, 2, 6, 8, 4]),
            ("sort_by=author__name", &[1, 2, 3, 6, 8, 4, 5]),
            ("sort_by=-author__name", &[8, 6, 3, 2, 1, 5, 4]),
            ("sort_by=-comments__count,views", &[1, 2, 3, 6, 5, 8, 4]),
            ("sort_by=-reach&reach__gte=60", &[6, 2]),
        ],
    )
    .await;
}

#[tokio::test(flavor = "multi_thread")]
async fn fetches_on_a_pool_a_connection_and_a_transaction() {
    let (db, paged) = (blog().await, Paged::<Post>::parse("views=20&size=1").unwrap());
    let post = &paged.fetch(&db.pool).await.unwrap().items[0];
    assert_eq!((post.id, post.title.as_str(), post.reach), (3, "Go", 40));

    let mut connection = db.acquire().await.unwrap();
    assert_eq!(paged.fetch_all(&mut *connection).await.unwrap().len(), 2);

    let mut transaction = connection.begin().await.unwrap();
    sqlx::query("UPDATE posts SET views = 20 WHERE id = 1")
        .execute(&mut *transaction)
        .await
        .unwrap();
    assert_eq!(paged.fetch(&mut transaction).await.unwrap().total, Some(3));
    assert_eq!(paged.count(&mut *transaction).await.unwrap(), 3);
    assert_eq!(
        paged
            .stream(&mut *transaction)
            .map_ok(|post| post.id)
            .try_collect::<Vec<_>>()
            .await
            .unwrap(),
        [1, 3, 4]
    );
}

#[tokio::test]
async fn a_stream_outlives_its_filter() {
    let db = blog().await;
    let rows = Filter::<Post>::parse("tags__name=rust&sort_by=-id").unwrap().stream(&db.pool);
    let ids =
        tokio::spawn(rows.map_ok(|post| post.id).try_collect::<Vec<_>>()).await.unwrap().unwrap();
    assert_eq!(ids, [2, 1]);
}

#[tokio::test]
async fn explains_without_putting_values_in_the_sql() {
    let db = blog().await;
    let explained = Paged::<Post>::parse("author__name=O'Neil&size=5")
        .unwrap()
        .explain(&db.pool)
        .await
        .unwrap();
    assert!(explained.sql.contains("JOIN") && !explained.sql.contains("Neil"), "{explained}");
    assert!(
        explained.binds.iter().any(|bind| bind.contains("Neil"))
            && explained.binds.contains(&"6".into())
    );
    assert!(explained.plan.iter().any(|line| line.contains("posts")), "{explained}");
}
