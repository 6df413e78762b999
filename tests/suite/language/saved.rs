//! Filters that are built in code, written out and read again.

use filters_sqlx::prelude::*;
use filters_sqlx::{Access, Code, Condition};

use crate::blog::screen::Story;
use crate::blog::{Comment, Post, Status, User};
use crate::support::faults;

/// Users keep saved filters, so these must open in every release. Add to them; never change one.
#[test]
fn saved_filters_of_format_1_still_open() {
    let (post, comment) = (Post::fields(), Comment::fields());
    let noon: chrono::DateTime<chrono::Utc> = "2024-01-02T12:00:00.000001Z".parse().unwrap();
    let build =
        |conditions: Vec<Condition<Post>>| Filter::builder().matching(Condition::all(conditions));
    for (built, json, query) in [
        (
            build(vec![
                post.id().is_in([1, i64::MAX]),
                post.status().eq(Status::InReview),
                post.created_at().lt(noon),
            ])
            .search("a \"b c\"")
            .sort(post.author().name().desc()),
            r#"{"q":"a \"b c\"","sort_by":["-author__name"],"where":{"created_at":{"$lt":"2024-01-02T12:00:00.000001Z"},"id":{"$in":[1,"9223372036854775807"]},"status":{"$eq":"in_review"}}}"#,
            "created_at__lt=2024-01-02T12:00:00.000001Z&id__in=1,9223372036854775807&status=in_review&q=a%20%22b%20c%22&sort_by=-author__name",
        ),
        (
            build(vec![
                post.views().ne(1),
                post.views().ne(2),
                post.comments().every(comment.rating().between(1, 3)),
                post.tags().exists(false),
            ]),
            r#"{"where":{"comments.every.rating":{"$between":[1,3]},"tags.exists":{"$eq":false},"views":{"$ne":{"$each":[1,2]}}}}"#,
            "views__ne=1&views__ne=2&comments__every__rating__between=1,3&tags__exists=false",
        ),
        (
            build(vec![post.body().eq("").or(!post.tags().count().gt(1))]),
            r#"{"where":{"$or":[{"body":{"$eq":""}},{"$not":{"tags.count":{"$gt":1}}}]}}"#,
            "where=%7B%22%24or%22:%5B%7B%22body%22:%7B%22%24eq%22:%22%22%7D%7D,%7B%22%24not%22:%7B%22tags.count%22:%7B%22%24gt%22:1%7D%7D%7D%5D%7D",
        ),
    ] {
        let built = built.build().unwrap();
        assert_eq!(Filter::from_json(json).unwrap(), built);
        assert_eq!(Filter::parse(query).unwrap(), built);
        assert_eq!(
            serde_json::to_value(&built).unwrap(),
            json.parse::<serde_json::Value>().unwrap()
        );
        assert_eq!(built.to_query_string().unwrap(), query);
    }
    let repeated = r#"{"q":["a","b"],"search_fields":["title"],"where":{"id":{"$eq":{"$any":[1,2]}},"tags.name":{"$has_all":["x"]}}}"#;
    assert_eq!(
        Filter::<Post>::from_json(repeated),
        Filter::parse("id=1&id=2&tags__name__has_all=x&q=a&q=b&search_fields=title")
    );
}

