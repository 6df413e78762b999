//! The largest requests that the limits allow must work, and soon.

use std::time::{Duration, Instant};

use fastrand::Rng;
use filters_sqlx::prelude::*;
use serde_json::{Value, json};

use super::{ENGINE, Scratch, expect, ids};
use crate::property::models::Person;
use crate::property::world::World;
use crate::support::encode;

/// Far above what any of these takes, and far below what an exponential plan or pattern would.
const PATIENCE: Duration = Duration::from_secs(8);

fn joined(count: usize, separator: &str, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(separator)
}

/// Distinct texts that are as short as can be, for the most binds in the fewest bytes.
fn short_text(n: usize) -> String {
    const LETTERS: &[u8] = b"0123456789cdfghjlmnopqrtuvwxyzCDFGHJLMNOPQRTUVWXYZ";
    [n / LETTERS.len(), n % LETTERS.len()].map(|at| char::from(LETTERS[at])).into_iter().collect()
}

fn day(n: usize) -> String {
    format!("{}-{}-{}", 100 + n / 81, n / 9 % 9 + 1, n % 9 + 1)
}

/// Sixteen distinct relation paths, each of which ends in a table with a name.
const PATHS: [&str; 16] = [
    "team",
    "boss",
    "reports",
    "clubs",
    "team.parent",
    "team.people",
    "team.members",
    "boss.boss",
    "boss.team",
    "reports.reports",
    "reports.clubs",
    "clubs.members",
    "clubs.members.clubs",
    "boss.boss.boss",
    "team.parent.parent",
    "reports.reports.reports",
];
const TO_ONE: [&str; 16] = [
    "team",
    "boss",
    "pinned",
    "team.parent",
    "boss.boss",
    "boss.team",
    "boss.pinned",
    "pinned.person",
    "team.parent.parent",
    "boss.boss.boss",
    "boss.boss.team",
    "boss.team.parent",
    "boss.pinned.person",
    "pinned.person.team",
    "pinned.person.boss",
    "boss.boss.pinned",
];

/// Requests that match no row, by name.
fn largest() -> Vec<(&'static str, String)> {
    let texts = joined(1000, ",", short_text);
    let document = |document: Value| {
        format!("where={}", document.to_string().replace('%', "%25").replace('+', "%2B"))
    };
    let each = |word: &str, count, item: &dyn Fn(usize) -> Value| {
        document(json!({ word: (0..count).map(item).collect::<Vec<_>>() }))
    };
    let nested = (0..32).fold(json!({"id": 0}), |inner, n| match n % 2 {
        0 => json!({"$or": [{"notes.title": short_text(n)}, inner]}),
        _ => json!({"$and": [{"team.id": {"$ne": n}}, inner]}),
    });
    let sort =
        "sort_by=nick,-score,mood,seen_at,-profile.level,team.name,-clubs.count,team.people.count";
    vec![
        ("lists of text", joined(21, "&", |_| format!("or__name__in={texts}"))),
        (
            "lists of numbers",
            joined(13, "&", |_| {
                format!("or__score__in={}", joined(1000, ",", |n| (n + 100).to_string()))
            }),
        ),
        (
            "lists of days",
            joined(8, "&", |_| format!("or__seen_at__in={}", joined(1000, ",", day))),
        ),
        (
            "lists of instants",
            joined(4, "&", |_| {
                format!("or__made_at__in={}", joined(1000, ",", |n| day(n) + "T1:00"))
            }),
        ),
        (
            "lists of instants in JSON",
            joined(4, "&", |_| {
                format!("or__profile.since__in={}", joined(1000, ",", |n| day(n) + "T1:00"))
            }),
        ),
        ("lists of keys", joined(21, "&", |_| format!("or__meta__has_all_keys={texts}"))),
        ("lists of elements", joined(21, "&", |_| format!("or__tags__arr_overlap={texts}"))),
        ("has_all", joined(21, "&", |_| format!("or__notes.title__has_all={texts}"))),
        (
            "has_all of days",
            joined(8, "&", |_| format!("or__reports.seen_at__has_all={}", joined(1000, ",", day))),
        ),
        (
            "has_all in JSON",
            joined(21, "&", |_| format!("or__reports.profile.city__has_all={texts}")),
        ),
        (
            "patterns",
            joined(100, "&", |n| {
                format!("or__name__icontains={}{}", short_text(n), "sk".repeat(300))
            }),
        ),
        (
            "long patterns",
            joined(24, "&", |n| format!("or__name__iexact={}{}", short_text(n), "θ".repeat(1022))),
        ),
        (
            "semi-joins",
            each(
                "$and",
                100,
                &|n| json!({ format!("{}.id", PATHS[n % 16]): {"$lt": 99 - n as i64} }),
            ),
        ),
        (
            "anti-joins",
            each("$nor", 100, &|n| json!({ format!("{}.id", PATHS[n % 16]): {"$gt": n} }))
                + "&q=nobody",
        ),
        ("counts", each("$and", 100, &|n| json!({ "clubs.members.notes.count": n }))),
        (
            "nested under OR",
            each(
                "$or",
                100,
                &|n| json!({ format!("{}.notes.id", ["clubs.members", "reports.reports"][n % 2]): -(n as i64) }),
            ),
        ),
        ("joins", joined(16, "&", |n| format!("{}.id__gt={}", TO_ONE[n], n * 9))),
        ("nesting", document(nested)),
        (
            "deep JSON",
            each("$or", 100, &|n| json!({ format!("meta{}", ".é".repeat(32)): {"$gt": n} })),
        ),
        ("search", format!("q={}", joined(16, "+", |n| short_text(n).repeat(31)))),
        (
            "all together",
            [
                joined(16, "&", |n| format!("or1__{}.name__in={texts}", PATHS[n])),
                joined(49, "&", |n| {
                    format!("or2__{}.name__ilike=%25{}%25", PATHS[n % 16], short_text(n).repeat(50))
                }),
                format!("q={}&{sort}", joined(16, "+", short_text)),
            ]
            .join("&"),
        ),
    ]
}

