//! Which plan a page gets, on a table that is large enough for that to matter.

use filters_sqlx::prelude::*;
use filters_sqlx::{Access, Error};
use sqlx::FromRow;

use super::{Db, ENGINE, Row, Scratch};
use crate::log::Log;
use crate::support::{Engine, Id, ids_of};

macro_rules! item {
    ($name:ident, $($options:tt)*) => {
        #[derive(Debug, Filterable, FromRow)]
        #[filter(belongs_to(maker: Maker), extra(Columns), logic, $($options)*)]
        #[filter(many_to_many(tags: Tag, through = "taggings", key = item_id, other_key = tag_id))]
        struct $name {
            #[filter(all)]
            id: i64,
        }
    };
}

item!(Item, table = "items");
item!(Viewed, table = "all_items");
item!(Capped, table = "items", max_total = 100);
item!(Scoped, table = "items", scoped);
item!(AlwaysPlain, table = "items", plan = plain);
item!(AlwaysIndexed, table = "items", plan = sort_index);

#[derive(Filterable)]
#[filter(table = "tags")]
struct Tag {
    id: i64,
    #[filter(all)]
    name: String,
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
        CREATE TABLE tags (id {{key}}, name {{text}} NOT NULL);
        CREATE TABLE taggings (item_id BIGINT, tag_id BIGINT, PRIMARY KEY (item_id, tag_id));
        INSERT INTO tags VALUES (1, 'common'), (2, 'rare');
        INSERT INTO taggings SELECT n, CASE WHEN n % 500 = 0 THEN 2 ELSE 1 END FROM {numbers};
        CREATE INDEX by_tag ON taggings (tag_id, item_id);
        CREATE INDEX by_rating ON makers (rating, id); CREATE INDEX by_maker ON items (maker_id);
        CREATE INDEX by_score ON items (score {order}); CREATE INDEX by_prize ON items (prize, id);
        CREATE INDEX by_shop ON items (shop); CREATE VIEW all_items AS SELECT * FROM items; {}",
        ENGINE.pick("TEXT", "TIMESTAMP", "DATETIME"),
        ENGINE.pick("ANALYZE", "ANALYZE items, makers, taggings", "ANALYZE TABLE items, makers, taggings"),
    ))
    .await
}

fn parse<T: Filterable>(query: &str) -> Paged<T> {
    let paged = Paged::parse(&format!("{query}&with_total=false")).unwrap();
    assert_eq!(paged.warnings(), [], "{query}");
    paged
}

async fn sql<T: Filterable>(db: &Scratch, query: &str) -> String {
    parse::<T>(query).explain(&db.pool).await.unwrap().sql
}

async fn is_plain<T: Filterable>(db: &Scratch, query: &str) -> bool {
    sql::<T>(db, query).await == parse::<T>(query).to_sql::<Db>().unwrap().0
}

/// The direction in which an ordinary index has its NULLs at the wrong end. SQLite has none.
const UNINDEXED: &str = if matches!(ENGINE, Engine::Postgres) { "-score" } else { "score" };

/// What a plan says if it sorts rows.
const SORTS: &str = match ENGINE {
    Engine::Sqlite => "TEMP B-TREE",
    Engine::Postgres => "Sort",
    Engine::MySql => "filesort",
};

const IS_POSTGRES: bool = matches!(ENGINE, Engine::Postgres);

#[tokio::test]
async fn few_matches_are_sorted_unless_the_database_has_statistics() {
    let db = items(", id").await;
    for (query, expected) in [
        ("sort_by=maker__rating", false),
        ("sort_by=maker__rating&flagged=false", false),
        ("sort_by=maker__rating&flagged=true", !IS_POSTGRES),
        ("sort_by=maker__rating&made_at__gte=2021-01-01", !IS_POSTGRES),
        ("sort_by=maker__rating&offset=6000", true),
        ("sort_by=score", ENGINE != Engine::MySql),
        ("sort_by=-score", !IS_POSTGRES),
        ("sort_by=shop", true),
    ] {
        assert_eq!(is_plain::<Item>(&db, query).await, expected, "{query}");
    }
}

#[tokio::test]
async fn the_attribute_overrides_the_choice() {
    let (db, log) = (items(", id").await, Log::start());
    assert!(!is_plain::<AlwaysIndexed>(&db, "sort_by=maker__rating&flagged=true").await);
    for query in ["sort_by=maker__rating", "or__id=5&or__maker__rating=7", "tags__name=common"] {
        assert!(is_plain::<AlwaysPlain>(&db, query).await, "{query}");
    }
    assert!(log.statements().iter().all(|sql| !sql.contains("COUNT(*)")));
}