/// The same promise, for what a filter keeps as words.
#[test]
fn saved_words_and_selections_of_format_1_still_open() {
    #[derive(Filterable)]
    #[filter(table = "posts", time_zone, full_text(title), belongs_to(author: User))]
    struct Dated {
        id: i64,
        title: String,
        #[filter(eq, in)]
        author_id: i64,
        #[filter(all)]
        created_at: chrono::DateTime<chrono::Utc>,
    }

    fn opens<T: Filterable>(json: &str, query: &str, access: Access) {
        let filter = Filter::<T>::from_json_with(json, access.clone()).unwrap();
        assert_eq!(filter.warnings(), []);
        assert_eq!(filter, Filter::parse_with(query, access).unwrap());
        assert_eq!(
            serde_json::to_value(&filter).unwrap(),
            json.parse::<serde_json::Value>().unwrap()
        );
        assert_eq!(filter.to_query_string().unwrap(), query);
    }

    opens::<Dated>(
        r#"{"tz":"Europe/Oslo","where":{"created_at":{"$gte":"now-7d/d","$lt":"2026-02-01","$ne":"2026-01"}}}"#,
        "created_at__ne=2026-01&created_at__gte=now-7d%2Fd&created_at__lt=2026-02-01&tz=Europe%2FOslo",
        Access::new(),
    );
    opens::<Dated>(
        r#"{"q":"fox","sort_by":["-relevance"],"where":{"author.exists":{"$eq":false},"author_id":{"$eq":"me"}}}"#,
        "author_id=me&author__exists=false&q=fox&sort_by=-relevance",
        Access::new().word(Dated::fields().author_id(), "me", 7),
    );
    opens::<Story>(
        r#"{"fields":["id","author.name"],"include":["author"],"where":{"worst":{"$lt":3}}}"#,
        "worst__lt=3&include=author&fields=id,author.name",
        Access::new(),
    );
}

#[test]
fn loading_validates_again() {
    let saved = Filter::<Post>::parse("views__gt=5").unwrap().to_json().unwrap();
    let guest = Access::new().withhold(Post::fields().views());
    assert_eq!(
        faults(Filter::<Post>::from_json_with(&saved, guest)),
        [("where".into(), Code::UnknownParameter)]
    );
    assert!(
        serde_json::from_str::<Filter<Comment>>(&saved)
            .unwrap_err()
            .to_string()
            .contains("no field `views`")
    );
}

#[test]
fn what_could_not_be_loaded_is_not_saved() {
    let items: String = (0..1000).map(|n| format!("é{n},")).collect();
    let filter = Filter::<Post>::parse(&format!("or__title__in={items}&").repeat(10)).unwrap();
    for written in [filter.to_json(), filter.to_query_string()] {
        assert_eq!(faults(written)[0].1, Code::LimitExceeded);
    }
    assert!(serde_json::to_string(&filter).is_err());
}

#[test]
fn the_servers_conditions_are_not_written() {
    let filter = Filter::<Post>::parse("id=1")
        .unwrap()
        .and(Post::fields().views().gt(1))
        .scope(Post::fields().tenant_id().eq(1));
    assert_eq!(filter.to_query_string().unwrap(), "id=1");
}

#[test]
fn the_builder_refuses_what_no_client_could_send() {
    let (post, comment) = (Post::fields(), Comment::fields());
    for (builder, code) in [
        (Filter::builder().matching(post.tenant_id().eq(1)), Code::UnknownParameter),
        (Filter::builder().matching(post.reach().lt(1)), Code::UnknownOperator),
        (Filter::builder().matching(post.id().is_in(0..1001)), Code::LimitExceeded),
        (Filter::builder().sort(post.tenant_id().asc()), Code::UnknownSortKey),
        (
            Filter::builder()
                .matching(post.comments().some(comment.rating().eq(1).or(comment.text().eq("")))),
            Code::Unwritable,
        ),
    ] {
        assert_eq!(faults(builder.build())[0].1, code);
    }
    let blank = Filter::builder().matching(comment.text().eq("")).build().unwrap();
    assert_eq!(faults(blank.to_query_string())[0].1, Code::Unwritable);
}

#[test]
fn a_field_named_exists_does_not_change_a_saved_test_for_related_rows() {
    #[derive(Filterable)]
    #[filter(table = "folders", logic, has_many(files: File, key = folder_id))]
    struct Folder {
        id: i64,
    }

    #[derive(Filterable)]
    #[filter(table = "files")]
    struct File {
        id: i64,
        folder_id: i64,
        #[filter(eq)]
        exists: bool,
    }

    for wanted in [true, false] {
        let body = format!(r#"{{"files": {{"$exists": {wanted}}}, "files.exists": false}}"#);
        let filter = Filter::<Folder>::from_json(&body).unwrap();
        assert_eq!(Filter::from_json(&filter.to_json().unwrap()).unwrap(), filter);
        assert_eq!(Filter::parse(&filter.to_query_string().unwrap()).unwrap(), filter);
    }
}
