//! Named filters, from `param(…)`.

use chrono::{DateTime, Utc};
use filters_sqlx::prelude::*;
use filters_sqlx::tree::Op;
use filters_sqlx::{Access, Code};
use utoipa::IntoParams;

use super::{Scratch, expect, ids};
use crate::support::faults;

#[derive(Debug, Filterable)]
#[filter(table = "books", logic, belongs_to(author: Writer), has_many(tags: Tag, key = book_id))]
#[filter(param(after = added_at__gte, until = added_at__lte, author = author__name__iexact))]
#[filter(param(tag = tags__name, any_tag = tags__name__in, all_tags = tags__name__has_all))]
#[filter(param(without = tags__none__name, "min-tags" = tags__count__gte, tagged = tags__exists))]
#[filter(param(anonymous = author__isnull, born = author__year__eq))]
struct Book {
    id: i64,
    added_at: DateTime<Utc>,
    author_id: Option<i64>,
}

#[derive(Filterable)]
#[filter(table = "writers")]
struct Writer {
    #[filter(eq)]
    id: i64,
    name: String,
    year: i32,
}

#[derive(Filterable)]
#[filter(table = "tags")]
struct Tag {
    id: i64,
    book_id: i64,
    name: String,
    #[filter(eq)]
    weight: i32,
}

async fn books() -> Scratch {
    Scratch::new(
        "CREATE TABLE writers (id {key}, name {text}, year INT);
        CREATE TABLE books (id {key}, added_at {instant}, author_id BIGINT);
        CREATE TABLE tags (id {key}, book_id BIGINT, name {text}, weight INT);
        INSERT INTO writers VALUES (1, 'Ada', 1815), (2, 'Bob', 1970);
        INSERT INTO books VALUES (1, '2024-01-30 10:00:00', 1), (2, '2024-01-31 23:00:00', 2), (3, '2024-02-01 00:00:00', NULL);
        INSERT INTO tags VALUES (1, 1, 'a', 1), (2, 1, 'b', 2), (3, 2, 'b', 1)",
    )
    .await
}

