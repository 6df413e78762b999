//! The parser remembers what keys mean. No request may change how a later one is read.

use filters_sqlx::prelude::*;
use filters_sqlx::{Access, Code};

#[derive(Filterable)]
#[filter(table = "shirts", strict, belongs_to(like: Self))]
struct Shirt {
    #[filter(eq)]
    id: i64,
    #[filter(eq, gte)]
    cost: i32,
    like_id: i64,
}

#[test]
fn a_key_that_one_caller_used_stays_withheld_from_another() {
    let guest = || Access::new().withhold(Shirt::fields().cost());
    for (query, code) in [
        ("cost__gte=1", Code::UnknownParameter),
        ("like__cost=1", Code::UnknownParameter),
        ("sort_by=-cost", Code::UnknownSortKey),
    ] {
        for _ in 0..2 {
            Filter::<Shirt>::parse(query).unwrap();
            let refusal = Filter::<Shirt>::parse_with(query, guest()).unwrap_err();
            assert_eq!(refusal.faults()[0].code, code, "{query}");
        }
    }
}

#[test]
fn a_key_that_is_a_filter_without_paging_stays_reserved_with_it() {
    #[derive(Filterable)]
    #[filter(table = "shoes")]
    struct Shoe {
        id: i64,
        #[filter(eq)]
        size: i32,
    }

    for query in ["size=42", "size[]=42", "%73ize=42"].repeat(2) {
        assert_eq!(Filter::<Shoe>::parse(query).unwrap().tree().conditions().len(), 1);
        let paged = Paged::<Shoe>::parse(query).unwrap();
        assert_eq!((paged.window().size(), paged.tree().conditions().len()), (42, 0), "{query}");
    }
}

#[test]
fn endless_new_keys_keep_their_meaning_and_stop_taking_memory() {
    #[derive(Filterable)]
    #[filter(table = "cells", strict, max_depth = 14, belongs_to(l: Self), belongs_to(r: Self))]
    struct Cell {
        #[filter(eq)]
        id: i64,
        l_id: i64,
        r_id: i64,
    }

    let send = |numbers: std::ops::Range<u32>| {
        for number in numbers {
            let path = format!("{number:b}").replace('0', "l__").replace('1', "r__");
            let query = format!("{path}id=1&sort_by=-{path}id");
            assert_eq!(Filter::<Cell>::parse(&query).unwrap().to_query_string().unwrap(), query);
        }
    };
    send(0..5000);
    assert_eq!(allocation_counter::measure(|| send(0..10_000)).bytes_current, 0);
}
