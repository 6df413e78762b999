//! Related rows, rollups and `fields`.

use filters_sqlx::prelude::*;
use filters_sqlx::{Access, Code, Error};
use futures_util::TryStreamExt;
use serde::Serialize;
use serde_json::{Value, json};
use sqlx::FromRow;

use super::{ENGINE, Scratch, blog, table};
use crate::blog::screen::{Remark, Story, Writer};
use crate::blog::{Comment, User};
use crate::log::Log;
use crate::support::Id;

async fn page(db: &Scratch, query: &str, access: Access) -> Value {
    json!(Paged::<Story>::parse_with(query, access).unwrap().fetch(&db.pool).await.unwrap())
}

#[tokio::test]
async fn each_kind_of_relation_takes_one_statement() {
    let (db, log) = (blog().await, Log::start());
    let found = page(&db, "id__in=1,4&include=author,comments,approved,tags", Access::new()).await;
    let ada = json!({"id": 1, "name": "Ada", "email": "ada@example.com", "profile": {"user_id": 1, "city": "London"}});
    let first = json!({"id": 1, "views": 10, "commentCount": 2, "worst": 2, "author": ada,
        "comments": [{"id": 2, "rating": 2}], "approved": [{"id": 1, "rating": 5}],
        "tags": [{"id": 1, "name": "rust"}, {"id": 2, "name": "async"}]});
    let bare = json!({"id": 4, "views": 20, "commentCount": 0, "worst": null, "author": null,
        "comments": [], "approved": [], "tags": []});
    assert_eq!(found["items"], json!([first, bare]));
    assert_eq!(
        (&found["warnings"][0]["code"], &found["warnings"][1]),
        (&json!("truncated"), &Value::Null)
    );
    assert_eq!(log.take().matches(" sql=").count(), 6);

    let plain = page(&db, "id=1", Access::new()).await;
    assert_eq!(plain["items"][0], json!({"id": 1, "views": 10, "commentCount": 2, "worst": 2}));
    let scoped =
        page(&db, "id=1&include=comments", Access::new().scope(Comment::fields().id().eq(1))).await;
    assert_eq!(
        (&scoped["items"][0]["comments"][0]["id"], &scoped["warnings"]),
        (&json!(1), &json!([]))
    );
}

#[tokio::test]
async fn every_way_to_fetch_nests_or_refuses() {
    let db = blog().await;
    let filter = Filter::<Story>::parse("id__lte=2").unwrap();
    let filter = filter.include(Story::fields().author().stories().then(Story::fields().tags()));
    let tags = |stories: Vec<Story>| {
        Vec::from_iter(stories.iter().map(|it| it.author.as_ref().unwrap().stories[0].tags.len()))
    };
    assert_eq!(tags(filter.fetch_all(&db.pool).await.unwrap()), [2, 1]);
    assert_eq!(tags(filter.over("SELECT * FROM posts").fetch_all(&db.pool).await.unwrap()), [2, 1]);
    assert_eq!(tags(filter.over(table::<Story>()).fetch_all(&db.pool).await.unwrap()), [2, 1]);
    assert_eq!(tags(filter.stream_in_batches(&db.pool).try_collect().await.unwrap()), [2, 1]);
    assert!(matches!(filter.stream(&db.pool).try_next().await, Err(Error::Misuse(_))));

    let asked = Paged::<Story>::parse("include=tags&size=1&sort_by=-views&page=2").unwrap();
    let found = asked.over(table::<Story>()).fetch::<Story>(&db.pool).await.unwrap();
    assert_eq!((found.items[0].tags.len(), found.items[0].comment_count), (1, 2));
    assert!(matches!(
        asked.over(table::<Story>()).fetch::<Id>(&db.pool).await,
        Err(Error::Rejected(_))
    ));
    assert_eq!(
        Filter::from_json(&asked.as_filter().to_json().unwrap()).unwrap(),
        asked.into_filter()
    );
}

#[tokio::test]
async fn hidden_keys_stay_out() {
    let db = blog().await;
    let narrow =
        page(&db, "id=3&include=author&fields=views,author.name,nothing,tags.id", Access::new())
            .await;
    let author = json!({"name": "Cy", "profile": {"user_id": 3, "city": "Oslo"}});
    assert_eq!(narrow["items"][0], json!({"views": 20, "author": author}));
    assert_eq!(narrow["warnings"].as_array().unwrap().len(), 2);

    let rules = Access::new()
        .withhold(User::fields().email())
        .withhold(Writer::fields().profile())
        .withhold(Story::fields().views())
        .conceal(Remark::fields().rating());
    let found = page(&db, "id=3&include=author.stories,comments&worst__gt=3", rules).await;
    let nested = json!({"id": 3, "name": "Cy", "stories": [{"id": 3, "commentCount": 1}]});
    let expected =
        json!({"id": 3, "views": 20, "commentCount": 1, "author": nested, "comments": [{"id": 5}]});
    assert_eq!(
        (&found["items"][0], &found["warnings"][0]["param"]),
        (&expected, &json!("worst__gt"))
    );

    let found =
        page(&db, "id=3&include=author", Access::new().withhold(Story::fields().author())).await;
    assert_eq!(
        (found["items"][0].get("author"), &found["warnings"][0]["param"]),
        (None, &json!("include"))
    );
}

