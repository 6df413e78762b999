//! UPDATE and DELETE.

use filters_sqlx::prelude::*;
use filters_sqlx::sea_query::{Expr, ExprTrait, Query};
use filters_sqlx::{Code, Error};

use super::{Db, Scratch, blog, run};
use crate::blog::{Post, User};

async fn ids_where(db: &Scratch, sql: &'static str) -> Vec<i64> {
    sqlx::query_scalar(sql).fetch_all(&db.pool).await.unwrap()
}

const POSTS: &str = "SELECT id FROM posts ORDER BY id";

#[tokio::test]
async fn updates_through_relations_within_the_scope() {
    let db = blog().await;
    let filter = Filter::<Post>::parse("or__author__name__in=Ada,Eve&or__tags__name=go")
        .unwrap()
        .scope(Post::fields().tenant_id().eq(1));
    let mut update =
        Query::update().table("posts").value("views", -1).and_where(Expr::col("id").ne(8)).take();
    filter.bulk().update::<Db>(&mut update).unwrap();
    run(&db, &update).await;
    assert_eq!(ids_where(&db, "SELECT id FROM posts WHERE views = -1 ORDER BY id").await, [1, 3]);
}

#[tokio::test]
async fn a_write_does_not_see_its_own_changes() {
    for (query, left) in [
        ("or__id=1&or__manager__name__isnull=true", &[2, 3, 4, 5][..]),
        ("or__id=1&or__manager__name=Ada", &[3, 4]),
        ("or__id=2&or__manager__reports__count=2", &[1, 3, 4]),
        ("reports__exists=false", &[1, 2, 4]),
    ] {
        let (db, filter) = (blog().await, Filter::<User>::parse(query).unwrap());
        let mut update =
            Query::update().table("users").value("name", "gone").value("manager_id", 0).take();
        filter.bulk().update::<Db>(&mut update).unwrap();
        run(&db, &update).await;
        assert_eq!(
            ids_where(&db, "SELECT id FROM users WHERE name <> 'gone' ORDER BY id").await,
            left,
            "{query}"
        );

        let (db, mut delete) = (blog().await, Query::delete().from_table("users").take());
        filter.bulk().delete::<Db>(&mut delete).unwrap();
        run(&db, &delete).await;
        assert_eq!(ids_where(&db, "SELECT id FROM users ORDER BY id").await, left, "{query}");
    }
}

