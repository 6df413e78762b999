//! What the server decides, and a client cannot change.

use filters_sqlx::prelude::*;
use filters_sqlx::sea_query::Query;
use filters_sqlx::{Access, Code, Condition, Error, Export, Grouped, One};
use futures_util::TryStreamExt;
use serde_json::json;

use super::{Db, Scratch, blog, ids, run};
use crate::blog::screen::{Remark, Story, Writer};
use crate::blog::{Comment, Post, PostTag, Tag, Team, User};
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

/// A post with filters and fields whose conditions are the programmer's.
#[derive(Filterable, sqlx::FromRow, serde::Serialize)]
#[filter(table = "posts", logic, fields, max_depth = 2, soft_delete("deleted_at"))]
#[filter(extra(EntryFilters), has_many(comments: Comment, key = post_id))]
#[filter(belongs_to(author: User, key = "author_id"))]
#[filter(many_to_many(tags: Tag, through = PostTag, key = post_id, other_key = tag_id))]
#[filter(param(tag = tags__name, by = author__name, without = comments__none__text))]
#[filter(param(min_comments = comments__count__gte))]
#[filter(facets(answered, tag_uses, similar__name), group_by(answered), aggregate(tag_uses))]
struct Entry {
    #[filter(all)]
    id: i64,
    #[filter(eq, is = is_answered)]
    answered: bool,
    #[filter(all, rollup = count(author__reports))]
    staff: i64,
    #[filter(all, rollup = count(tags__posts))]
    tag_uses: i64,
    #[filter(all, rollup = min(tags__posts__comments__rating))]
    worst_nearby: Option<i32>,
    #[sqlx(skip)]
    #[filter(belongs_to(key = "author_id", on = is_followed), include)]
    followed: Option<Writer>,
    #[sqlx(skip)]
    #[filter(many_to_many(through = PostTag, key = post_id, other_key = tag_id, on = is_on_open_post))]
    #[filter(include)]
    similar: Vec<Tag>,
    #[sqlx(skip)]
    #[filter(has_many(key = post_id), include(first, sort(-id)))]
    latest: Option<Remark>,
    #[sqlx(skip)]
    #[filter(many_to_many(through = PostTag, key = post_id, other_key = tag_id), include(first))]
    first_tag: Option<Tag>,
}

#[derive(Filterable)]
struct EntryFilters {
    #[filter(with = has_commenter)]
    commenter: String,
    #[filter(with = has_all_tags)]
    tagged: Vec<String>,
}

struct Reader {
    follows: i64,
    open_post: i64,
}

/// The reader's values lead to rows of tenant 2: Eve, and a tag that it put on post 3.
fn reader(access: Access) -> Access {
    access.value(Reader { follows: 5, open_post: 3 })
}

fn is_answered(reader: &Reader) -> Condition<Entry> {
    Entry::fields().comments().some(Comment::fields().author_id().eq(reader.follows))
}

fn is_followed(reader: &Reader) -> Condition<Writer> {
    Writer::fields().id().eq(reader.follows)
}

fn is_on_open_post(reader: &Reader) -> Condition<Tag> {
    Tag::fields().posts().some(Post::fields().id().eq(reader.open_post))
}

fn has_commenter(name: String) -> Condition<Entry> {
    Entry::fields().comments().some(Comment::fields().author().name().eq(name))
}

fn has_all_tags(names: Vec<String>) -> Condition<Entry> {
    let has_tag = |name: String| Entry::fields().tags().some(Tag::fields().name().eq(name));
    Condition::all(names.into_iter().map(has_tag))
}

/// Each of these lists other posts of tenant 1, or lists them in another order, with no scope.
const PRYING_FILTERS: &[&str] = &[
    "tag=async",
    "by=Eve",
    "not__by=Eve",
    "without=spy",
    "min_comments=1",
    "commenter=Eve",
    "not__commenter=Eve",
    "tagged=go,async",
    r#"where={"$not":{"tagged":["go","async"]}}"#,
    "answered=true",
    "answered=false",
    "sort_by=-answered",
    "followed__name=Eve",
    "sort_by=followed__name",
    "similar__name=async&id=1",
    "similar__none__name=async&id=1",
    "similar__count=1",
    "staff=2",
    "tag_uses=4",
    "worst_nearby=1",
    "sort_by=-worst_nearby",
    "latest__exists=true",
];