#[derive(Debug, Filterable, FromRow, Serialize)]
#[filter(table = "orders", primary_key(shop, code), limits(included_rows = 700))]
struct Order {
    #[filter(eq)]
    shop: uuid::Uuid,
    code: String,
    #[sqlx(skip)]
    #[filter(has_many(key = (shop, code)), include(limit = 2))]
    lines: Vec<Line>,
}

#[derive(Debug, Filterable, FromRow, Serialize)]
#[filter(table = "order_lines", max_depth = 2, max_page_size = 1000, limits(included_rows = 700))]
struct Line {
    id: i64,
    shop: uuid::Uuid,
    code: String,
    #[sqlx(skip)]
    #[filter(belongs_to(key = (shop, code)), include)]
    order: Option<Order>,
}

#[tokio::test]
async fn composite_and_text_keys_and_many_owners() {
    let shop = ENGINE.uuid(uuid::Uuid::from_u128(7));
    let code = |n: i32| ENGINE.quote(&format!("{n}\"a,\\ é{{"));
    let rows = |row: &dyn Fn(i32) -> String, count| Vec::from_iter((0..count).map(row)).join(",");
    let db = Scratch::new(&format!(
        "CREATE TABLE orders (shop {{uuid}}, code {{text}}, PRIMARY KEY (shop, code));
        CREATE TABLE order_lines (id {{key}}, shop {{uuid}}, code {{text}});
        INSERT INTO orders VALUES {}; INSERT INTO order_lines VALUES {};",
        rows(&|n| format!("({shop}, {})", code(n)), 300),
        rows(&|n| format!("({n}, {shop}, {})", code(n / 2)), 600),
    ))
    .await;
    let orders =
        Filter::<Order>::parse("include=lines").unwrap().fetch_all(&db.pool).await.unwrap();
    assert_eq!(orders.len(), 300);
    assert!(
        orders.iter().all(|order| order.lines.len() == 2
            && order.lines.iter().all(|line| line.code == order.code))
    );

    let fetch = async |size| {
        Paged::<Line>::parse(&format!("include=order.lines&size={size}"))
            .unwrap()
            .fetch(&db.pool)
            .await
    };
    assert!(
        fetch(233)
            .await
            .unwrap()
            .items
            .iter()
            .all(|line| line.order.as_ref().unwrap().code == line.code)
    );
    let Err(Error::Rejected(refusal)) = fetch(234).await else { panic!("702 rows were nested") };
    assert_eq!(
        (&*refusal.faults()[0].param, refusal.faults()[0].code),
        ("include", Code::LimitExceeded)
    );
    let all = Filter::<Line>::parse("include=order.lines").unwrap().stream_in_batches(&db.pool);
    assert_eq!(
        all.map_ok(|line| line.id).try_collect::<Vec<_>>().await.unwrap(),
        Vec::from_iter(0..600)
    );
}

#[tokio::test]
async fn a_shown_rollup_is_computed_for_the_page_alone_and_never_wraps() {
    #[derive(Debug, Filterable, FromRow)]
    #[filter(table = "accounts", has_many(entries: Entry, key = account_id))]
    struct Account {
        #[filter]
        id: i64,
        #[filter]
        place: i32,
        #[filter(rollup = sum(entries__amount))]
        balance: i64,
    }

    #[derive(Filterable)]
    #[filter(table = "entries")]
    struct Entry {
        id: i64,
        account_id: i64,
        amount: i64,
    }

    let db = Scratch::new(
        "CREATE TABLE accounts (id {key}, place INT); CREATE TABLE entries (id {key}, account_id BIGINT, amount BIGINT);
        INSERT INTO accounts VALUES (1, 1), (2, 2), (3, 3);
        INSERT INTO entries VALUES (1, 1, 9223372036854775807), (2, 1, 1), (3, 2, 9007199254740993), (4, 2, 2);",
    )
    .await;
    let fetch = async |query| Paged::<Account>::parse(query).unwrap().fetch(&db.pool).await;
    let past_the_overflow = fetch("sort_by=place&offset=1").await.unwrap();
    assert_eq!(past_the_overflow.map(|account| account.balance).items, [9_007_199_254_740_995, 0]);
    assert!(matches!(fetch("").await, Err(Error::Database(_))));
}
