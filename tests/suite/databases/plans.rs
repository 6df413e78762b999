//! By every plan, a page holds the rows that one plain statement has there.

use filters_sqlx::__private::{Planning, planned_table};
use filters_sqlx::Access;
use filters_sqlx::prelude::*;
use serde::Serialize;
use serde_json::json;
use sqlx::FromRow;

use super::{Scratch, table_by_runs, walk_by};
use crate::log::Log;

const ITEMS: i64 = 40;

#[derive(Filterable, FromRow, Serialize)]
#[filter(table = "items", soft_delete("deleted"), max_depth = 2, logic)]
#[filter(many_to_many(tags: Tag, through = Tagging, key = item_id, other_key = tag_id))]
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
    #[filter(gte, rollup = count(parts))]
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
    #[filter(in)]
    id: i64,
    item_id: i64,
}

#[derive(Filterable)]
#[filter(table = "tags", soft_delete("deleted"))]
struct Tag {
    #[filter(all)]
    id: i64,
    #[filter(all)]
    name: String,
}

#[derive(Filterable)]
#[filter(table = "taggings", primary_key(item_id, tag_id))]
struct Tagging {
    item_id: i64,
    tag_id: i64,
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
    // The tag with the id n is on every nth item.
    let tags_of = |item: i64| {
        (2..=5).filter(move |tag| item % tag == 0).map(move |tag| format!("({item}, {tag})"))
    };
    let taggings = Vec::from_iter((1..=ITEMS).flat_map(tags_of)).join(", ");
    Scratch::new(&format!(
        "CREATE TABLE tags (id {{key}}, name {{text}} NOT NULL, deleted INT);
        CREATE TABLE taggings (item_id BIGINT, tag_id BIGINT, PRIMARY KEY (item_id, tag_id));
        INSERT INTO tags VALUES (2, 'sale', NULL), (3, 'sale', NULL), (4, 'new', NULL), (5, 'sale', 1);
        INSERT INTO taggings VALUES {taggings};
        CREATE TABLE items (id {{key}}, score INT, place INT, label {{text}}, listed BOOLEAN NOT NULL,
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
async fn check(db: &Scratch, query: &str, access: &Access, planning: Planning) {
    let filter = Filter::<Item>::parse_with(query, access.clone()).unwrap();
    assert_eq!(filter.warnings(), [], "{query}");
    let all = filter.fetch_all(&db.pool).await.expect(query);
    let ids = Vec::from_iter(all.iter().map(|item| item.id));
    assert!(ids.len() > 7, "{query} fits on one page");
    let all = json!(filter.shown(all));
    let all = all.as_array().unwrap();

    let fetch = async |query: &str| {
        let paged = Paged::<Item>::parse_with(query, access.clone())?;
        let page = paged.over(planned_table(planning)).fetch::<Item>(&db.pool).await?;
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
            for planning in [Planning::Automatic, Planning::SortIndex] {
                check(db, &format!("sort_by={sign}{sort}&{rest}"), access, planning).await;
            }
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
    let page = page.over(table_by_runs()).fetch::<Item>(&db.pool).await.unwrap();
    let makers = page.map(|item| item.maker_id).items;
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

#[tokio::test]
async fn an_or_across_relations() {
    let db = shop().await;
    let scoped = Access::new().scope(Maker::fields().id().ne(1)).scope(Tag::fields().id().ne(3));
    for (filter, access) in [
        ("or__score=1&or__maker__name=forge", &Access::new()),
        ("or__score=1&or__id=8&or__tags__name=sale&or__parts__id__in=1,2,3", &scoped),
        ("or__maker__name__in=mill,works&or__tags__name=new&listed=true", &scoped),
    ] {
        check_both_ways(&db, &["id", "label", "maker__name", "part_count"], filter, access).await;
    }
}

#[tokio::test]
async fn a_filter_through_a_link_table() {
    let db = shop().await;
    for access in [
        Access::new(),
        Access::new().scope(Tag::fields().id().ne(3)),
        Access::new().scope(Tagging::fields().item_id().gte(9)),
    ] {
        for filter in ["tags__name=sale", "tags__id__in=2,5&listed=true"] {
            check_both_ways(&db, &["id", "part_count"], filter, &access).await;
        }
    }
    let unknown = Paged::<Item>::parse("tags__name=none").unwrap();
    assert_eq!(unknown.over(table_by_runs()).fetch::<Item>(&db.pool).await.unwrap().total, Some(0));
}

/// Otherwise the tests above could pass on plain statements alone.
#[tokio::test]
async fn only_a_short_run_takes_a_second_statement() {
    let (db, log) = (shop().await, Log::start());
    for (size, unions) in [(5, &[false][..]), (30, &[false, true])] {
        let query = format!("sort_by=maker__name&size={size}&with_total=false");
        let paged = Paged::<Item>::parse(&query).unwrap();
        let page = paged.over(table_by_runs()).fetch::<Item>(&db.pool).await.unwrap();
        let sent = log.statements();
        assert_eq!(page.items.len(), size);
        assert_eq!(Vec::from_iter(sent.iter().map(|sql| sql.contains("UNION ALL"))), unions);
        assert!(sent[0].contains("IS NOT NULL"), "{sent:?}");
    }
}