const CASES: &[(&str, &[i64])] = &[
    ("after=2024-01-31", &[2, 3]),
    ("until=2024-01-31", &[1, 2]),
    ("after=2024-01-31&after=2024-02-01", &[3]),
    ("author=ADA", &[1]),
    ("author__id=2", &[2]),
    ("not__author=ada", &[2, 3]),
    ("born=1970", &[2]),
    ("tag=a&tag=b", &[1, 2]),
    // As with its key, both conditions are about one tag.
    ("tag=b&tags__weight=1", &[2]),
    ("any_tag=a,c", &[1]),
    ("any_tag=", &[]),
    ("all_tags=a,b", &[1]),
    ("without=a", &[2, 3]),
    ("min-tags=2", &[1]),
    ("tagged=false", &[3]),
    ("anonymous=true", &[3]),
    ("anonymous=false", &[1, 2]),
    ("or__tag=a&or__anonymous=true", &[1, 3]),
    (r#"where={"after":"2024-01-31","any_tag":["b"]}"#, &[2]),
    (r#"where={"tag":["a","b"],"until":{"$lte":"2024-01-30"}}"#, &[1]),
    (r#"where={"author":{"$not":"ada"}}"#, &[2, 3]),
    (r#"where={"author":null}"#, &[3]),
    (r#"where={"author":{"$exists":true,"$eq":"bob"}}"#, &[2]),
    (r#"where={"$and":[{"tag":"a"},{"tag":"b"}]}"#, &[1]),
];

#[tokio::test]
async fn a_name_behaves_like_its_key() {
    let db = books().await;
    expect::<Book>(&db, CASES).await;
    expect::<Book>(&db, &[("tag=&after=", &[1, 2, 3])]).await;
}

#[tokio::test]
async fn a_saved_filter_keeps_the_name() {
    let db = books().await;
    for (query, expected) in CASES {
        let filter = Filter::<Book>::parse(query).unwrap();
        let json = filter.to_json().unwrap();
        assert!(!json.contains("added_at") && !json.contains("name"), "{json}");
        let from_json = Filter::<Book>::from_json(&json).unwrap();
        let from_query = Filter::<Book>::parse(&filter.to_query_string().unwrap()).unwrap();
        assert_eq!(ids(&db, &from_json).await, *expected, "{json}");
        assert_eq!(ids(&db, &from_query).await, *expected, "{query}");
    }
    let filter = Filter::<Book>::parse("after=now-1d").unwrap();
    assert_eq!(filter.to_json().unwrap(), r#"{"where":{"after":{"$eq":"now-1d"}}}"#);
    assert_eq!(filter.to_query_string().unwrap(), "after=now-1d");
}

#[test]
fn a_name_opens_nothing_but_its_key() {
    for (query, hint) in [
        ("added_at__gte=2024-01-01", "no field `added_at`"),
        ("after__lt=2024-01-01", "`after` takes a value, and no operator"),
        ("aftre=2024-01-01", "did you mean `after`?"),
    ] {
        let filter = Filter::<Book>::parse(query).unwrap();
        assert!(filter.warnings()[0].message.contains(hint), "{:?}", filter.warnings());
        assert_eq!(filter, Filter::default());
    }
    assert_eq!(faults(Filter::<Book>::parse("after=x")), [("after".into(), Code::InvalidValue)]);
    for body in [r#"{"after":{"$lt":"today"}}"#, r#"{"tag":null}"#, r#"{"after":["today"]}"#] {
        assert_eq!(faults(Filter::<Book>::from_json(body)).len(), 1, "{body}");
    }
}

#[test]
fn a_name_is_withheld_with_any_part_of_its_key() {
    let name = || Writer::fields().name();
    for access in [
        Access::new().withhold(name()),
        Access::new().withhold(Book::fields().author()),
        Access::new().withhold_operator(name(), Op::IExact),
    ] {
        let filter = Filter::<Book>::parse_with("author=ada", access.clone()).unwrap();
        assert_eq!(filter, Filter::default());
        assert!(Filter::<Book>::from_json_with(r#"{"author":"ada"}"#, access).is_err());
    }
}

#[tokio::test]
async fn a_name_meets_required_and_overrides_a_default() {
    #[derive(Filterable)]
    #[filter(table = "books", prefix = "f_", rename_all = "camelCase")]
    #[filter(param(written_by = author_id, since = added_at__gte))]
    struct Picky {
        id: i64,
        #[filter(hidden, required)]
        author_id: i64,
        #[filter(hidden, default(gte = "2024-01-31"))]
        added_at: DateTime<Utc>,
    }

    let db = books().await;
    let cases: [(&str, &[i64]); 2] =
        [("f_writtenBy=1", &[]), ("f_writtenBy=1&f_since=2024-01-01", &[1])];
    expect::<Picky>(&db, &cases).await;
    assert_eq!(faults(Filter::<Picky>::parse("")), [("f_writtenBy".into(), Code::Required)]);
    let refused = Filter::<Picky>::parse("f_writtenBy=x");
    assert_eq!(faults(refused), [("f_writtenBy".into(), Code::InvalidValue)]);
}

#[test]
fn openapi_lists_each_name_with_the_type_of_its_value() {
    let parameters = serde_json::json!(Filter::<Book>::into_params(|| None));
    let schema = |name: &str| {
        let mut all = parameters.as_array().unwrap().iter();
        all.find(|parameter| parameter["name"] == name).expect(name)["schema"].clone()
    };
    assert_eq!(schema("after")["format"], "date-time");
    assert_eq!(schema("any_tag")["type"], "array");
    assert_eq!(schema("min-tags")["type"], "integer");
    assert_eq!(schema("anonymous")["type"], "boolean");
}
