//! Spellings that mean the same, and values that mean nothing.

use chrono::{DateTime, NaiveDate, NaiveTime, Utc};
use filters_sqlx::Code;
use filters_sqlx::prelude::*;

use crate::blog::{Post, Status};
use crate::support::faults;

#[derive(Filterable)]
#[filter(table = "values")]
struct Typed {
    #[filter(all)]
    id: i16,
    #[filter(all)]
    ratio: f32,
    #[filter(all)]
    price: rust_decimal::Decimal,
    #[filter(all)]
    flag: bool,
    #[filter(all)]
    text: String,
    #[filter(all)]
    status: Status,
    #[filter(all)]
    token: uuid::Uuid,
    #[filter(all)]
    day: NaiveDate,
    #[filter(all)]
    hour: NaiveTime,
    #[filter(all)]
    at: DateTime<Utc>,
}

/// Each spelling must be written back as the first of its group, marked if a part was ignored.
#[track_caller]
fn expect_alike<T: Filterable>(groups: &[&[&str]]) {
    for group in groups {
        for spelling in *group {
            let filter = Filter::<T>::parse(spelling).expect(spelling);
            assert_eq!(filter.warnings(), [], "{spelling}");
            let is_marked = filter.tree().require_nothing_ignored().is_err();
            let parts = [group[0], if is_marked { "%24ignored=true" } else { "" }];
            let expected = parts.join("&");
            assert_eq!(filter.to_query_string().unwrap(), expected.trim_matches('&'), "{spelling}");
        }
    }
}

#[test]
fn keys() {
    expect_alike::<Post>(&[
        &["", "?", "&&", "title=", "views__gte=+", "q=", "sort_by=", "utm_source=%ff"],
        &[
            "id=1",
            "id__eq=1",
            "id.exact=1",
            "id[]=1",
            "%69d=1",
            "id=1&id=1",
            r#"where={"$.id":"1"}"#,
        ],
        &["id__ne=1", "id__neq=1", "id__not=1", r#"where={"id":{"$NE":1}}"#],
        &["id__in=1,2", "id__isanyof=2,+1,,", "id__in[]=2&id__in[]=1"],
        &["id__not_in=1", "id__nin=1"],
        &["id__between=1,4", "id__range=1,4", "id__between=1&id__between=4"],
        &["body__not_isnull=true", "body__notnull=1"],
        &["body__not_contains=x", "body__ncontains=x"],
        &["author__team__name=x", "author.team__name=x", "author.team.name.eq=x"],
        &["sort_by=title,-id", "sort_by=%2Btitle,id:desc", "sort_by=+title:ASC&sort_by=-id,title"],
    ]);
}

#[test]
fn values() {
    expect_alike::<Typed>(&[
        &["id=-5", "id=+-5+", "id=-05"],
        &["ratio=0.1", "ratio=1e-1", "ratio=.1"],
        &["price=9.6", "price=9.60", "price=96e-1"],
        &["flag=true", "flag=T", "flag=Yes", "flag=y", "flag=ON", "flag=1"],
        &["flag=false", "flag=f", "flag=NO", "flag=n", "flag=off", "flag=0"],
        &["text=%20a%20", "text=+a+"],
        &["text__like=%25love%25", "text__like=%love%"],
        &["text__in=U2,%22Young,%20%22%22A%22%22%22", r#"text__in= "Young, ""A""" , U2 "#],
        &["status=in_review", "status=IN_REVIEW"],
        &["token=00000000-0000-4000-8000-00000000000a", "token=0000000000004000800000000000000A"],
        &["day=2024-01-02", "day=2024/1/2", "day=2024-1-02"],
        &["hour=09:30:00", "hour=9:30", "hour=09:30:00.0"],
        &[
            "at=2024-01-02T08:00:00.500Z",
            "at=2024-01-02+8:00:00.5",
            "at=2024-01-02T10:00:00.5%2B02:00",
            "at=2024-01-02T10:00:00.5+0200",
            "at=2024-01-02T06:00:00.5000009-02",
        ],
    ]);
}

#[test]
fn bad_values_name_their_cause() {
    for (query, cause) in [
        ("id=1.5", "not an integer"),
        ("id=32768", "from -32768 to 32767"),
        ("ratio=NaN", "not a number"),
        ("ratio=1e39", "finite"),
        ("price=1e40", "28 digits"),
        ("flag=2", "true or false"),
        ("text=%ff", "`%25`"),
        ("text=a%00", "NUL"),
        ("text__in=%22a", "closing quote"),
        ("status=gone", "draft, in_review, published"),
        ("token=1", "UUID"),
        ("day=01/02/2024", "ambiguous"),
        ("day=2023-02-29", "calendar"),
        ("day=0000-01-01", "calendar"),
        ("hour=24:00", "not a time"),
        ("at=9999-12-31T23:00-02", "years 1 to 9999"),
        ("at__month=13", "from 1 to 12"),
        ("id__between=1,2,3", "exactly two"),
    ] {
        let result = Filter::<Typed>::parse(query);
        assert_eq!(
            faults(result.clone()),
            [(query.split('=').next().unwrap().into(), Code::InvalidValue)]
        );
        let message = result.unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_handler_can_see_what_was_asked() {
    let filter =
        Filter::<Post>::parse("or__author__name=x&or__tags__count=1&q=a+%22b+c%22&sort_by=-id")
            .unwrap();
    let (post, tree) = (Post::fields(), filter.tree());
    assert!(filter.filters_on(post.author()) && filter.filters_on(post.author().name()));
    assert!(filter.filters_on(post.tags()) && !filter.filters_on(post.id()));
    assert_eq!(tree.search_terms().collect::<Vec<_>>(), ["a", "b c"]);
    assert_eq!(tree.sort()[0].to_string(), "-id");
}

#[test]
fn a_field_named_like_a_paging_parameter_is_a_filter_only_without_paging() {
    #[derive(Filterable)]
    #[filter(table = "shoes")]
    struct Shoe {
        id: i64,
        #[filter(eq)]
        size: i32,
    }

    for query in ["size=42", "size[]=42", "%73ize=42"] {
        assert_eq!(Filter::<Shoe>::parse(query).unwrap().tree().conditions().len(), 1);
        let paged = Paged::<Shoe>::parse(query).unwrap();
        assert_eq!((paged.window().size(), paged.tree().conditions().len()), (42, 0), "{query}");
    }
}
