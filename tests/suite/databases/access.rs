//! What the server decides, and a client cannot change.

use filters_sqlx::prelude::*;
use filters_sqlx::sea_query::Query;
use filters_sqlx::{Access, Code, Grouped};
use serde_json::json;

use super::{Db, Scratch, blog, ids, run};
use crate::blog::screen::Story;
use crate::blog::{Comment, Post, PostTag, Team, User};
use crate::support::faults;

fn tenant(id: i32) -> Access {
    Access::new()
        .scope(Post::fields().tenant_id().eq(id))
        .scope(User::fields().tenant_id().eq(id))
        .scope(Team::fields().tenant_id().eq(id))
        .scope(Comment::fields().tenant_id().eq(id))
        .scope(PostTag::fields().tenant_id().eq(id))
}

/// Each of these shows something of tenant 2 to a caller with no scope.
const PRYING: &[&str] = &[
    "",
    "id=6",
    "or__id=6&or__id=1",
    "not__id=1",
    "author__name=Eve&id=8",
    "author__name__isnull=true",
    "not__author__team__name=Rivals",
    "comments__text=spy",
    "comments__none__text=spy&id=3",
    "comments__every__rating__gt=1&id=3",
    "comments__exists=true&id=3",
    "comments__count=1&id=3",
    "comments__author__name__has_all=Eve",
    "tags__name=async",
    "tags__posts__comments__text=spy",
    "author__reports__count=2",
    "author__reports__name=Eve",
    "q=eve&id=8",
    "q=async",
    "sort_by=-author__name&id__ne=6",
    "sort_by=-comments__count&id__ne=6",
    "sort_by=-author__reports__count&id__ne=6&size=1",
    r#"where={"$or":[{},{"id":6}]}"#,
    r#"where={"$not":{"$and":[{"author.name":"Eve"}]}}"#,
    r#"where={"$nor":[{"comments.none.author.team.name":"Rivals"}]}"#,
];

/// All that a caller gets to see, by each way of running the request.
async fn observe(db: &Scratch, query: &str, access: &Access) -> serde_json::Value {
    let paged = Paged::<Post>::parse_with(query, access.clone()).unwrap();
    let from_body =
        Filter::<Post>::from_json_with(&paged.as_filter().to_json().unwrap(), access.clone())
            .unwrap();
    let bare =
        Query::select().column("id").from("posts").cond_where(paged.condition::<Db>()).take();
    json!([
        paged.fetch(&db.pool).await.unwrap(),
        ids(db, &from_body).await,
        run(db, &bare).await.len()
    ])
}

/// The blog with both tenants, and with only the first.
async fn shared_and_alone() -> (Scratch, Scratch) {
    let (shared, alone) = (blog().await, blog().await);
    for table in ["posts", "users", "teams", "comments", "post_tags"] {
        alone.run(&format!("DELETE FROM {table} WHERE tenant_id = 2")).await;
    }
    (shared, alone)
}

#[tokio::test]
async fn a_scoped_caller_cannot_tell_that_another_tenant_exists() {
    let (shared, alone) = shared_and_alone().await;
    for query in PRYING {
        let truth = observe(&alone, query, &Access::new()).await;
        assert_eq!(observe(&shared, query, &tenant(1)).await, truth, "{query}");
        assert_ne!(observe(&shared, query, &Access::new()).await, truth, "{query} does not pry");
    }
}

#[tokio::test]
async fn related_rows_and_rollups_tell_nothing_of_another_tenant() {
    let (shared, alone) = shared_and_alone().await;
    let observe = async |db: &Scratch, query: &str, access: Access| {
        json!(Paged::<Story>::parse_with(query, access).unwrap().fetch(&db.pool).await.unwrap())
    };
    for query in [
        "id=8&include=author",
        "id=3&include=comments&fields=id",
        "id=3&include=tags&fields=id",
        "id=8&include=author.stories.comments",
        "id=3&fields=commentCount",
        "worst=1&fields=id",
        "id__lt=6&sort_by=worst&fields=id",
        "id__lt=6&size=1&facets=comments__rating",
        "id__lt=6&size=1&facets=tags__name",
        "id__lt=6&size=1&facets=worst",
        "id__in=1,8&size=1&facets=author__name",
        "views=10&facets=views",
    ] {
        let truth = observe(&alone, query, Access::new()).await;
        assert_eq!(observe(&shared, query, tenant(1)).await, truth, "{query}");
        assert_ne!(observe(&shared, query, Access::new()).await, truth, "{query} does not pry");
    }
}

#[tokio::test]
async fn groups_tell_nothing_of_another_tenant() {
    let (shared, alone) = shared_and_alone().await;
    let observe = async |db: &Scratch, query: &str, access: Access| {
        json!(Grouped::<Story>::parse_with(query, access).unwrap().fetch(&db.pool).await.unwrap())
    };
    for query in [
        "",
        "id=8&group_by=author__name",
        "id=3&group_by=commentCount",
        "id=3&aggregate=worst__min",
    ] {
        let truth = observe(&alone, query, Access::new()).await;
        assert_eq!(observe(&shared, query, tenant(1)).await, truth, "{query}");
        assert_ne!(observe(&shared, query, Access::new()).await, truth, "{query} does not pry");
    }
}