#[tokio::test]
async fn the_largest_requests_work() {
    let mut rng = Rng::with_seed(1);
    let db = Scratch::new(&World::random(&mut rng).script(ENGINE, &mut rng)).await;
    let mut failures = Vec::new();
    for (name, query) in largest() {
        let paged = Paged::<Person>::parse(&query).expect(name);
        let start = Instant::now();
        let result = paged.fetch(&db.pool).await.map(|page| page.total);
        println!("{ENGINE:?} {name}: {} bytes in {:?}", query.len(), start.elapsed());
        if !matches!(result, Ok(Some(0))) || start.elapsed() > PATIENCE {
            failures.push(format!("{name}: {result:.200?} after {:?}", start.elapsed()));
        }
    }
    assert!(failures.is_empty(), "{failures:#?}");
}

#[tokio::test]
async fn wildcards_do_not_backtrack() {
    #[derive(Filterable)]
    #[filter(table = "texts")]
    struct Text {
        id: i64,
        #[filter(all)]
        body: String,
    }

    let long = "a".repeat(3000);
    let db = Scratch::new(&format!("CREATE TABLE texts (id {{key}}, body TEXT); INSERT INTO texts VALUES (1, '{long}'), (2, '{long}b');")).await;
    let start = Instant::now();
    for pattern in [
        "%a".repeat(511) + "%b",
        "%a".repeat(8) + "%b",
        "%_".repeat(511) + "b",
        "%".repeat(1023) + "b",
        format!("%{}b", "a".repeat(1022)),
    ] {
        for operator in ["like", "ilike"] {
            expect::<Text>(&db, &[(&format!("body__{operator}={}", encode(&pattern)), &[2])]).await;
        }
    }
    assert!(start.elapsed() < PATIENCE, "{:?}", start.elapsed());
}

