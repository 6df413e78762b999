//! What HTTP clients and people really send, and enums in their declared order.

use filters_sqlx::prelude::*;

use super::{ENGINE, Scratch, blog, expect, walk_table};
use crate::blog::Post;

#[tokio::test]
async fn other_spellings_mean_the_same() {
    let db = blog().await;
    db.run("UPDATE posts SET title = 'Doe, Jo', body = 'don''t' WHERE id = 5").await;
    expect::<Post>(
        &db,
        &[
            ("views[gte]=30&author[name][icontains]=b", &[2]),
            ("id[0]=1&id[1]=3&sort_by[0]=-id", &[3, 1]),
            ("title__in[0]=Doe,%20Jo&title__in[1]=Go", &[3, 5]),
            ("title__in=Doe%2C%20Jo,Go", &[3, 5]),
            ("title__in=Zig%2CGo", &[3, 4]),
            (r#"where={"id":[1,2.0]}"#, &[1, 2]),
            ("author__isnull=true", &[4, 5]),
            (r#"where={"author":null}"#, &[4, 5]),
            ("editor__exists=true", &[1, 2]),
            ("created_at=2023-12", &[5]),
            ("created_at=1704103200", &[1]),
            ("created_at=1704103200000", &[1]),
            ("q=„rust macros“", &[2]),
            ("q=don’t", &[5]),
        ],
    )
    .await;
}

#[test]
fn what_looks_like_a_filter_gets_a_warning_with_our_spelling() {
    for (query, ours) in [
        ("views_gte=5", "views__gte"),
        ("where[views][gte]=5", "views__gte"),
        ("page[size]=5", "size"),
        ("ordering=id", "sort_by"),
        ("search=a", "q"),
    ] {
        let paged = Paged::<Post>::parse(query).unwrap();
        assert!(
            paged.warnings()[0].message.contains(&format!("`{ours}`")),
            "{:?}",
            paged.warnings()
        );
    }
    assert_eq!(Paged::<Post>::parse("utm_source=mail").unwrap().warnings(), []);
}

#[test]
fn a_suggestion_keeps_the_meaning_of_the_parameter() {
    for (query, expected) in [
        ("filter[views]=5", Some("views")),
        ("not[views]=5", Some("not__views")),
        ("or[views][gte]=5", Some("or__views__gte")),
        ("views!=5", Some("views__ne")),
        ("views>=5", Some("views__gte")),
        ("views<5", Some("views__lt")),
        ("or[0][views]=5", None),
        ("exclude[views]=5", None),
        ("parent[views]=5", None),
    ] {
        let paged = Paged::<Post>::parse(query).unwrap();
        let message = &paged.warnings()[0].message;
        let suggestion = message.split_once("did you mean `").map(|(_, rest)| rest);
        assert_eq!(suggestion.and_then(|rest| rest.strip_suffix("`?")), expected, "{message}");
    }
}

#[test]
fn a_client_skips_a_facet_of_a_kind_that_it_does_not_know() {
    let page = Paged::<Post>::parse("").unwrap().assemble::<i64>(vec![1], false, None, Some(1));
    let mut response = serde_json::to_value(page).unwrap();
    response["facets"] = serde_json::json!({
        "price": {"buckets": [{"from": 0, "count": 1}]},
        "views": {"min": 1, "max": 2},
    });
    let read: Page<i64> = serde_json::from_value(response).unwrap();
    assert_eq!(read.items, [1]);
    assert_eq!(serde_json::json!(read.facets), serde_json::json!({"views": {"min": 1, "max": 2}}));
}

#[tokio::test]
async fn an_ordered_enum_compares_and_sorts_as_it_is_declared() {
    #[derive(FilterValue)]
    #[filter(ordered, type_name = "priority", rename_all = "lowercase")]
    enum Priority {
        Low,
        Medium,
        High,
    }

    #[derive(Filterable)]
    #[filter(table = "tasks")]
    struct Task {
        id: i64,
        #[filter(all)]
        priority: Option<Priority>,
    }

    // The database's own order is neither the declared nor the alphabetical one.
    let labels = "ENUM ('medium', 'high', 'low')";
    let (create, ty) = ENGINE.pick(
        (String::new(), "TEXT"),
        (format!("CREATE TYPE priority AS {labels};"), "priority"),
        (String::new(), labels),
    );
    let db = Scratch::new(&format!(
        "{create} CREATE TABLE tasks (id {{key}}, priority {ty});
        INSERT INTO tasks VALUES (1, 'high'), (2, 'low'), (3, NULL), (4, 'medium'), (5, 'low')"
    ))
    .await;
    expect::<Task>(
        &db,
        &[
            ("priority__gte=medium", &[1, 4]),
            ("priority__lt=low", &[]),
            ("priority__not_between=medium,high", &[2, 5]),
        ],
    )
    .await;
    assert_eq!(walk_table::<Task>(&db, "sort_by=priority&size=2").await, [2, 5, 4, 1, 3]);
    assert_eq!(walk_table::<Task>(&db, "sort_by=-priority&size=1").await, [1, 4, 5, 2, 3]);
}

#[test]
fn rows_with_nothing_to_hide_meet_the_callers_own_serializer() {
    /// Leaves out what cannot be serialized, which a type-erased serializer does not allow.
    struct Forgiving;

    impl serde::Serialize for Forgiving {
        fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            use serde::ser::SerializeSeq;
            let mut list = serializer.serialize_seq(None)?;
            _ = list.serialize_element(&std::collections::BTreeMap::from([((), 1)]));
            list.serialize_element("kept")?;
            list.end()
        }
    }

    let paged = Paged::<Post>::parse("").unwrap();
    let page = paged.assemble(vec![Forgiving], false, None, None);
    assert_eq!(serde_json::json!(page)["items"], serde_json::json!([["kept"]]));
    assert_eq!(serde_json::json!(paged.shown(Forgiving)), serde_json::json!(["kept"]));
}