#[tokio::test]
async fn a_requests_statements_do_not_depend_on_earlier_requests() {
    let (db, log) = (items(", id").await, Log::start());
    let queries = [
        "sort_by=maker__rating&flagged=true",
        "sort_by=maker__rating&shop__lte=1",
        "sort_by=-score&shop=1",
        "tags__name=common",
    ];
    let mut rounds = Vec::new();
    for _ in 0..8 {
        for query in queries {
            parse::<Item>(query).fetch(&db.pool).await.unwrap();
        }
        rounds.push(log.statements());
    }
    assert!(rounds[0].len() > queries.len());
    assert!(rounds.iter().all(|round| *round == rounds[0]));
}

#[tokio::test]
async fn one_count_serves_the_plan_and_the_total() {
    let (db, log) = (items(", id").await, Log::start());
    let query = "sort_by=maker__rating&flagged=false";
    let page = Paged::<Item>::parse(query).unwrap().fetch(&db.pool).await.unwrap();
    assert_eq!(page.total, Some(8991));
    let page = Paged::<Capped>::parse(query).unwrap().fetch(&db.pool).await.unwrap();
    assert_eq!((page.total, page.total_exceeds), (None, Some(100)));
    assert_eq!(log.statements().iter().filter(|sql| sql.contains("COUNT(*)")).count(), 2);
}

#[tokio::test]
async fn no_statement_is_sent_without_a_scope() {
    let (db, log) = (items(", id").await, Log::start());
    for query in ["sort_by=maker__rating&shop=1", "sort_by=-score", "or__id=5&or__maker__rating=7"]
    {
        let paged = parse::<Scoped>(query);
        assert!(matches!(paged.fetch(&db.pool).await, Err(Error::Unscoped { .. })), "{query}");
        assert!(matches!(paged.count(&db.pool).await, Err(Error::Unscoped { .. })), "{query}");
    }
    assert_eq!(log.statements(), [""; 0]);
    let tagged = parse::<Scoped>("tags__name=common").fetch(&db.pool).await;
    assert!(matches!(tagged, Err(Error::Unscoped { .. })));
}

#[tokio::test]
async fn an_or_across_a_relation_is_a_union_if_each_side_is_a_lookup() {
    let db = items(", id").await;
    for (query, expected) in [
        ("or__id=5&or__maker__rating=7", true),
        ("or__id=5&or__shop=7&or__maker__rating__in=7,8&or__tags__name=rare", true),
        ("or__id=5&or__shop=7", false),
        ("or__id=5&or__tags__name__icontains=rare", false),
    ] {
        assert_eq!(sql::<Item>(&db, query).await.contains("UNION"), expected, "{query}");
    }
    // Both sides match item 500, and each has more matches than the cap.
    let overlapping = "or__id__in=7,500&or__tags__name=rare";
    assert_eq!(parse::<Item>(overlapping).count(&db.pool).await.unwrap(), 19);
    let broad = Paged::<Capped>::parse("or__shop=1&or__tags__name=common").unwrap();
    assert_eq!(broad.fetch(&db.pool).await.unwrap().total_exceeds, Some(100));
}

#[tokio::test]
async fn a_common_tag_is_read_along_the_sort_keys_index() {
    let db = items(", id").await;
    let common = parse::<Item>("tags__name=common&sort_by=-id&size=3");
    let plan = common.explain(&db.pool).await.unwrap().plan.join("\n");
    assert!(!plan.contains(SORTS) && !is_plain::<Item>(&db, "tags__name=common").await, "{plan}");
    assert_eq!(common.fetch(&db.pool).await.unwrap().map(|it| it.id).items, [8999, 8998, 8997]);
    if !IS_POSTGRES {
        assert!(is_plain::<Item>(&db, "tags__name=rare").await);
        assert!(
            is_plain::<Item>(&db, "tags__name=common&sort_by=made_at").await,
            "it has no index"
        );
    }
}

#[tokio::test]
async fn a_tag_is_found_whatever_the_type_of_its_key() {
    if !IS_POSTGRES {
        return;
    }
    let db = items(", id").await;
    for key_type in ["smallint", "integer", "numeric(10)", "real", "float8"] {
        db.run(&format!("ALTER TABLE tags ALTER COLUMN id TYPE {key_type}")).await;
        let page = parse::<Item>("tags__name=rare&size=2").fetch(&db.pool).await.unwrap();
        assert_eq!(page.map(|item| item.id).items, [500, 1000], "{key_type}");
    }
}