/// With no index on `parent_id`, PostgreSQL's estimate is high enough to compile every subquery.
#[tokio::test]
async fn many_subqueries_are_not_compiled() {
    #[derive(Filterable)]
    #[filter(table = "nodes", logic, max_depth = 2, has_many(children: Self, key = parent_id))]
    struct Node {
        #[filter(all)]
        id: i64,
        parent_id: i64,
    }

    let nodes = joined(3000, ",", |n| format!("({}, {})", n + 1, n / 2));
    let db = Scratch::new(&format!(
        "CREATE TABLE nodes (id {{key}}, parent_id BIGINT); INSERT INTO nodes VALUES {nodes};"
    ))
    .await;
    let query = joined(100, "&", |n| format!("or__children__children__id__in={},7", n + 5000));
    let (mut connection, start) = (db.acquire().await.unwrap(), Instant::now());
    let jit = || sqlx::query_scalar::<_, String>(ENGINE.pick("SELECT ''", "SHOW jit", "SELECT ''"));
    let before = jit().fetch_one(&mut *connection).await.unwrap();
    assert_eq!(Filter::<Node>::parse(&query).unwrap().count(&mut *connection).await.unwrap(), 1);
    assert!(start.elapsed() < PATIENCE, "{:?}", start.elapsed());
    assert_eq!(jit().fetch_one(&mut *connection).await.unwrap(), before);

    let filter = Filter::<Node>::parse(&query).unwrap();
    _ = tokio::time::timeout(Duration::from_millis(40), filter.count(&mut *connection)).await;
    assert_eq!(jit().fetch_one(&mut *connection).await.unwrap(), before);
}

#[tokio::test]
async fn cost_adds_up_along_a_cyclic_path() {
    #[derive(Filterable)]
    #[filter(table = "nodes", logic, max_depth = 16, belongs_to(parent: Self))]
    #[filter(many_to_many(next: Self, through = "edges", key = source, other_key = target))]
    struct Node {
        #[filter(all)]
        id: i64,
        parent_id: i64,
    }

    // Everything leads to everything but node 60, so a nested loop would take 59^16 steps.
    let nodes = joined(60, ",", |n| format!("({}, 1)", n + 1));
    let edges = joined(59 * 59, ",", |n| format!("({}, {})", n / 59 + 1, n % 59 + 1));
    let db = Scratch::new(&format!(
        "CREATE TABLE nodes (id {{key}}, parent_id BIGINT); CREATE TABLE edges (source BIGINT, target BIGINT, PRIMARY KEY (source, target));
        INSERT INTO nodes VALUES {nodes}; INSERT INTO edges VALUES {edges};"
    ))
    .await;
    let start = Instant::now();
    for (query, matches) in [
        (format!("{}id=60", "next.".repeat(16)), 0),
        (format!("{}id=1", "next.".repeat(16)), 59),
        (format!("not__{}id=60", "next.".repeat(16)), 60),
        (format!("{}id__lt=60", "next.every.".repeat(16)), 60),
        (format!("or__id=0&or__{}id=60", "parent.next.".repeat(8)), 0),
        (format!("{}count=3", "next.".repeat(16)), 0),
    ] {
        assert_eq!(
            ids(&db, &Filter::<Node>::parse(&query).unwrap()).await.len(),
            matches,
            "{query}"
        );
        println!("{ENGINE:?} {query}: {:?}", start.elapsed());
    }
    assert!(start.elapsed() < PATIENCE, "{:?}", start.elapsed());
}

#[tokio::test(flavor = "multi_thread")]
async fn a_full_url_with_a_full_body_is_never_a_server_error() {
    let db = super::blog().await;
    let letters = ('0'..='9').chain('a'..='z').collect::<Vec<_>>();
    let list = joined(1000, ",", |n| format!("{}{}", letters[n / 36], letters[n % 36]));
    for (lists, status) in [(12, 200), (21, 422)] {
        let url = format!("/v1/posts?{}", joined(lists, "&", |_| format!("or__title__in={list}")));
        let body = json!({ "$or": vec![json!({"title": {"$in": list}}); lists] });
        let request = axum::http::Request::post(url).header("content-type", "application/json");
        let response = tower::ServiceExt::oneshot(
            super::http::app(&db),
            request.body(body.to_string()).unwrap(),
        );
        assert_eq!(response.await.unwrap().status(), status);
    }
}
