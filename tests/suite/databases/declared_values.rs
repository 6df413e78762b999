//! The values in `on(…)` and `soft_delete(…)` are evaluated for each request.

use std::cell::Cell;

use filters_sqlx::prelude::*;
use filters_sqlx::sea_query::Query;
use filters_sqlx::{Access, Code};
use futures_util::TryStreamExt;

use super::{Db, blog, ids};

tokio::task_local! {
    static CALLER: i64;
}

thread_local! {
    static CLOCK: Cell<i64> = const { Cell::new(0) };
}

/// A value that is new each time, like the time of day.
fn tick() -> i64 {
    CLOCK.replace(CLOCK.get() + 1)
}

#[derive(Debug, Filterable, sqlx::FromRow)]
#[filter(table = "posts")]
#[filter(has_many(recent: Comment, key = post_id, on(id__gt = tick())))]
struct Post {
    id: i64,
    #[filter(rollup = count(mine))]
    my_count: i64,
    #[sqlx(skip)]
    #[filter(has_many(key = post_id, on(author_id = CALLER.get())), include)]
    mine: Vec<Comment>,
}

#[derive(Debug, Filterable, sqlx::FromRow)]
#[filter(table = "comments")]
struct Comment {
    id: i64,
    post_id: i64,
    author_id: Option<i64>,
}

#[tokio::test]
async fn each_caller_gets_its_own_related_rows() {
    let db = blog().await;
    let filter = Filter::<Post>::parse("mine__exists=true&include=mine").unwrap();
    let summary = |posts: Vec<Post>| -> Vec<_> {
        posts.iter().map(|post| (post.id, post.my_count, post.mine[0].id)).collect()
    };
    for (caller, expected) in [(2, vec![(1, 1, 1)]), (3, vec![(1, 1, 2), (2, 1, 4)])] {
        let posts = CALLER.scope(caller, filter.fetch_all(&db.pool)).await.unwrap();
        assert_eq!(summary(posts), expected);

        // A response body is read after the handler's task-local value has gone.
        let stream = CALLER.sync_scope(caller, || filter.stream_in_batches(&db.pool));
        assert_eq!(summary(stream.try_collect().await.unwrap()), expected);
    }
}

#[tokio::test]
async fn a_page_and_its_total_share_one_value() {
    let db = blog().await;
    let query = Paged::<Post>::parse("recent__exists=true&size=1").unwrap();
    let fetch = async || CALLER.scope(1, query.fetch(&db.pool)).await.unwrap();
    CLOCK.set(1);
    let page = fetch().await;
    assert_eq!((page.items[0].id, page.total), (1, Some(4)));
    let page = fetch().await;
    assert_eq!((page.items[0].id, page.total), (2, Some(3)));
}

#[tokio::test]
async fn a_statement_that_uses_a_relation_twice_has_one_value() {
    #[derive(Filterable, sqlx::FromRow)]
    #[filter(table = "posts", logic, has_many(recent: Comment, key = post_id, on(id__gt = tick())))]
    struct Counted {
        id: i64,
        #[filter(eq, gte, rollup = count(recent))]
        recent_count: i64,
    }

    let db = blog().await;
    let filter = Filter::<Counted>::parse("recent_count__gte=2").unwrap();
    CLOCK.set(0);
    let rows: Vec<_> = filter.stream(&db.pool).try_collect().await.unwrap();
    let rows: Vec<_> = rows.iter().map(|post| (post.id, post.recent_count)).collect();
    assert_eq!(rows, [(1, 2), (2, 2)]);

    let query = "recent_count__gte=2&recent__count__lte=5&sort_by=recent_count,recent__count";
    let filter = Filter::<Counted>::parse(query).unwrap();
    let builder = || sqlx::QueryBuilder::<Db>::new("SELECT id FROM posts WHERE ");
    let select = || Query::select().column("id").from("posts").take();
    let delete = || Query::delete().from_table("posts").take();
    let ways: [(&str, &dyn Fn()); 7] = [
        ("to_select", &|| drop(filter.to_select::<Db>())),
        ("to_sql", &|| drop(filter.to_sql::<Db>())),
        ("apply", &|| filter.apply::<Db>(&mut select()).unwrap()),
        ("condition", &|| drop(filter.condition::<Db>())),
        ("push_condition", &|| filter.push_condition(&mut builder(), "posts").unwrap()),
        ("push_order", &|| filter.push_order(&mut builder(), "posts").unwrap()),
        ("bulk", &|| filter.bulk().delete::<Db>(&mut delete()).unwrap()),
    ];
    for (name, way) in ways {
        CLOCK.set(0);
        way();
        assert_eq!(CLOCK.get(), 1, "{name}");
    }
}

#[test]
fn a_relation_with_a_changing_value_is_withheld_on_every_struct() {
    #[derive(Filterable)]
    #[filter(table = "posts", has_many(recent: Comment, key = post_id, on(id__gt = tick())))]
    struct Summary {
        id: i64,
    }

    let access = Access::new().withhold(Post::fields().recent());
    let own = Filter::<Post>::parse_with("recent__exists=true", access.clone()).unwrap();
    assert_eq!(own.warnings()[0].code, Code::UnknownParameter);
    let other = Filter::<Summary>::parse_with("recent__exists=true", access).unwrap();
    assert_eq!(other.warnings()[0].code, Code::UnknownParameter);
}

#[tokio::test]
async fn a_soft_delete_value_is_evaluated_for_each_request() {
    #[derive(Filterable)]
    #[filter(table = "comments", soft_delete(author_id = CALLER.get()))]
    struct Own {
        id: i64,
        author_id: Option<i64>,
    }

    let db = blog().await;
    let filter = Filter::<Own>::default();
    assert_eq!(CALLER.scope(2, ids(&db, &filter)).await, [1]);
    assert_eq!(CALLER.scope(3, ids(&db, &filter)).await, [2, 4]);
}
