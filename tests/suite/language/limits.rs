use filters_sqlx::Code;
use filters_sqlx::prelude::*;

use super::rendered;
use crate::blog::Post;

#[derive(Filterable)]
#[filter(table = "nodes", logic, max_depth = 99, search(name), belongs_to(up: Self))]
struct Usual {
    #[filter(all)]
    id: i64,
    #[filter(all)]
    name: String,
    up_id: i64,
}

#[derive(Filterable)]
#[filter(table = "nodes", logic, max_depth = 99, search(name), belongs_to(up: Self))]
#[filter(limits(request_bytes = 400, conditions = 7, list_items = 6, text_chars = 20))]
#[filter(limits(nesting = 4, relations = 3, search_terms = 2, sort_keys = 1))]
struct Tight {
    #[filter(all)]
    id: i64,
    #[filter(all)]
    name: String,
    up_id: i64,
}

fn each(count: usize, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect()
}

/// Requests of a given size in one limit's unit.
type Sized = fn(usize) -> String;

/// Each limit with its default, its value in `Tight`, and the ways to reach it.
const LIMITS: [(&str, usize, usize, &[Sized]); 8] = [
    ("request_bytes", 65536, 400, &[|n| "&".repeat(n)]),
    (
        "conditions",
        100,
        7,
        &[
            |n| each(n, |at| format!("id__ne={at}&")),
            |n| each(n, |at| format!("or__id={at}&")),
            |n| format!(r#"id=1&where={{"$or":[{}{{}}]}}"#, r#"{"id":1},"#.repeat(n - 2)),
        ],
    ),
    (
        "list_items",
        1000,
        6,
        &[
            |n| format!("id__in={}", "1,".repeat(n)),
            |n| "id=1&".repeat(n),
            |n| format!(r#"where={{"id":{{"$in":[{}1]}}}}"#, "1,".repeat(n - 1)),
        ],
    ),
    (
        "text_chars",
        1024,
        20,
        &[
            |n| format!("name={}", "é".repeat(n)),
            |n| format!("name__in=a,{}", "é".repeat(n)),
            |n| format!("q={}", "é".repeat(n)),
            |n| format!(r#"where={{"name":"{}"}}"#, "é".repeat(n)),
        ],
    ),
    (
        "nesting",
        32,
        4,
        &[
            |n| format!(r#"where={}{{"id":1}}{}"#, r#"{"$not":"#.repeat(n), "}".repeat(n)),
            |n| format!(r#"where={{"id":{}1{}}}"#, r#"{"$not":"#.repeat(n), "}".repeat(n)),
        ],
    ),
    (
        "relations",
        16,
        3,
        &[|n| format!("{}id=1", "up.".repeat(n)), |n| format!("sort_by={}id", "up.".repeat(n))],
    ),
    ("search_terms", 16, 2, &[|n| format!("q={}", "a+".repeat(n)), |n| "q=a&".repeat(n)]),
    (
        "sort_keys",
        8,
        1,
        &[|n| {
            format!(
                "sort_by={}",
                each(n, |at| "up.".repeat(at / 3) + ["id,", "name,", "up.up.up.up.id,"][at % 3])
            )
        }],
    ),
];

#[track_caller]
fn expect_edge<T: Filterable>(name: &str, limit: usize, request: Sized) {
    Filter::<T>::parse(&request(limit)).expect(name);
    let refusal = Filter::<T>::parse(&request(limit + 1)).expect_err(name);
    let fault = &refusal.faults()[0];
    assert!(
        fault.code == Code::LimitExceeded && fault.message.contains(&format!("`{name}`")),
        "{name}: {fault:?}"
    );
}

#[test]
fn each_limit_is_refused_by_name_just_past_it() {
    for (name, usual, tight, requests) in LIMITS {
        for &request in requests {
            expect_edge::<Usual>(name, usual, request);
            expect_edge::<Tight>(name, tight, request);
        }
    }
}

#[test]
fn deep_json_does_not_overflow_the_stack() {
    for open in ["[", r#"{"$not":"#, r#"{"$or":["#] {
        let close = if open == "[" {
            "]"
        } else if open.ends_with('[') {
            "]}"
        } else {
            "}"
        };
        let depth = 65000 / (open.len() + close.len());
        let body = format!(r#"{{"where":{}{{}}{}}}"#, open.repeat(depth), close.repeat(depth));
        assert!(body.len() < 65536 && Filter::<Usual>::from_json(&body).is_err());
    }
}

#[test]
fn ten_times_the_request_takes_about_ten_times_the_memory() {
    let requests: [Sized; 7] = [
        |n| each(10 * n, |at| format!("views__ne={at}&")),
        |n| each(10 * n, |at| format!("or__comments__author__name={at}&")),
        |n| format!("id__in={}", each(100 * n, |at| format!("{at},"))),
        |n| format!("tags__name__has_all={}", each(100 * n, |at| format!("{at},"))),
        |n| format!("title__ilike={}", "%é".repeat(50 * n)),
        |n| format!("q={}", each(n, |at| format!("word{at}+"))),
        |n| {
            format!(
                r#"where={}{{"id":1}}{}"#,
                r#"{"$or":[{"id":2},{"views":1,"$not":"#.repeat(n),
                "}]}".repeat(n)
            )
        },
    ];
    for request in requests {
        let [_, usual, large] = [1, 1, 10].map(request).map(|query| {
            allocation_counter::measure(|| _ = rendered(&Filter::<Post>::parse(&query).unwrap()))
                .bytes_total
        });
        assert!(large < 13 * usual, "{usual} and {large} bytes for {}", request(1));
    }
}
