//! A capped total, and a largest offset.

use filters_sqlx::Code;
use filters_sqlx::prelude::*;
use serde::Serialize;
use serde_json::{Value, json};
use sqlx::FromRow;

use super::Scratch;
use crate::support::faults;

const ITEMS: i64 = 40;

async fn shop() -> Scratch {
    let ids = Vec::from_iter((1..=ITEMS).map(|id| format!("({id})"))).join(", ");
    Scratch::new(&format!("CREATE TABLE items (id {{key}}); INSERT INTO items VALUES {ids}")).await
}

#[derive(Debug, Filterable, FromRow, Serialize)]
#[filter(table = "items", max_total = 20, max_offset = 36, page_size = 6)]
struct Capped {
    #[filter(lte)]
    id: i64,
}

async fn capped(db: &Scratch, query: &str) -> Page<Capped> {
    Paged::<Capped>::parse(query).unwrap().fetch(&db.pool).await.unwrap()
}

#[tokio::test]
async fn a_total_is_exact_or_said_to_exceed_the_cap() {
    let db = shop().await;
    let cursor = format!("with_total=true&cursor={}", capped(&db, "").await.next_cursor.unwrap());
    for (query, total, exceeds) in [
        ("id__lte=19", Some(19), None),
        ("id__lte=20", Some(20), None),
        ("id__lte=21", None, Some(20)),
        ("id__lte=20&offset=13", Some(20), None),
        ("id__lte=21&offset=14", None, Some(20)),
        ("page=5", None, Some(20)),
        (&cursor, None, Some(20)),
        ("with_total=false", None, None),
        // The last page tells its own, unless it lies past the end.
        ("page=7", Some(40), None),
        ("id__lte=25&page=7", None, Some(20)),
        ("id__lte=15&page=7", Some(15), None),
    ] {
        let page = capped(&db, query).await;
        assert_eq!((page.total, page.total_exceeds), (total, exceeds), "{query}");
        assert_eq!(page.pages, total.map(|total| total.div_ceil(6)), "{query}");
        assert_eq!(page.links.last.is_some(), total.is_some(), "{query}");
        assert_eq!(page.headers().get("x-total-count"), total.map(Into::into).as_ref(), "{query}");
        assert_eq!(json!(page).get("total_exceeds"), exceeds.map(Value::from).as_ref(), "{query}");
    }

    let paged = Paged::<Capped>::parse("").unwrap();
    assert_eq!(paged.count(&db.pool).await.unwrap(), ITEMS as u64);
    let over = paged.over("SELECT * FROM items").fetch::<Capped>(&db.pool).await.unwrap();
    let inline = paged.with_inline_count().fetch(&db.pool).await.unwrap();
    assert_eq!([over.total_exceeds, inline.total_exceeds], [Some(20); 2]);
}

#[tokio::test]
async fn links_go_on_by_cursor_past_the_largest_offset() {
    let db = shop().await;
    for (query, param) in [("offset=37", "offset"), ("page=8", "page"), ("page=2&size=37", "page")]
    {
        assert_eq!(faults(Paged::<Capped>::parse(query)), [(param.into(), Code::LimitExceeded)]);
    }
    for start in ["size=2", "offset=0&limit=2"] {
        let (mut next, mut ids, mut by_cursor) =
            (Some(format!("?{start}")), Vec::new(), Vec::new());
        while let Some(link) = next {
            let page = capped(&db, link.split_once('?').unwrap().1).await;
            by_cursor.push(page.offset.is_none());
            ids.extend(page.items.iter().map(|item| item.id));
            next = page.links.next;
        }
        assert_eq!(ids, Vec::from_iter(1..=ITEMS));
        assert_eq!(by_cursor.iter().position(|&it| it), Some(19));
    }

    #[derive(Filterable, FromRow)]
    #[filter(table = "items", max_offset = 10)]
    struct Shallow {
        id: i64,
    }
    let page = Paged::<Shallow>::parse("size=5").unwrap().fetch(&db.pool).await.unwrap();
    assert_eq!((page.pages, page.links.last), (Some(8), None));
}