#[tokio::test]
async fn a_user_who_may_not_explain_a_view_still_gets_the_page() {
    if ENGINE != Engine::MySql {
        return;
    }
    let db = items(", id").await;
    let user = &db.name;
    db.run(&format!(
        "CREATE USER {user}; GRANT SELECT ON all_items TO {user};
        GRANT SELECT ON tags TO {user}; GRANT SELECT ON taggings TO {user}"
    ))
    .await;
    let (scheme, rest) = db.url.split_once("://").unwrap();
    let (_, server_and_database) = rest.rsplit_once('@').unwrap();
    let url = format!("{scheme}://{user}@{server_and_database}");
    let as_user = sqlx::Pool::<Db>::connect(&url).await.unwrap();

    let paged = parse::<Viewed>("tags__name=common&size=2");
    let explanation = paged.explain(&as_user).await;
    let page = paged.fetch(&as_user).await;
    as_user.close().await;
    db.run(&format!("DROP USER {user}")).await;

    assert!(explanation.is_err(), "the user has more privileges than this test means to give");
    assert_eq!(page.unwrap().map(|item| item.id).items, [1, 2]);
}

#[tokio::test]
async fn a_cursor_under_a_scope_starts_in_the_middle_of_the_index() {
    let db = items(", id").await;
    db.run("CREATE INDEX by_shop_and_time ON items (shop, made_at, id)").await;
    let fetch_from = |position: &str| {
        let access = Access::new().scope(Item::fields().shop().eq(1));
        let query = format!("sort_by=-made_at&size=2&with_total=false&{position}");
        Paged::<Item>::parse_with(&query, access).unwrap()
    };
    let cursor = fetch_from("offset=2000").fetch(&db.pool).await.unwrap().next_cursor.unwrap();
    let next = fetch_from(&format!("cursor={cursor}"));
    assert_eq!(next.fetch(&db.pool).await.unwrap().map(|it| it.id).items, [2992, 2989]);
    if ENGINE == Engine::MySql {
        let plan = next.explain(&db.pool).await.unwrap().plan.join("\n");
        assert!(plan.contains(r#""range""#) && plan.contains(r#""using_index": true"#), "{plan}");
    }
}

/// MariaDB can forget that an index covers a prepared statement, once another has read the table.
#[tokio::test]
async fn a_cursor_reads_few_rows_after_other_requests_too() {
    if ENGINE != Engine::MySql {
        return;
    }
    let db = items(", id").await;
    db.run("CREATE INDEX by_shop_and_time ON items (shop, made_at, id)").await;
    let mut connection = db.pool.acquire().await.unwrap();
    let access = Access::new().scope(Item::fields().shop().eq(1));
    let query = "sort_by=-made_at&size=2&with_total=false";
    let far_in = Paged::<Item>::parse_with(&format!("{query}&offset=1000"), access.clone());
    let cursor = far_in.unwrap().fetch(&mut *connection).await.unwrap().next_cursor.unwrap();
    let next = Paged::<Item>::parse_with(&format!("{query}&cursor={cursor}"), access).unwrap();

    for round in 0..3 {
        // The page opens the table twice, and it is the second instance that matters.
        let other_request = sqlx::raw_sql("SELECT * FROM items a, items b LIMIT 1; FLUSH STATUS");
        other_request.execute(&mut *connection).await.unwrap();
        let page = next.fetch(&mut *connection).await.unwrap();
        assert_eq!(page.map(|item| item.id).items, [5992, 5989]);

        let status = sqlx::query_as("SHOW SESSION STATUS LIKE 'Handler_read_prev'");
        let (_, rows_read): (String, String) = status.fetch_one(&mut *connection).await.unwrap();
        assert!(rows_read.parse::<u64>().unwrap() < 10, "{rows_read} rows in round {round}");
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
        let sorts = plan.contains(SORTS);
        // MariaDB picks the keys of a filtered page first, and then sorts just those.
        let sorts = sorts && !(ENGINE == Engine::MySql && query.contains("score__gte"));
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
    is_served_by_the_index::<Item>(&items(", id").await).await;
    if IS_POSTGRES {
        let db = items("DESC NULLS LAST, id DESC").await;
        is_served_by_the_index::<Item>(&db).await;
        is_served_by_the_index::<Viewed>(&db).await;
    }
}