/// With no scope, each of these posts shows something of tenant 2.
const PRYING_ROWS: &[(i64, &str)] = &[
    (6, "fields=id"),
    (3, "fields=answered"),
    (1, "fields=staff"),
    (1, "fields=tag_uses"),
    (1, "fields=worst_nearby"),
    (8, "fields=id&include=followed"),
    (1, "fields=id&include=similar"),
    (3, "fields=id&include=latest"),
    (3, "fields=id&include=first_tag"),
];

/// What `observe` gives the reader must be the same as if tenant 2 did not exist, and must be
/// something else with no scope.
async fn assert_tells_nothing(
    (shared, alone): &(Scratch, Scratch),
    case: &str,
    observe: impl AsyncFn(&Scratch, Access) -> Result<String, Error>,
) {
    let observe = async |db, access| observe(db, reader(access)).await.expect(case);
    let truth = observe(alone, Access::new()).await;
    assert_eq!(observe(shared, tenant(1)).await, truth, "{case}");
    assert_ne!(observe(shared, Access::new()).await, truth, "{case} does not pry");
}

/// The prying filters and rows, as requests for a list.
fn prying_lists() -> impl Iterator<Item = String> {
    let filters = PRYING_FILTERS.iter().map(|query| format!("{query}&id__ne=6&fields=id"));
    filters.chain(PRYING_ROWS.iter().map(|(id, query)| format!("id={id}&{query}")))
}

#[tokio::test]
async fn the_programmers_conditions_tell_nothing_of_another_tenant() {
    let blogs = shared_and_alone().await;
    let facets = ["answered", "tag_uses", "similar__name"]
        .map(|facet| format!("id__lt=6&fields=id&facets={facet}"));
    for query in prying_lists().chain(facets) {
        assert_tells_nothing(&blogs, &query, async |db, access| {
            let page = Paged::<Entry>::parse_with(&query, access)?.fetch(&db.pool).await?;
            Ok(json!(page).to_string())
        })
        .await;
    }
    for query in ["id__lt=6&group_by=answered", "id__lt=6&aggregate=tag_uses__sum", "commenter=Eve"]
    {
        assert_tells_nothing(&blogs, query, async |db, access| {
            let groups = Grouped::<Entry>::parse_with(query, access)?.fetch(&db.pool).await?;
            Ok(json!(groups).to_string())
        })
        .await;
    }
}

#[tokio::test]
async fn one_row_tells_nothing_of_another_tenant() {
    let blogs = shared_and_alone().await;
    let answer = |found| match found {
        Ok(item) => Ok(json!(item).to_string()),
        Err(error @ Error::NotFound(_)) => Ok(error.to_string()),
        Err(error) => Err(error),
    };
    for (id, query) in PRYING_ROWS {
        assert_tells_nothing(&blogs, &format!("post {id} with {query}"), async |db, access| {
            answer(One::<Entry>::parse_with(query, access)?.fetch(&db.pool, *id).await)
        })
        .await;
    }
    assert_tells_nothing(&blogs, "the answered post", async |db, access| {
        let one = One::<Entry>::parse_with("fields=id", access)?;
        answer(one.fetch_by(&db.pool, Entry::fields().answered().eq(true)).await)
    })
    .await;
}

#[tokio::test]
async fn exports_tell_nothing_of_another_tenant() {
    let blogs = shared_and_alone().await;
    let text = async |export: Export| Ok(String::from_utf8(export.try_concat().await?).unwrap());
    for query in prying_lists() {
        assert_tells_nothing(&blogs, &format!("{query} as CSV"), async |db, access| {
            text(Filter::<Entry>::parse_with(&query, access)?.export_csv(&db.pool).await?).await
        })
        .await;
        assert_tells_nothing(&blogs, &format!("{query} as JSON Lines"), async |db, access| {
            let filter = Filter::<Entry>::parse_with(&query, access)?;
            text(filter.export_json_lines(&db.pool).await?).await
        })
        .await;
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
