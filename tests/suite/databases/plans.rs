//! However a page is planned, it holds the rows that one plain statement has there.

use filters_sqlx::prelude::*;
use filters_sqlx::{Access, Code};
use serde::Serialize;
use serde_json::{Value, json};
use sqlx::FromRow;

use super::{ENGINE, Scratch, walk_by};
use crate::support::faults;

const ITEMS: i64 = 40;

#[derive(Filterable, FromRow, Serialize)]
#[filter(table = "items", soft_delete("deleted"), max_depth = 2, logic)]
struct Item {
    #[filter(all)]
    id: i64,
    #[filter(all)]
    score: Option<i32>,
    #[filter(all, nulls = first)]
    place: Option<i32>,
    #[filter(all)]
    label: Option<String>,
    #[filter(eq)]
    listed: bool,
    maker_id: Option<i64>,
    #[filter(rollup = count(parts))]
    part_count: i64,
    #[sqlx(skip)]
    #[filter(belongs_to, include)]
    maker: Option<Maker>,
    #[sqlx(skip)]
    #[filter(has_many(key = item_id), include(limit = 2, sort(-id)))]
    parts: Vec<Part>,
}

#[derive(Filterable, FromRow, Serialize)]
#[filter(table = "makers", soft_delete("deleted"), belongs_to(parent: Self))]
struct Maker {
    #[filter(all)]
    id: i64,
    #[filter(all)]
    name: String,
    #[filter(all, nulls = first)]
    rating: Option<i32>,
    parent_id: Option<i64>,
}

#[derive(Filterable, FromRow, Serialize)]
#[filter(table = "parts")]
struct Part {
    id: i64,
    item_id: i64,
}

/// Every key has ties and NULLs that span pages. Maker 3 is deleted, and makers 7 and 8 are missing.
async fn shop() -> Scratch {
    let unless = |is_null, value: String| if is_null { "NULL".into() } else { value };
    let item = |id: i64| {
        let values = [
            unless(id % 4 == 0, (id * 7 % 5).to_string()),
            unless(id % 3 == 0, (id * 11 % 6).to_string()),
            unless(id % 5 == 0, format!("'{}'", ["a", "B", "b", "c"][id as usize * 3 % 7 % 4])),
            (id % 6 > 0).to_string(),
            unless(id % 9 == 0, (id % 9).to_string()),
            unless(id % 13 > 0, "1".into()),
        ];
        format!("({id}, {})", values.join(", "))
    };
    let items = Vec::from_iter((1..=ITEMS).map(item)).join(", ");
    let parts = Vec::from_iter((1..=50).map(|id| format!("({id}, {})", id * id % 37))).join(", ");
    Scratch::new(&format!(
        "CREATE TABLE items (id {{key}}, score INT, place INT, label {{text}}, listed BOOLEAN NOT NULL,
            maker_id BIGINT, deleted INT);
        CREATE TABLE makers (id {{key}}, name {{text}} NOT NULL, rating INT, parent_id BIGINT, deleted INT);
        CREATE TABLE parts (id {{key}}, item_id BIGINT NOT NULL);
        CREATE INDEX items_by_score ON items (score, id);
        CREATE INDEX makers_by_name ON makers (name);
        INSERT INTO items VALUES {items};
        INSERT INTO makers VALUES (1, 'mill', 2, 2, NULL), (2, 'forge', NULL, 3, NULL), (3, 'atelier', 1, 1, 1),
            (4, 'Mill', 2, 5, NULL), (5, 'works', 5, NULL, NULL), (6, 'forge', 1, 4, NULL);
        INSERT INTO parts VALUES {parts}"
    ))
    .await
}