#[tokio::test]
async fn a_refused_write_changes_nothing_even_if_it_is_run() {
    let db = blog().await;
    for (query, code) in [
        ("", Code::Unfiltered),
        ("sort_by=id", Code::Unfiltered),
        ("where={}", Code::Unfiltered),
        (r#"where={"$or":[{},{"id":1}]}"#, Code::Unfiltered),
        ("id__not_in=", Code::Ignored),
        (r#"where={"id":{"$not_in":[]}}"#, Code::Unfiltered),
        (r#"where={"$not":{"id":{"$in":[]}}}"#, Code::Unfiltered),
        (r#"where={"title":{"$icontains":""}}"#, Code::Unfiltered),
        (r#"where={"body":{"$startswith":"","$iendswith":"","$gte":""}}"#, Code::Unfiltered),
        ("title__like=%25", Code::Unfiltered),
        ("or__id=1&or__title__ilike=%25%25", Code::Unfiltered),
        (r#"where={"$nor":[{"$nor":[{"title":{"$contains":""}}]}]}"#, Code::Unfiltered),
        (r#"where={"$not":{"title":{"$not_icontains":""}}}"#, Code::Unfiltered),
        (r#"where={"author.name":{"$icontains":""}}"#, Code::Unfiltered),
        (r#"where={"comments.text":{"$icontains":""}}"#, Code::Unfiltered),
        (r#"where={"$or":[{"id":1},{"$not":{"id":1}}]}"#, Code::Unfiltered),
        ("or__body__isnull=true&or__body__isnull=false", Code::Unfiltered),
        ("or__views__lt=5&or__views__gte=5", Code::Unfiltered),
        ("or__views__lte=4&or__views__gte=5", Code::Unfiltered),
        ("or__title__ne=a&or__title__ne=b", Code::Unfiltered),
        ("or__status=draft&or__status__in=in_review,published", Code::Unfiltered),
        ("or__created_at__lte=2024-01-01&or__created_at__gte=2024-01-02", Code::Unfiltered),
        ("or__body__is_blank=true&or__body__ne=x&or__body=x", Code::Unfiltered),
        (r#"where={"$or":[{"body":{"$isnull":false}},{"$not":{"body":"x"}}]}"#, Code::Unfiltered),
        ("or__comments__approved=true&or__comments__approved=false", Code::Unfiltered),
        ("or__comments__every__approved=true&or__comments__approved=false", Code::Unfiltered),
        ("or__comments__exists=true&or__comments__count=0", Code::Unfiltered),
        ("or__comments__exists=true&or__comments__none__rating=1", Code::Unfiltered),
        ("or__comments__exists=true&or__comments__exists=false", Code::Unfiltered),
        ("comments__count__gte=0", Code::Unfiltered),
        ("comments__count__gt=-1&comments__count__ne=-1", Code::Unfiltered),
        ("id__isnull=false", Code::Unfiltered),
        ("views__not_between=9,1", Code::Unfiltered),
        ("views__lte=2147483647&created_at__gte=0001-01-01", Code::Unfiltered),
        ("status__in=draft,in_review,published", Code::Unfiltered),
        (r#"where={"id":{"$not_in":"1,,2"}}"#, Code::Ignored),
        ("q=go&search_fields=,", Code::Ignored),
        ("views=20&titel=Go", Code::UnknownParameter),
        ("views=20&title__sounds_like=Go", Code::UnknownOperator),
        ("views=20&title=", Code::Ignored),
        ("views=20&q=+", Code::Ignored),
        ("views=20&id__not_in=3,", Code::Ignored),
        ("views=20&dry_run=1", Code::Ignored),
        ("views=20&limit=1", Code::Ignored),
    ] {
        let scope = || Post::fields().tenant_id().eq(1);
        for filter in [
            Filter::parse(query).unwrap().and(scope()),
            Paged::parse(query).unwrap().and(scope()).into_filter(),
        ] {
            let mut delete = Query::delete().from_table("posts").take();
            let Err(Error::Rejected(rejection)) = filter.bulk().delete::<Db>(&mut delete) else {
                panic!("{query} was allowed")
            };
            assert_eq!(rejection.faults()[0].code, code, "{query}");
            run(&db, &delete).await;
        }
    }
    assert_eq!(ids_where(&db, POSTS).await.len(), 8);
}

#[tokio::test]
async fn each_guard_has_its_own_opt_in() {
    let db = blog().await;
    let (sloppy, mut delete) = (
        Filter::<Post>::parse("views=20&titel=Go").unwrap(),
        Query::delete().from_table("posts").take(),
    );
    assert!(sloppy.bulk().allow_unfiltered().delete::<Db>(&mut delete.clone()).is_err());
    sloppy.bulk().allow_ignored().delete::<Db>(&mut delete).unwrap();
    run(&db, &delete).await;
    assert_eq!(ids_where(&db, POSTS).await, [1, 2, 5, 6, 7, 8]);

    let (all, mut delete) = (
        Filter::<Post>::default().and(Post::fields().tenant_id().eq(1)),
        Query::delete().from_table("posts").take(),
    );
    assert!(all.bulk().allow_ignored().delete::<Db>(&mut delete.clone()).is_err());
    all.bulk().allow_unfiltered().delete::<Db>(&mut delete).unwrap();
    run(&db, &delete).await;
    assert_eq!(ids_where(&db, POSTS).await, [6, 7]);
}

#[tokio::test]
async fn conditions_that_only_look_empty_still_write() {
    let db = blog().await;
    for (query, touched) in [
        (r#"where={"body":""}"#, &[3][..]),
        ("body__like=_%25", &[1, 4, 6]),
        ("body__isnull=false", &[1, 3, 4, 6]),
        ("comments__exists=false", &[4, 5, 8]),
        ("comments__count__gt=1", &[1, 2]),
        ("status__in=draft,in_review", &[2, 4, 8]),
        ("or__views__lt=20&or__views__gt=20", &[1, 2, 5, 6, 8]),
        ("or__tags__none__name=rust&or__tags__none__name=async", &[2, 3, 4, 5, 6, 8]),
        ("created_at__ne=9999-12-31&created_at__ne=0001-01-01", &[1, 2, 3, 4, 5, 6, 8]),
        (r#"where={"title":{"$icontains":""},"id":2}"#, &[2]),
    ] {
        db.run("UPDATE posts SET editor_id = 0").await;
        let mut update = Query::update().table("posts").value("editor_id", 9).take();
        Filter::<Post>::parse(query).unwrap().bulk().update::<Db>(&mut update).unwrap();
        run(&db, &update).await;
        let found = ids_where(&db, "SELECT id FROM posts WHERE editor_id = 9 ORDER BY id").await;
        assert_eq!(found, touched, "{query}");
    }
}

#[tokio::test]
async fn an_empty_pattern_is_not_the_required_filter() {
    #[derive(Filterable)]
    #[filter(table = "posts")]
    struct Named {
        id: i64,
        #[filter(all, required)]
        title: String,
    }

    for body in [r#"{"title":{"$icontains":""}}"#, r#"{"title":{"$like":"%"}}"#] {
        assert_eq!(
            crate::support::faults(Filter::<Named>::from_json(body)),
            [("title".into(), Code::Required)]
        );
    }
    super::expect::<Named>(&blog().await, &[("title__like=G%25", &[3])]).await;
}

fn refusal<T: Filterable>(filter: &Filter<T>) -> Option<Code> {
    let mut delete = Query::delete().from_table(filter.tree().schema().table()).take();
    match filter.bulk().delete::<Db>(&mut delete) {
        Ok(()) => None,
        Err(Error::Rejected(rejection)) => Some(rejection.faults()[0].code),
        Err(other) => panic!("{other}"),
    }
}

#[test]
fn a_saved_filter_is_refused_whenever_its_request_was() {
    for (query, expected) in [
        ("views=20", None),
        ("views=20&titel=Go", Some(Code::Ignored)),
        ("views=20&dry_run=1", Some(Code::Ignored)),
        ("views=20&title=", Some(Code::Ignored)),
        ("views=20&id__not_in=3,", Some(Code::Ignored)),
        ("views=20&limit=1", Some(Code::Ignored)),
    ] {
        let sent = Paged::<Post>::parse(query).unwrap().into_filter();
        let from_json = Filter::<Post>::from_json(&sent.to_json().unwrap()).unwrap();
        let from_query = Filter::parse(&sent.to_query_string().unwrap()).unwrap();
        let by_serde = serde_json::from_value(serde_json::to_value(&sent).unwrap()).unwrap();
        let saved_twice = Filter::from_json(&from_query.to_json().unwrap()).unwrap();
        for loaded in [from_json, from_query, by_serde, saved_twice] {
            assert_eq!(refusal(&loaded), expected, "{query}");
            assert_eq!((&loaded, loaded.warnings()), (&sent, &[][..]), "{query}");
        }
    }
}

#[test]
fn two_spellings_of_one_fact_do_not_get_past_the_guard() {
    #[derive(Filterable)]
    #[filter(table = "posts", logic, belongs_to(author: User))]
    #[filter(has_many(comments: crate::blog::Comment, key = post_id))]
    struct Summary {
        id: i64,
        author_id: Option<i64>,
        #[filter(all, rollup = count(comments))]
        replies: i64,
        #[filter(all, rollup = max(comments__rating))]
        best: Option<i32>,
        #[filter(all)]
        tags: Vec<String>,
        #[filter(all)]
        due: chrono::NaiveDate,
        #[filter(all)]
        created_at: chrono::NaiveDateTime,
    }

    let verdict = |query| refusal(&Filter::<Summary>::parse(query).unwrap());
    for query in [
        "or__replies=0&or__comments__exists=true",
        "or__replies=0&or__comments__count__gte=1",
        "or__best__isnull=true&or__comments__exists=true",
        "or__author__isnull=true&or__author__name__isnull=false",
        "or__tags__arr_len=0&or__tags__is_empty=false",
        "or__due__year=2024&or__due__not_between=2024-01-01,2024-12-31",
        "or__created_at__year=2024&or__created_at__not_between=2024-01-01,2024-12-31",
    ] {
        assert_eq!(verdict(query), Some(Code::Unfiltered), "{query}");
    }
    for query in [
        "or__replies=0&or__comments__count__gte=2",
        "or__best__isnull=false&or__comments__exists=false",
        "author__name__isnull=false",
        "or__tags__arr_len=1&or__tags__is_empty=true",
        "or__due__year=2024&or__due__not_between=2024-01-01,2025-01-01",
    ] {
        assert_eq!(verdict(query), None, "{query}");
    }
}

#[derive(FilterValue)]
#[filter(ordered, rename_all = "lowercase")]
enum Size {
    Small,
    Medium,
    Large,
}

#[derive(Filterable)]
#[filter(table = "tasks", logic)]
struct Task {
    id: i64,
    #[filter(all)]
    done: bool,
    #[filter(all)]
    effort: Size,
    #[filter(all)]
    score: i8,
}

/// A random `where` document on a [`Task`].
fn random_document(random: &mut fastrand::Rng, depth: u8) -> serde_json::Value {
    use serde_json::json;

    if depth > 0 && random.u8(..4) > 0 {
        let word = random.choice(["$or", "$or", "$or", "$and", "$nor"]).unwrap();
        let parts = (0..random.u8(1..4)).map(|_| random_document(random, depth - 1));
        return json!({ word: parts.collect::<Vec<_>>() });
    }
    let (field, values) = match random.u8(..3) {
        0 => ("done", vec![json!(true), json!(false)]),
        1 => ("effort", vec![json!("small"), json!("medium"), json!("large")]),
        _ => ("score", [-128, -1, 0, 1, 127].map(|number| json!(number)).to_vec()),
    };
    let operators =
        ["$eq", "$ne", "$in", "$not_in", "$gt", "$gte", "$lt", "$lte", "$between", "$not_between"];
    let operator = operators[random.usize(..if field == "done" { 4 } else { operators.len() })];
    let mut value = || random.choice(&values).unwrap();
    if operator.ends_with("in") || operator.ends_with("between") {
        json!({ field: { operator: [value(), value()] } })
    } else {
        json!({ field: { operator: value() } })
    }
}

#[tokio::test]
async fn a_random_condition_is_refused_just_when_every_possible_row_meets_it() {
    let mut rows = Vec::new();
    for done in ["TRUE", "FALSE"] {
        for effort in ["small", "medium", "large"] {
            // One score from each stretch that the operands can tell apart.
            for score in [-128, -50, -1, 0, 1, 50, 127] {
                rows.push(format!("({}, {done}, '{effort}', {score})", rows.len()));
            }
        }
    }
    let db = Scratch::new(&format!(
        "CREATE TABLE tasks (id {{key}}, done BOOLEAN, effort {{text}}, score SMALLINT);
        INSERT INTO tasks VALUES {}",
        rows.join(", ")
    ))
    .await;
    let mut refused = 0;
    for seed in 0..600 {
        let document = random_document(&mut fastrand::Rng::with_seed(seed), 3);
        let filter = Filter::<Task>::from_json(&document.to_string()).unwrap();
        let matches_all = filter.count(&db.pool).await.unwrap() == rows.len() as u64;
        assert_eq!(refusal(&filter), matches_all.then_some(Code::Unfiltered), "{document}");
        refused += usize::from(matches_all);
    }
    assert!((100..500).contains(&refused), "{refused} of 600 were refused");
}
