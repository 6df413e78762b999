//! Which plan a page gets. Requests are remembered by struct, so each test has its own.

use std::sync::atomic::{AtomicU64, Ordering};
use std::thread;
use std::time::Duration;

use filters_sqlx::Access;
use filters_sqlx::prelude::*;
use sqlx::{FromRow, Row as _};

use super::{Db, ENGINE, Row, Scratch};
use crate::log::Log;
use crate::support::{Engine, Id, ids_of};

/// A struct on this table. Reading one takes as many milliseconds as `DELAY` says.
macro_rules! item {
    ($table:literal) => {
        static DELAY: AtomicU64 = AtomicU64::new(0);

        #[derive(Filterable)]
        #[filter(table = $table, belongs_to(maker: Maker), extra(Columns), page_size = 1)]
        struct Item {
            #[filter(all)]
            id: i64,
        }

        impl FromRow<'_, Row> for Item {
            fn from_row(row: &Row) -> sqlx::Result<Self> {
                thread::sleep(Duration::from_millis(DELAY.load(Ordering::Relaxed)));
                Ok(Self { id: row.try_get("id")? })
            }
        }
    };
}

#[derive(Filterable)]
struct Columns {
    maker_id: Option<i64>,
    #[filter(all)]
    score: Option<i64>,
    /// Only 30 rows have one.
    #[filter(all)]
    prize: Option<i64>,
    /// Only 9 rows have it.
    #[filter(eq)]
    flagged: bool,
    #[filter(all)]
    shop: i64,
    #[filter(all, storage = sql)]
    made_at: chrono::NaiveDateTime,
}

#[derive(Filterable)]
#[filter(table = "makers")]
struct Maker {
    id: i64,
    #[filter(all)]
    rating: i64,
}

/// 9,000 rows, with an index on `score` that ends in `order`.
async fn items(order: &str) -> Scratch {
    let numbers = super::numbers(1, 9000);
    Scratch::new(&format!(
        "CREATE TABLE makers (id {{key}}, rating BIGINT NOT NULL);
        CREATE TABLE items (id {{key}}, maker_id BIGINT, score BIGINT, prize BIGINT, flagged BOOLEAN NOT NULL,
            shop BIGINT NOT NULL, made_at {} NOT NULL);
        INSERT INTO makers SELECT n, n * 7 % 1000 FROM {numbers} WHERE n <= 1000;
        INSERT INTO items SELECT n, n % 1001, CASE WHEN n % 4 > 0 THEN n * 7919 % 9001 END,
            CASE WHEN n % 300 = 0 THEN n END, n % 1000 = 0, n % 3, '2020-01-01 00:00:00' FROM {numbers};
        CREATE INDEX by_rating ON makers (rating, id); CREATE INDEX by_maker ON items (maker_id);
        CREATE INDEX by_score ON items (score {order}); CREATE INDEX by_prize ON items (prize, id);
        CREATE INDEX by_shop ON items (shop); CREATE VIEW all_items AS SELECT * FROM items; {}",
        ENGINE.pick("TEXT", "TIMESTAMP", "DATETIME"),
        ENGINE.pick("ANALYZE", "ANALYZE items, makers", "ANALYZE TABLE items, makers"),
    ))
    .await
}

fn parse<T: Filterable>(query: &str) -> Paged<T> {
    let paged = Paged::parse(&format!("{query}&with_total=false")).unwrap();
    assert_eq!(paged.warnings(), [], "{query}");
    paged
}

async fn is_plain<T: Filterable>(db: &Scratch, paged: &Paged<T>) -> bool {
    paged.explain(&db.pool).await.unwrap().sql == paged.to_sql::<Db>().unwrap().0
}

/// The direction in which an ordinary index has its NULLs at the wrong end. SQLite has none.
const UNINDEXED: &str = if matches!(ENGINE, Engine::Postgres) { "-score" } else { "score" };

#[tokio::test]
async fn only_many_matches_are_read_by_runs() {
    item!("items");
    let db = items(", id").await;
    let after_first = async |sort: &str| {
        let first = parse::<Item>(&format!("sort_by={sort}"))
            .over("SELECT * FROM items")
            .fetch::<Item>(&db.pool)
            .await;
        format!("sort_by={sort}&cursor={}", first.unwrap().next_cursor.unwrap())
    };
    let indexed = ENGINE.pick("", "", "-");
    for (query, expected) in [
        ("sort_by=maker__rating", false),
        ("sort_by=maker__rating&flagged=false", false),
        ("sort_by=maker__rating&flagged=true", true),
        ("sort_by=maker__rating&prize__isnull=true", false),
        ("sort_by=maker__rating&prize__isnull=false", true),
        ("sort_by=maker__rating&made_at__gte=2019-01-01", false),
        ("sort_by=maker__rating&made_at__gte=2021-01-01", true),
        ("sort_by=maker__rating&maker__rating__gte=5", false),
        ("sort_by=maker__rating&offset=6000", true),
        ("sort_by=score", ENGINE != Engine::MySql),
        ("sort_by=-score", ENGINE != Engine::Postgres),
        ("sort_by=prize", ENGINE != Engine::MySql),
        ("sort_by=-prize", ENGINE != Engine::Postgres),
        (&after_first("score").await, false),
        (&after_first("-score").await, false),
        // The plain statement passes no more than 30 rows on its way to the cursor.
        (&after_first(&format!("{indexed}prize")).await, true),
        ("sort_by=shop", true),
    ] {
        assert_eq!(is_plain(&db, &parse::<Item>(query)).await, expected, "{query}");
    }
}