/// Pages by offset, and by cursor in both directions, must add up to the rows of `fetch_all`.
async fn check(db: &Scratch, query: &str, access: &Access) {
    let filter = Filter::<Item>::parse_with(query, access.clone()).unwrap();
    assert_eq!(filter.warnings(), [], "{query}");
    let all = filter.fetch_all(&db.pool).await.expect(query);
    let ids = Vec::from_iter(all.iter().map(|item| item.id));
    assert!(ids.len() > 7, "{query} fits on one page");
    let all = json!(filter.shown(all));
    let all = all.as_array().unwrap();

    let fetch = async |query: &str| {
        let page = Paged::<Item>::parse_with(query, access.clone())?.fetch(&db.pool).await?;
        let shown = json!(page);
        for item in shown["items"].as_array().unwrap() {
            assert!(all.contains(item), "{query} has {item}");
        }
        Ok(page.map(|item| item.id))
    };
    // With one row a page, each row is a cursor, the last before the NULLs too.
    for size in [1, 7] {
        assert_eq!(
            walk_by(&format!("{query}&size={size}"), fetch).await,
            ids,
            "{query}, by {size}"
        );
    }
    for offset in (0..ids.len() + 3).step_by(3) {
        let page = fetch(&format!("{query}&limit=5&offset={offset}")).await.expect(query);
        let expected = Vec::from_iter(ids.iter().copied().skip(offset).take(5));
        assert_eq!(
            (page.items, page.has_more),
            (expected, offset + 5 < ids.len()),
            "{query} at {offset}"
        );
    }
}

async fn check_both_ways(db: &Scratch, sorts: &[&str], rest: &str, access: &Access) {
    for sort in sorts {
        for sign in ["", "-"] {
            check(db, &format!("sort_by={sign}{sort}&{rest}"), access).await;
        }
    }
}

#[tokio::test]
async fn a_nullable_key() {
    let sorts = ["score", "place", "label", "score,place", "place,-label", "label,-id"];
    check_both_ways(&shop().await, &sorts, "", &Access::new()).await;
}

#[tokio::test]
async fn a_related_key() {
    let sorts = [
        "maker__name",
        "maker__rating",
        "maker__parent__name",
        "maker__name,-score",
        "score,maker__name",
    ];
    check_both_ways(&shop().await, &sorts, "", &Access::new()).await;
}

#[tokio::test]
async fn scopes_hide_rows_and_their_keys() {
    let db = shop().await;
    let access =
        Access::new().scope(Maker::fields().id().ne(1)).scope(Item::fields().listed().eq(true));
    check_both_ways(&db, &["maker__name", "maker__rating", "score"], "", &access).await;

    let page = Paged::<Item>::parse_with("sort_by=maker__name&offset=10", access).unwrap();
    let makers = page.fetch(&db.pool).await.unwrap().map(|item| item.maker_id).items;
    let unseen = [None, Some(1), Some(3), Some(7), Some(8)];
    let last = &makers[makers.iter().position(|maker| unseen.contains(maker)).unwrap()..];
    assert!(last.iter().all(|maker| unseen.contains(maker)), "{makers:?}");
    assert!(unseen.iter().all(|maker| last.contains(maker)), "{makers:?}");
}

#[tokio::test]
async fn beside_filters() {
    let db = shop().await;
    for filter in [
        "listed=true",
        "id__gte=9",
        "score__gte=2",
        "score__ne=2",
        "score__isnull=true",
        "not__score__lt=2",
    ] {
        check_both_ways(&db, &["score"], filter, &Access::new()).await;
    }
    for filter in [
        "maker__name__gte=g",
        "maker__name__ne=forge",
        "maker__name__isnull=true",
        "or__maker__name=works&or__listed=false",
    ] {
        check_both_ways(&db, &["maker__name"], filter, &Access::new()).await;
    }
}

#[tokio::test]
async fn beside_includes() {
    check_both_ways(
        &shop().await,
        &["score", "maker__name"],
        "include=maker,parts",
        &Access::new(),
    )
    .await;
}

/// Otherwise the tests above could pass on plain statements alone.
#[tokio::test]
async fn only_broad_requests_are_read_by_runs() {
    let db = shop().await;
    let is_by_runs = async |query: &str, access| {
        let paged = Paged::<Item>::parse_with(query, access).unwrap();
        paged.explain(&db.pool).await.unwrap().sql.contains("UNION ALL")
    };
    for (query, expected) in [
        ("sort_by=maker__name", true),
        ("sort_by=maker__name&listed=true", true),
        ("sort_by=maker__name&id=3", false),
        ("sort_by=maker__name&offset=9000", false),
        ("sort_by=score", ENGINE.pick(false, false, true)),
        ("sort_by=-score", ENGINE.pick(false, true, false)),
    ] {
        assert_eq!(is_by_runs(query, Access::new()).await, expected, "{query}");
    }
    let narrow = Access::new().scope(Item::fields().id().eq(3));
    assert!(!is_by_runs("sort_by=maker__name", narrow).await);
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
