//! The functions of `with`, `is`, `on` and `expr`, and the caller's values that they take.

use chrono::{DateTime, Utc};
use filters_sqlx::prelude::*;
use filters_sqlx::sea_query::{Expr, ExprTrait, Query};
use filters_sqlx::{Access, Clock, Code, Condition, Error, Grouped, RowRef, When};
use futures_util::TryStreamExt;
use serde::Serialize;
use serde_json::json;
use sqlx::FromRow;

use super::{Db, ENGINE, Scratch, ids, run};
use crate::support::{Engine, faults};

#[derive(Clone, Copy)]
struct Me(i64);

#[derive(Debug, Filterable, FromRow, Serialize)]
#[filter(
    table = "articles",
    logic,
    fields,
    time_zone,
    extra(Filters),
    facets(liked),
    group_by(liked)
)]
#[filter(has_many(likes: Like, key = article_id, hidden))]
struct Article {
    #[filter(eq)]
    id: i64,
    #[serde(skip)]
    written_at: DateTime<Utc>,
    #[filter(all, is = liked_by_caller)]
    liked: bool,
    #[sqlx(skip)]
    #[filter(has_many(key = article_id, on = by_caller), include(first, sort(-id)))]
    my_like: Option<Like>,
}

#[derive(Filterable)]
struct Filters {
    #[filter(in, with = liked_by)]
    liked_by: i64,
    #[filter(with = first_but_not_second)]
    fans: Vec<i64>,
    #[filter(with = written)]
    written: When<DateTime<Utc>>,
    #[filter(with = only_liked)]
    feed: bool,
    #[filter(eq, is = written_today)]
    fresh: bool,
    #[filter(eq, expr = distance)]
    distance: i64,
    #[filter(with = is_beyond)]
    beyond: i64,
}

#[derive(Debug, Filterable, FromRow, Serialize)]
#[filter(table = "likes", logic, soft_delete("undone_at"))]
struct Like {
    #[filter]
    id: i64,
    #[serde(skip)]
    user_id: i64,
    #[serde(skip)]
    article_id: Option<i64>,
    #[sqlx(skip)]
    #[filter(belongs_to, include)]
    article: Option<Box<Article>>,
}

fn by_caller(me: &Me) -> Condition<Like> {
    Like::fields().user_id().eq(me.0)
}

fn liked_by(user: i64) -> Condition<Article> {
    Article::fields().likes().some(Like::fields().user_id().eq(user))
}

fn liked_by_caller(me: &Me) -> Condition<Article> {
    liked_by(me.0)
}

fn first_but_not_second(users: Vec<i64>) -> Result<Condition<Article>, &'static str> {
    let [first, second] = users[..] else { return Err("name two users") };
    Ok(liked_by(first).and(!liked_by(second)))
}

fn written(when: When<DateTime<Utc>>) -> Condition<Article> {
    Article::fields().written_at().eq(when)
}

fn only_liked(wanted: bool) -> Condition<Article> {
    if wanted { Article::fields().liked().eq(true) } else { Condition::all([]) }
}

fn written_today(clock: &Clock) -> Condition<Article> {
    written(clock.today())
}

fn distance(row: &RowRef, me: &Me) -> Expr {
    row.col("id").sub(me.0)
}

fn is_beyond(row: &RowRef, steps: i64, me: &Me) -> Result<Expr, &'static str> {
    if steps > me.0 { Err("too far") } else { Ok(row.col("id").gt(me.0 + steps)) }
}

async fn articles() -> Scratch {
    Scratch::new(
        "CREATE TABLE articles (id {key}, written_at {instant});
        CREATE TABLE likes (id {key}, user_id BIGINT, article_id BIGINT, undone_at {instant});
        INSERT INTO articles VALUES (1, '2024-01-31 10:00:00'), (2, '2024-01-31 23:30:00'), (3, '2024-02-01 10:00:00');
        INSERT INTO likes VALUES (1, 1, 1, NULL), (2, 2, 1, NULL), (3, 2, 2, NULL), (4, 1, 3, '2024-03-01 00:00:00'),
            (5, 2, 2, NULL), (6, 1, NULL, NULL)",
    )
    .await
}