#[tokio::test]
async fn one_count_serves_all_requests_of_a_kind() {
    item!("items");
    let (db, log) = (items(", id").await, Log::start());
    for (query, counts) in [
        ("flagged=true", 1),
        ("flagged=true&page=2", 0),
        ("flagged=false", 1),
        ("made_at__gte=2019-01-01T10:00:01", 1),
        ("made_at__gte=2019-01-01T10:00:02", 0),
        ("maker__rating__gte=5", 1),
        ("maker__rating__gte=6", 0),
        ("id=77", 0),
        ("shop=1", 0),
    ] {
        parse::<Item>(&format!("{query}&sort_by=maker__rating")).explain(&db.pool).await.unwrap();
        let sent = log.statements();
        assert_eq!(sent.iter().filter(|sql| sql.contains("COUNT(*)")).count(), counts, "{query}");
    }
}

#[tokio::test]
async fn a_slow_page_has_its_conditions_counted() {
    item!("items");
    let db = items(", id").await;
    let request = |shop: i64, sort: &str| {
        let access = Access::new().scope(Item::fields().shop().eq(shop));
        Paged::<Item>::parse_with(&format!("sort_by={sort}&with_total=false"), access).unwrap()
    };
    assert!(is_plain(&db, &request(1, "maker__rating")).await);
    DELAY.store(10, Ordering::Relaxed);
    let plainly = request(1, "maker__rating").fetch(&db.pool).await.unwrap();

    assert!(!is_plain(&db, &request(1, "maker__rating")).await);
    assert!(!is_plain(&db, &request(1, UNINDEXED)).await);
    assert!(is_plain(&db, &request(2, "maker__rating")).await, "another shop may be small");
    let by_runs = request(1, "maker__rating").fetch(&db.pool).await.unwrap();
    assert_eq!(by_runs.map(|item| item.id), plainly.map(|item| item.id));
    if ENGINE == Engine::Sqlite {
        let plan = request(1, "score").explain(&db.pool).await.unwrap().to_string();
        assert!(plan.contains("by_score") && !plan.contains("by_shop"), "{plan}");
    }
}

#[tokio::test]
async fn of_two_slow_plans_the_quicker_is_kept() {
    item!("items");
    let (db, paged) = (items(", id").await, parse::<Item>("sort_by=maker__rating"));
    let mut plans = Vec::new();
    for delay in [10, 10, 400, 400, 0] {
        plans.push(is_plain(&db, &paged).await);
        DELAY.store(delay, Ordering::Relaxed);
        assert_eq!(paged.fetch(&db.pool).await.unwrap().items[0].id, 1000);
    }
    assert_eq!(plans, [false, false, true, true, false]);
}

#[tokio::test]
async fn a_count_is_as_scoped_as_its_page() {
    #[derive(Filterable)]
    #[filter(table = "items", scoped, belongs_to(maker: Maker), extra(Columns))]
    struct Item {
        id: i64,
    }
    let (db, log) = (items(", id").await, Log::start());
    let refused = parse::<Item>("sort_by=maker__rating").explain(&db.pool).await;
    assert!(matches!(refused, Err(filters_sqlx::Error::Unscoped { .. })), "{refused:?}");
    assert_eq!(log.statements(), [""; 0]);

    for (flagged, expected) in [(true, true), (false, false)] {
        let access = Access::new().scope(Item::fields().flagged().eq(flagged));
        let paged = Paged::<Item>::parse_with("sort_by=maker__rating", access).unwrap();
        assert_eq!(is_plain(&db, &paged).await, expected);
    }
}

/// Pages from all along the order must come from `by_score`, with no sort.
async fn is_served_by_the_index<T>(db: &Scratch)
where
    T: Filterable + for<'r> FromRow<'r, Row> + Send,
{
    let sort = format!("sort_by={UNINDEXED}");
    let all = super::ids(db, &Filter::<T>::parse(&sort).unwrap()).await;
    let mut queries = vec![(sort.clone(), 0), (format!("{sort}&score__gte=0"), 0)];
    // The NULLs begin at 6,750.
    for offset in [3000, 6720, 8000] {
        let page =
            parse::<T>(&format!("{sort}&limit=20&offset={offset}")).fetch(&db.pool).await.unwrap();
        queries.push((format!("{sort}&cursor={}", page.next_cursor.unwrap()), offset + 20));
        queries.push((format!("{sort}&cursor={}", page.prev_cursor.unwrap()), offset - 20));
    }
    for (query, start) in queries {
        let paged = parse::<T>(&format!("{query}&size=20"));
        let plan = paged.explain(&db.pool).await.unwrap().plan.join("\n");
        let sorts = plan.contains(ENGINE.pick("TEMP B-TREE", "Sort", "filesort"));
        // Ten rows with a value are left there, which a database may as well sort.
        assert!(plan.contains("by_score") && (!sorts || start == 6740), "{query}: {plan}");
        let plainly = paged.over(super::table::<T>()).fetch::<Id>(&db.pool).await.unwrap();
        assert_eq!(ids_of(&plainly.items), all[start..start + 20], "{query}");
        let page = paged.fetch(&db.pool).await.unwrap();
        assert_eq!(
            (page.prev_cursor, page.next_cursor),
            (plainly.prev_cursor, plainly.next_cursor)
        );
    }
}

#[tokio::test]
async fn an_index_serves_with_its_nulls_at_either_end() {
    {
        item!("items");
        is_served_by_the_index::<Item>(&items(", id").await).await;
    }
    if ENGINE == Engine::Postgres {
        let db = items("DESC NULLS LAST, id DESC").await;
        {
            item!("items");
            is_served_by_the_index::<Item>(&db).await;
        }
        {
            item!("all_items");
            is_served_by_the_index::<Item>(&db).await;
        }
    }
}