#[tokio::test]
async fn a_scope_holds_for_every_struct_on_its_table() {
    #[derive(Filterable)]
    #[filter(table = "posts")]
    struct Summary {
        id: i64,
    }

    assert_eq!(
        ids(&blog().await, &Filter::<Summary>::parse_with("", tenant(2)).unwrap()).await,
        [6]
    );
}

#[tokio::test]
async fn scopes_reach_through_relations_and_may_form_a_cycle() {
    let filter = Filter::<Post>::parse("or__author__name=Eve&or__views__lt=25")
        .unwrap()
        .scope(Post::fields().author().team().name().ne("Rivals"))
        .scope(User::fields().posts().some(Post::fields().views().lt(25)));
    assert_eq!(ids(&blog().await, &filter).await, [1, 3]);
}

#[tokio::test]
async fn a_handlers_conditions_are_anded_with_the_clients() {
    let (db, post, comment) = (blog().await, Post::fields(), Comment::fields());
    for (condition, expected) in [
        (post.tenant_id().eq(2), &[6][..]),
        (post.author().team().name().eq("Core").and(!post.title().icontains("MACRO")), &[1]),
        (
            post.comments().some(comment.rating().lt(3).or(comment.rating().isnull(true))),
            &[1, 2, 3],
        ),
        (post.comments().count().gte(2).and(post.comments().every(comment.rating().gt(1))), &[1]),
        (post.id().is_in([2, 3, 7]).and(post.editor().email().endswith(".com")), &[2]),
        (post.title().contains("Go\0ne"), &[]),
    ] {
        let filter = Filter::<Post>::parse("or__id__lt=4&or__id=6").unwrap().and(condition);
        assert_eq!(ids(&db, &filter).await, expected);
    }
}

#[tokio::test]
async fn soft_delete_is_lifted_one_table_at_a_time() {
    let (db, filter) = (blog().await, Filter::<Post>::parse("author__name__in=Ada,Dee").unwrap());
    assert_eq!(ids(&db, &filter).await, [1]);
    assert_eq!(ids(&db, &filter.clone().with_deleted::<Post>()).await, [1, 7]);
    assert_eq!(ids(&db, &filter.with_deleted::<User>()).await, [1, 4]);
}

#[tokio::test]
async fn what_is_withheld_acts_as_undeclared() {
    let db = blog().await;
    let access = Access::new().withhold(User::fields().name()).withhold(Post::fields().comments());
    for (query, undeclared) in [
        ("author__name=Ada", "author__nick=Ada"),
        ("author__name__isnull=nonsense", "author__nick__isnull=nonsense"),
        ("comments__count=2", "remarks__count=2"),
        ("sort_by=comments__count", "sort_by=remarks__count"),
    ] {
        let [withheld, undeclared] = [query, undeclared]
            .map(|query| Filter::<Post>::parse_with(query, access.clone()).unwrap());
        let message = |filter: &Filter<Post>| {
            filter.warnings()[0].message.replace("nick", "name").replace("remarks", "comments")
        };
        assert_eq!(message(&withheld), message(&undeclared));
        assert_eq!(withheld.fetch_all(&db.pool).await.unwrap().len(), 7);
    }
    let typo = Filter::<Post>::parse_with("author__nmae=Ada", access.clone()).unwrap();
    assert!(!typo.warnings()[0].message.contains("name"), "{:?}", typo.warnings());
    for (query, fault) in [
        (r#"where={"author.name":"Ada"}"#, ("where", Code::UnknownParameter)),
        ("not__editor__name=Ada", ("not__editor__name", Code::UnknownParameter)),
        ("q=ada&search_fields=author__name", ("search_fields", Code::InvalidValue)),
    ] {
        assert_eq!(
            faults(Filter::<Post>::parse_with(query, access.clone())),
            [(fault.0.into(), fault.1)]
        );
    }
    assert_eq!(ids(&db, &Filter::<Post>::parse_with("q=ada", access).unwrap()).await, [0; 0]);
}

#[tokio::test]
async fn a_filter_built_in_code_survives_saving() {
    let post = Post::fields();
    let built = Filter::builder()
        .matching(
            post.tags().some(crate::blog::Tag::fields().name().eq("rust")).or(post.body().eq("")),
        )
        .matching(post.views().gte(10))
        .sort(post.views().desc())
        .build()
        .unwrap();
    let loaded: Filter<Post> =
        serde_json::from_value(serde_json::to_value(&built).unwrap()).unwrap();
    let sent = Filter::<Post>::parse(&built.to_query_string().unwrap()).unwrap();
    let db = blog().await;
    for filter in [built, loaded, sent] {
        assert_eq!(ids(&db, &filter).await, [2, 3, 1]);
    }
}
