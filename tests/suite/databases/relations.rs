use filters_sqlx::prelude::*;

use super::{Scratch, blog, expect, walk_table};
use crate::blog::{Post, User};

#[tokio::test]
async fn to_one() {
    let db = blog().await;
    expect::<Post>(
        &db,
        &[
            ("author__team__name=Core", &[1, 2]),
            ("author__name=Ada&editor__name=Bob", &[1]),
            ("author__name__isnull=true", &[4, 5]),
            ("author__name__ne=Ada", &[2, 3, 6, 8]),
            ("not__author__name=Ada", &[2, 3, 4, 5, 6, 8]),
            ("author__profile__city=Oslo", &[3]),
            ("author__manager__manager__name=Ada", &[3]),
            ("author__label=chief", &[1]),
            ("author__label__isnull=true", &[4, 5]),
            ("author__posts__exists=false", &[4, 5]),
        ],
    )
    .await;
    expect::<User>(
        &db,
        &[("manager__name__isnull=true", &[1]), ("profile__city__isnull=true", &[2, 5])],
    )
    .await;
}

#[tokio::test]
async fn each_path_is_joined_once_and_only_when_used() {
    let db = blog().await;
    for (query, joins) in [
        ("views=1", 0),
        ("author__name=x&author__email=y&or__author__id=1&sort_by=author__name", 1),
        ("author__team__name=x&author__name=y&editor__name=z", 3),
    ] {
        let sql = Paged::<Post>::parse(query).unwrap().explain(&db.pool).await.unwrap().sql;
        assert_eq!(sql.matches(" JOIN ").count(), joins, "{sql}");
    }
}

#[tokio::test]
async fn to_many() {
    let db = blog().await;
    expect::<Post>(
        &db,
        &[
            ("comments__rating__gte=1", &[1, 2, 3, 6]),
            ("comments__rating=5&comments__approved=true", &[1]),
            (r#"where={"$and":[{"comments.rating":5},{"comments.approved":true}]}"#, &[1, 2]),
            (r#"comments__rating=5&where={"comments.approved":true}"#, &[1, 2]),
            ("comments__every__rating__gte=2", &[1, 4, 5, 6, 8]),
            ("comments__none__rating=5", &[3, 4, 5, 6, 8]),
            ("comments__exists=false", &[4, 5, 8]),
            ("comments__exists=false&comments__none__rating=5", &[4, 5, 8]),
            ("comments__count=2", &[1, 2]),
            ("comments__count__lt=1", &[4, 5, 8]),
            ("praise__exists=true", &[1, 6]),
            ("tags__name__in=rust,async", &[1, 2, 3]),
            ("tags__name__has_all=rust,async", &[1]),
            ("comments__author__name__has_all=Ada,Cy", &[2]),
            ("tags__posts__title=Go", &[1, 3]),
        ],
    )
    .await;
    expect::<User>(
        &db,
        &[
            ("posts__title=Removed", &[]),
            ("reports__count=2", &[1]),
            ("manager__reports__count__lt=2", &[1, 3]),
            ("posts__title_length=11", &[2, 5]),
            ("sort_by=-manager__reports__count", &[5, 2, 3, 1]),
        ],
    )
    .await;
}

#[derive(Filterable)]
#[filter(table = "orders", primary_key(shop, number), logic, max_depth = 2)]
#[filter(has_many(lines: Line, key = (shop, order_number)))]
#[filter(many_to_many(twins: Self, through = "twins", key = (shop, number), other_key = (twin_shop, twin_number)))]
struct Order {
    shop: String,
    number: i32,
    #[filter(eq)]
    id: i64,
    #[filter(eq)]
    paid: bool,
}

#[derive(Filterable)]
#[filter(table = "order_lines", logic)]
struct Line {
    id: i64,
    #[filter(eq)]
    item: String,
    shop: Option<String>,
    order_number: Option<i32>,
    #[filter(belongs_to(key = (shop, order_number)))]
    order: Option<Box<Order>>,
}

#[tokio::test]
async fn composite_keys() {
    let db = Scratch::new(
        "CREATE TABLE orders (shop VARCHAR(9), number INT, id BIGINT, paid BOOLEAN, PRIMARY KEY (shop, number));
        CREATE TABLE order_lines (id {key}, item {text}, shop VARCHAR(9), order_number INT);
        CREATE TABLE twins (shop VARCHAR(9), number INT, twin_shop VARCHAR(9), twin_number INT);
        INSERT INTO orders VALUES ('b', 1, 3, TRUE), ('a', 2, 2, FALSE), ('a', 1, 1, TRUE), ('b', 2, 4, TRUE);
        INSERT INTO order_lines VALUES (1, 'tea', 'a', 2), (2, 'tea', 'b', 1), (3, 'jam', 'b', 1), (4, 'tea', NULL, 1);
        INSERT INTO twins VALUES ('a', 1, 'b', 1), ('b', 2, 'a', 2);",
    )
    .await;
    expect::<Order>(
        &db,
        &[
            ("lines__item=tea", &[2, 3]),
            ("not__lines__item=tea", &[1, 4]),
            ("lines__count=2", &[3]),
            ("twins__lines__item=jam", &[1]),
            ("twins__paid=false", &[4]),
        ],
    )
    .await;
    expect::<Line>(&db, &[("order__paid=true", &[2, 3]), ("not__order__paid=true", &[1, 4])]).await;
    assert_eq!(walk_table::<Order>(&db, "sort_by=-paid&size=1").await, [4, 3, 1, 2]);
}