fn caller(id: i64) -> Access {
    Access::new().value(Me(id))
}

async fn found<T: Filterable>(db: &Scratch, query: &str, access: Access) -> Vec<i64> {
    ids(db, &Filter::<T>::parse_with(query, access).unwrap()).await
}

#[tokio::test]
async fn functions_get_the_clients_value_and_the_callers() {
    let db = articles().await;
    let now: DateTime<Utc> = "2024-02-01T12:00:00Z".parse().unwrap();
    for (me, query, expected) in [
        // The like of article 3 is soft-deleted.
        (1, "liked=true", &[1][..]),
        (2, "liked=true", &[1, 2]),
        (1, "liked__ne=true", &[2, 3]),
        (1, "liked__in=true,false&sort_by=liked", &[2, 3, 1]),
        (1, "not__liked=false", &[1]),
        (1, "liked_by__in=1,2", &[1, 2]),
        (1, "fans=2,1", &[2]),
        (1, "fans=1&fans=2", &[]),
        (1, "fans=", &[1, 2, 3]),
        (1, r#"where={"$not":{"fans":[2,1]}}"#, &[1, 3]),
        (1, "written=2024-01-31", &[1, 2]),
        (1, "written=2024-02&tz=Europe/Oslo", &[2, 3]),
        (1, "fresh=true", &[3]),
        (2, "feed=true", &[1, 2]),
        (2, "distance=1", &[3]),
        (1, "beyond=1", &[3]),
        (1, "my_like__exists=true", &[1]),
    ] {
        let access = caller(me).clock_at(now);
        assert_eq!(found::<Article>(&db, query, access.clone()).await, expected, "{query}");
        let saved =
            Filter::<Article>::parse_with(query, access.clone()).unwrap().to_json().unwrap();
        let loaded = Filter::<Article>::from_json_with(&saved, access).unwrap();
        assert_eq!(ids(&db, &loaded).await, expected, "{saved}");
    }
}

#[tokio::test]
async fn the_clock_has_the_callers_zone_and_never_the_clients() {
    let db = articles().await;
    let now: DateTime<Utc> = "2024-02-01T12:00:00Z".parse().unwrap();
    let access = caller(1).clock_at(now).scope(Article::fields().fresh().eq(true));
    assert_eq!(found::<Article>(&db, "tz=Europe/Oslo", access.clone()).await, [3]);
    let in_oslo = access.time_zone("Europe/Oslo".parse().unwrap());
    assert_eq!(found::<Article>(&db, "tz=UTC", in_oslo).await, [2, 3]);
}

#[tokio::test]
async fn a_missing_row_meets_neither_true_nor_false() {
    let db = articles().await;
    for (query, expected) in [
        ("article__liked=true", &[1, 2][..]),
        ("article__liked=false", &[3, 5]),
        ("article__liked__isnull=true", &[6]),
        ("not__article__feed=false", &[6]),
        ("sort_by=-article__liked,id", &[1, 2, 3, 5, 6]),
    ] {
        assert_eq!(found::<Like>(&db, query, caller(1)).await, expected, "{query}");
    }
}

#[tokio::test]
async fn the_callers_value_reaches_every_way_to_run() {
    let db = articles().await;
    let query = "include=my_like&fields=id,liked&facets=liked&sort_by=-liked,-id&size=1";
    let paged = Paged::<Article>::parse(query).unwrap();
    let page = paged.value(Me(2)).fetch(&db.pool).await.unwrap();
    let shown = json!(page);
    assert_eq!(shown["items"], json!([{"id": 2, "liked": true, "my_like": {"id": 5}}]));
    assert_eq!(shown["warnings"], json!([]));
    let counts = json!([{"value": true, "count": 2}, {"value": false, "count": 1}]);
    assert_eq!(shown["facets"]["liked"]["values"], counts);

    let next = format!("sort_by=-liked,-id&cursor={}", page.next_cursor.unwrap());
    let rest = Paged::<Article>::parse_with(&next, caller(2)).unwrap().fetch(&db.pool).await;
    assert_eq!(rest.unwrap().map(|article| article.id).items, [1, 3]);

    let groups = Grouped::<Article>::parse_with("group_by=liked", caller(1)).unwrap();
    let expected = json!([{"liked": false, "count": 2}, {"liked": true, "count": 1}]);
    assert_eq!(json!(groups.fetch(&db.pool).await.unwrap().items), expected);

    let likes = Filter::<Like>::parse_with("include=article", caller(1)).unwrap();
    let batches = likes.stream_in_batches(&db.pool);
    let likes: Vec<Like> = tokio::spawn(batches.try_collect()).await.unwrap().unwrap();
    let liked: Vec<_> = likes.iter().map(|like| like.article.as_ref().map(|it| it.liked)).collect();
    assert_eq!(liked, [Some(true), Some(true), Some(false), Some(false), None]);

    let filter = Filter::<Article>::parse_with("liked=false", caller(2)).unwrap();
    let rows = filter.over("SELECT * FROM articles").fetch_all::<Article>(&db.pool).await.unwrap();
    assert_eq!(json!(filter.shown(rows)), json!([{"id": 3, "liked": false}]));

    let mut delete = Query::delete().from_table("articles").take();
    filter.bulk().delete::<Db>(&mut delete).unwrap();
    run(&db, &delete).await;
    assert_eq!(found::<Article>(&db, "", caller(2)).await, [1, 2]);
}

#[tokio::test]
async fn a_missing_value_fails_closed() {
    let db = articles().await;
    for query in [
        "not__liked=true",
        "not__feed=true",
        "not__distance=1",
        "not__beyond=1",
        "my_like__exists=false",
    ] {
        let filter = Filter::<Article>::parse(query).unwrap();
        let error = filter.count(&db.pool).await.unwrap_err();
        assert!(
            matches!(error, Error::MissingValue { type_name, .. } if type_name.ends_with("Me"))
        );

        let mut select = Query::select();
        select.column("id").from("articles").cond_where(filter.condition::<Db>());
        assert_eq!(run(&db, &select).await.len(), 0, "{query}");
        let mut delete = Query::delete().from_table("articles").take();
        assert!(filter.bulk().delete::<Db>(&mut delete).is_err(), "{query}");
    }
    // Showing the field needs the value too, but counting the rows does not.
    let all = Filter::<Article>::default();
    assert!(matches!(all.fetch_all(&db.pool).await, Err(Error::MissingValue { .. })));
    assert_eq!(all.count(&db.pool).await.unwrap(), 3);
}

#[tokio::test]
async fn a_function_can_refuse() {
    let db = articles().await;
    let refused = [("fans".to_owned(), Code::InvalidValue)];
    assert_eq!(faults(Filter::<Article>::parse("fans=1,2,3")), refused);
    assert_eq!(faults(Filter::<Article>::from_json(r#"{"fans":[]}"#)), refused);
    assert!(Filter::<Article>::parse_with("beyond=5", caller(1)).is_err());
    // Here the value comes after the parsing, and under a NOT no match would mean every row.
    let late = Filter::<Article>::parse("not__beyond=5").unwrap().value(Me(1));
    assert!(matches!(late.count(&db.pool).await, Err(Error::Rejected(_))));
}

#[test]
fn a_custom_filter_that_restricts_nothing_is_no_condition_for_a_write() {
    for (query, is_allowed) in
        [("feed=false", false), ("or__feed=false&or__id=1", false), ("feed=true", true)]
    {
        let filter = Filter::<Article>::parse_with(query, caller(1)).unwrap();
        let result = filter.bulk().delete::<Db>(&mut Query::delete().from_table("articles").take());
        assert_eq!(result.is_ok(), is_allowed, "{query}: {result:?}");
    }
}

#[tokio::test]
async fn scopes_apply_inside_a_condition_and_may_use_it() {
    let db = articles().await;
    let without_like_1 = || Like::fields().id().ne(1);
    assert_eq!(
        found::<Article>(&db, "liked=true", caller(1).scope(without_like_1())).await,
        [0; 0]
    );

    // Hiding the like must not make the article pass a scope that it failed.
    let not_liked = caller(1).scope(Article::fields().liked().eq(false));
    assert_eq!(found::<Article>(&db, "", not_liked.scope(without_like_1())).await, [2, 3]);

    // `liked` leads to the likes, their scope to the articles, and that scope to `liked` again.
    let circular = caller(2)
        .scope(Article::fields().liked().eq(true))
        .scope(Condition::visible(Like::fields().article()));
    assert_eq!(found::<Article>(&db, "liked=true", circular).await, [1, 2]);
}

#[tokio::test]
async fn a_cycle_is_an_error() {
    #[derive(Filterable)]
    #[filter(table = "articles", has_many(twins: Self, key = id, on = has_twins))]
    struct Circular {
        id: i64,
        #[filter(eq, is = when_b)]
        a: bool,
        #[filter(with = when_a)]
        b: bool,
    }
    fn when_b() -> Condition<Circular> {
        Circular::fields().b().eq(true)
    }
    fn when_a(wanted: bool) -> Condition<Circular> {
        Circular::fields().a().eq(wanted)
    }
    fn has_twins() -> Condition<Circular> {
        Circular::fields().twins().exists(true)
    }

    let db = articles().await;
    for (query, cycle) in [
        ("a=true", "`a` uses `b` uses `a`"),
        ("twins__exists=true", "the `on` of `twins` uses the `on` of `twins`"),
    ] {
        let error = Filter::<Circular>::parse(query).unwrap().count(&db.pool).await.unwrap_err();
        assert!(matches!(&error, Error::Misuse(why) if why.ends_with(cycle)), "{error}");
    }
}

#[tokio::test]
async fn a_placeholder_cannot_take_another_conditions_value() {
    #[derive(Filterable)]
    #[filter(table = "articles")]
    struct Sloppy {
        #[filter(gte)]
        id: i64,
        #[filter(with = among)]
        among: i64,
    }
    fn among(row: &RowRef, id: i64) -> Expr {
        if ENGINE == Engine::Postgres {
            Expr::cust_with_exprs("$1 = ANY(array[$2])", [row.col("id"), id.into()])
        } else {
            Expr::cust("id = ?")
        }
    }

    let db = articles().await;
    let filter = Filter::<Sloppy>::parse("id__gte=1&id__gte=2&among=3").unwrap();
    let error = filter.count(&db.pool).await.unwrap_err();
    assert!(matches!(&error, Error::Misuse(why) if why.contains("`among`")), "{error}");
}

#[tokio::test]
async fn a_rollup_counts_a_row_once_for_each_way_to_it() {
    #[derive(Filterable, FromRow)]
    #[filter(table = "likes", soft_delete("undone_at"), belongs_to(article: Article, key = "article_id"))]
    struct Company {
        id: i64,
        #[filter(gte, rollup = count(article__likes))]
        peers: i64,
        #[filter(rollup = sum(article__likes__article__id))]
        sum: i64,
        #[filter(rollup = max(article__my_like__id))]
        mine: Option<i64>,
    }

    let db = articles().await;
    let rows = async |query: &str, access: Access| {
        let filter = Filter::<Company>::parse_with(query, access).unwrap();
        let rows = filter.fetch_all(&db.pool).await.unwrap();
        rows.iter().map(|row| (row.id, row.peers, row.sum, row.mine)).collect::<Vec<_>>()
    };
    let all =
        [(1, 2, 2, Some(1)), (2, 2, 2, Some(1)), (3, 2, 4, None), (5, 2, 4, None), (6, 0, 0, None)];
    assert_eq!(rows("", caller(1)).await, all);
    let scoped = caller(1).scope(Article::fields().id().eq(2));
    assert_eq!(rows("peers__gte=1", scoped).await, all[2..4]);

    let guest = caller(1).withhold(Article::fields().likes());
    assert_eq!(Filter::<Company>::parse_with("peers__gte=1", guest).unwrap().warnings().len(), 1);
}
