//! Columns that other tools made. A filter finds what the response shows, and a cursor walk visits
//! each row once or fails aloud.

use chrono::{DateTime, NaiveDate, NaiveDateTime, NaiveTime, Utc};
use filters_sqlx::Error;
use filters_sqlx::prelude::*;
use filters_sqlx::sea_query::Query;
use sqlx::Pool;
use sqlx::types::Json;
use uuid::Uuid;

use super::{Db, ENGINE, Scratch, expect, run, uses_index, walk_by, walk_table};
use crate::log::Log;
use crate::support::{Engine, Id, Tested, encode, ids_of, url_within};

/// A struct on the table `t` with an `id` and the one column `v`, which it does not show.
macro_rules! column {
    ($name:ident: $ty:ty $(, $($word:tt)*)?) => {
        #[derive(Filterable, sqlx::FromRow)]
        #[filter(table = "t", logic)]
        struct $name {
            #[filter(all)]
            id: i64,
            #[sqlx(skip)]
            #[filter(all $(, $($word)*)?)]
            v: Option<$ty>,
        }
    };
}
pub(super) use column;

/// The table `t`, with an index `by_v` and these values, whose ids count from 1.
pub(super) async fn holding(ty: &str, values: &[&str]) -> Scratch {
    let rows =
        Vec::from_iter((1..).zip(values).map(|(id, value): (i32, _)| format!("({id}, {value})")));
    let insert = if rows.is_empty() {
        String::new()
    } else {
        format!("; INSERT INTO t VALUES {}", rows.join(","))
    };
    Scratch::new(&format!(
        "CREATE TABLE t (id {{key}}, v {ty}); CREATE INDEX by_v ON t (v){insert}"
    ))
    .await
}

/// Enough rows with ids from 100 that the planner wants an index. `value` is SQL of `n`.
pub(super) async fn fill(db: &Scratch, value: &str) {
    let numbers = super::numbers(100, 9999);
    db.run(&format!(
        "INSERT INTO t SELECT n, {value} FROM {numbers}; ANALYZE {} t",
        ENGINE.pick("", "", "TABLE")
    ))
    .await;
}

/// The walk by `v` over the table itself, which must agree with that over a statement, both ways.
pub(super) async fn sorted<T>(db: &Scratch, id: fn(T) -> i64) -> Vec<i64>
where
    T: Filterable + Send + for<'r> sqlx::FromRow<'r, super::Row>,
{
    let mut walks = Vec::new();
    for query in ["sort_by=-v&size=2", "sort_by=v&size=1"] {
        walks.push(
            walk_by(query, async |query| {
                Ok(Paged::<T>::parse(query)?.fetch(&db.pool).await?.map(id))
            })
            .await,
        );
        assert_eq!(walks.last(), Some(&walk_table::<T>(db, query).await), "{query}");
    }
    walks.remove(1)
}

/// The error that ends a walk by `v`.
async fn dead_end<T: Filterable>(db: &Scratch) -> String {
    let mut cursor = String::new();
    for _ in 0..9 {
        let paged = Paged::<T>::parse(&format!("sort_by=v&size=1&cursor={cursor}")).unwrap();
        match paged.over("SELECT * FROM t").fetch::<Id>(&db.pool).await {
            Ok(page) => cursor = page.next_cursor.expect("the walk ended in silence"),
            Err(Error::Misuse(why)) => return why,
            Err(other) => panic!("{other}"),
        }
    }
    panic!("the walk does not end")
}

#[tokio::test]
async fn a_blob_is_null_only_where_it_is_null() {
    column!(Blob: Vec<u8>);
    column!(Binary: Vec<u8>, storage = binary);
    #[derive(Filterable, sqlx::FromRow)]
    #[filter(table = "t", primary_key(v))]
    struct Keyed {
        id: i64,
        #[filter(in, storage = binary)]
        v: Vec<u8>,
    }

    let bytes = |hex: &str| {
        if ENGINE == Engine::Postgres { format!("'\\x{hex}'") } else { format!("X'{hex}'") }
    };
    let db = holding(
        ENGINE.pick("BLOB", "BYTEA", "VARBINARY(9)"),
        &[&bytes("ff00"), &bytes(""), "NULL", &bytes("01")],
    )
    .await;
    expect::<Blob>(
        &db,
        &[("v__isnull=true", &[3]), ("v__is_empty=true", &[2]), ("v__is_blank=false", &[1, 4])],
    )
    .await;
    expect::<Binary>(&db, &[("v=FF00", &[1]), ("v__not_in=01,ff", &[1, 2])]).await;
    assert_eq!(sorted(&db, |row: Binary| row.id).await, [2, 4, 1, 3]);
    let page = async |query: &str| {
        Ok(Paged::<Keyed>::parse(query)?
            .over("SELECT * FROM t")
            .fetch::<Keyed>(&db.pool)
            .await?
            .map(|row| row.id))
    };
    assert_eq!(walk_by("v__in=ff00,01&size=1", page).await, [4, 1]);
    assert!(Filter::<Binary>::parse("v=f").is_err());
}

#[tokio::test]
async fn a_uuid_as_32_digits() {
    column!(Hex: Uuid, storage = hex);
    column!(Simple: uuid::fmt::Simple);
    column!(Hyphenated: uuid::fmt::Hyphenated);

    let ids = [0xb2, 0xa1].map(Uuid::from_u128);
    let db = holding(
        "VARCHAR(36)",
        &ids.map(|id| format!("'{}'", id.simple())).each_ref().map(|it| &**it),
    )
    .await;
    let query = format!("v={}", ids[1]);
    expect::<Hex>(&db, &[(&query, &[2])]).await;
    expect::<Simple>(&db, &[(&query, &[2])]).await;
    assert_eq!(sorted(&db, |row: Hex| row.id).await, [2, 1]);
    db.run(&format!("UPDATE t SET v = '{}' WHERE id = 1", ids[1])).await;
    expect::<Hyphenated>(&db, &[(&query, &[1])]).await;
    fill(&db, "n").await;
    uses_index::<Hex>(&db, &query, "by_v").await;
}

#[tokio::test]
async fn sqlite_timestamps_in_all_that_sqlx_reads() {
    column!(Instant: DateTime<Utc>);
    column!(Naive: NaiveDateTime);
    column!(Clock: NaiveTime);
    column!(Millis: DateTime<Utc>, storage = unix_millis);
    if ENGINE != Engine::Sqlite {
        return;
    }
    let spellings = [
        "1709290800",
        "'2024-03-01 10:00'",
        "2460371.25",
        "'2024-03-01t09:00:00.5z'",
        "'2024-03-02 01:00+02:00'",
        "-1",
    ];
    let db = holding("DATETIME", &spellings).await;
    let instants: Vec<(i64, DateTime<Utc>)> =
        sqlx::query_as("SELECT * FROM t").fetch_all(&db.pool).await.unwrap();
    let naive: Vec<(i64, NaiveDateTime)> =
        sqlx::query_as("SELECT * FROM t").fetch_all(&db.pool).await.unwrap();
    for ((id, instant), (_, naive)) in instants.into_iter().zip(naive) {
        expect::<Instant>(&db, &[(&format!("v={}", encode(instant.to_rfc3339())), &[id])]).await;
        expect::<Naive>(&db, &[(&format!("v={}", encode(naive)), &[id])]).await;
    }
    expect::<Instant>(
        &db,
        &[
            ("v=2024-03-01", &[1, 2, 3, 4, 5]),
            ("v__day=31", &[6]),
            ("v__gt=2024-03-01T10:30", &[1, 3, 5]),
        ],
    )
    .await;
    assert_eq!(sorted(&db, |row: Instant| row.id).await, [6, 4, 2, 1, 3, 5]);

    let db = holding("TIME", &["'10:00Z'", "'10:00:00+02:00'", "'10:00:00.5Z'"]).await;
    expect::<Clock>(&db, &[("v=10:00", &[1, 2]), ("v=10:00:00.5", &[3])]).await;

    let db = holding("INTEGER", &["1709290800123", "1709251199999", "-1"]).await;
    expect::<Millis>(
        &db,
        &[("v=2024-03-01T11:00:00.123", &[1]), ("v=2024-02-29", &[2]), ("v__day=31", &[3])],
    )
    .await;
    assert_eq!(sorted(&db, |row: Millis| row.id).await, [3, 2, 1]);
    uses_index::<Millis>(&db, "v=2024-02-29", "by_v").await;
}

#[tokio::test]
async fn postgres_values_beyond_the_calendar() {
    column!(Day: NaiveDate);
    column!(Instant: DateTime<Utc>);
    column!(Clock: NaiveTime);
    column!(Amount: rust_decimal::Decimal);
    if ENGINE != Engine::Postgres {
        return;
    }
    let far =
        ["'infinity'", "'20245-01-01'", "'-infinity'", "'0044-03-15 BC'", "'infinity'", "NULL"];
    assert_eq!(sorted(&holding("date", &far).await, |row: Day| row.id).await, [3, 4, 2, 1, 5, 6]);
    assert_eq!(
        sorted(&holding("timestamptz", &far).await, |row: Instant| row.id).await,
        [3, 4, 2, 1, 5, 6]
    );
    assert_eq!(
        sorted(&holding("time", &["'24:00'", "'00:00'", "'24:00'"]).await, |row: Clock| row.id)
            .await,
        [2, 1, 3]
    );
    assert_eq!(
        sorted(&holding("numeric", &["'NaN'", "1", "'NaN'"]).await, |row: Amount| row.id).await,
        [2, 1, 3]
    );
}

#[tokio::test]
async fn postgres_text_types_keep_their_index() {
    column!(Padded: String, sql_type = "bpchar");
    column!(Labels: Vec<String>, sql_type = "varchar");
    if ENGINE != Engine::Postgres {
        return;
    }
    let db = holding("CHAR(5)", &["'b'", "'ab'", "'b'"]).await;
    expect::<Padded>(
        &db,
        &[("v=ab%20%20%20", &[2]), ("v__in=ab,c", &[2]), ("v__startswith=a", &[2])],
    )
    .await;
    assert_eq!(sorted(&db, |row: Padded| row.id).await, [2, 1, 3]);
    fill(&db, "n").await;
    uses_index::<Padded>(&db, "v=ab", "by_v").await;

    let db = holding("varchar[]", &["'{a,b}'", "'{b}'"]).await;
    db.run("CREATE INDEX by_label ON t USING gin (v)").await;
    fill(&db, "ARRAY[n::text]").await;
    expect::<Labels>(&db, &[("v__arr_contains=a", &[1])]).await;
    uses_index::<Labels>(&db, "v__arr_overlap=a,z", "by_label").await;
}

#[tokio::test]
async fn a_postgres_database_in_latin1() {
    column!(Name: String);
    if ENGINE != Engine::Postgres {
        return;
    }
    let db = Scratch::new("SELECT 1").await;
    db.run(&format!("CREATE DATABASE {} ENCODING 'LATIN1' LOCALE 'C' TEMPLATE template0", db.name))
        .await;
    let latin1 = Pool::<Db>::connect(&url_within(
        Engine::MySql,
        db.url.split("options[").next().unwrap(),
        &db.name,
    ))
    .await
    .unwrap();
    Db::run(&latin1, "CREATE TABLE t (id int8 PRIMARY KEY, v text); INSERT INTO t VALUES (1, 'KISS'), (2, 'Ångström''s µ ÿ')".into()).await;
    let ids = async |query: &str| {
        Filter::<Name>::parse(query)?
            .over("SELECT * FROM t")
            .fetch_all(&latin1)
            .await
            .map(|rows| ids_of(&rows))
    };
    assert_eq!(ids("v__icontains=kiss").await.unwrap(), [1]);
    assert_eq!(ids("v__iexact=åNGSTRÖM'S µ ÿ").await.unwrap(), [2]);
    let log = Log::start();
    assert!(matches!(ids("v=東").await, Err(Error::Rejected(_))));
    assert!(log.take().contains("LATIN1"));
    latin1.close().await;
    db.run(&format!("DROP DATABASE {} WITH (FORCE)", db.name)).await;
}

#[tokio::test]
async fn mariadb_text_in_any_character_set() {
    column!(Name: String);
    if ENGINE != Engine::MySql {
        return;
    }
    for set in ["latin1", "utf8mb3", "utf8mb4", "cp1250", "utf16"] {
        let mut db = holding(
            &format!("VARCHAR(20) CHARACTER SET {set}"),
            &["'José'", "'jose'", "'É'", "'€'"],
        )
        .await;
        fill(&db, "n").await;
        for url in [format!("{}&charset=utf8", db.url), db.url.clone()] {
            db.pool = Pool::connect(&url).await.unwrap();
            let cases: [(&str, &[i64]); 9] = [
                ("v=José", &[1]),
                ("v=jose", &[2]),
                ("v__in=É,jose", &[2, 3]),
                ("v__in=€,東", &[4]),
                ("v=🎸", &[]),
                ("v__icontains=é", &[1, 3]),
                ("v__startswith=Jos", &[1]),
                ("v__endswith=🎸", &[]),
                ("id__lt=9&v__ne=é", &[1, 2, 3, 4]),
            ];
            expect::<Name>(&db, &cases).await;
        }
        for query in ["v=jose", "v=É", "v__in=José,jose"]
            .iter()
            .take(if set.starts_with("utf8") || set == "latin1" { 3 } else { 1 })
        {
            uses_index::<Name>(&db, query, "by_v").await;
        }
        let mut delete = Query::delete().from_table("t").take();
        Filter::<Name>::parse("v__in=José,東").unwrap().bulk().delete::<Db>(&mut delete).unwrap();
        run(&db, &delete).await;
        expect::<Name>(&db, &[("id__lt=9", &[2, 3, 4])]).await;
    }
}

#[tokio::test]
async fn a_json_array_in_a_text_column_is_compared_exactly() {
    column!(Tags: Json<Vec<String>>);
    let db = holding("{text}", &[r#"'["rust"]'"#, r#"'["Rust"]'"#, r#"'["rust"]'"#]).await;
    expect::<Tags>(
        &db,
        &[
            ("v__arr_contains=rust", &[1, 3]),
            ("v__arr_overlap=Rust,go", &[2]),
            ("not__v__arr_all=Rust", &[1, 3]),
        ],
    )
    .await;
    let mut delete = Query::delete().from_table("t").take();
    Filter::<Tags>::parse("v__arr_contains=rust")
        .unwrap()
        .bulk()
        .delete::<Db>(&mut delete)
        .unwrap();
    run(&db, &delete).await;
    expect::<Tags>(&db, &[("", &[2])]).await;
}

#[tokio::test]
async fn mariadb_years_enums_and_zero_dates() {
    column!(Year: u16);
    column!(Undeclared: String);
    column!(Level: String, storage = enum);
    column!(Day: NaiveDate);
    column!(ZeroDay: NaiveDate, storage = zero_date);
    column!(ZeroInstant: NaiveDateTime, storage = zero_date);
    if ENGINE != Engine::MySql {
        return;
    }
    assert_eq!(
        sorted(&holding("YEAR", &["2024", "1999", "2024"]).await, |row: Year| row.id).await,
        [2, 1, 3]
    );

    let db = holding("ENUM('low', 'high', 'top')", &["'high'", "'low'", "NULL", "'low'"]).await;
    assert_eq!(sorted(&db, |row: Level| row.id).await, [2, 4, 1, 3]);
    assert!(dead_end::<Undeclared>(&db).await.contains("storage = enum"));
    let first = Paged::<Undeclared>::parse("sort_by=v").unwrap().fetch(&db.pool).await.unwrap();
    assert_eq!(first.map(|row| row.id).items, [2, 4, 1, 3]);
    fill(&db, "'top'").await;
    expect::<Level>(&db, &[("v=high", &[1]), ("v=HIGH", &[]), ("v=1", &[])]).await;
    uses_index::<Level>(&db, "v=high", "by_v").await;

    let days = ["'2024-01-02'", "'0000-00-00'", "'2024-01-01'", "'0000-00-00'"];
    for ty in ["DATE", "DATE NOT NULL", "DATETIME"] {
        let db = holding(ty, &days).await;
        let cases: [(&str, &[i64]); 4] = [
            ("v__isnull=true", &[2, 4]),
            ("v__lt=2024-01-02", &[3]),
            ("v__ne=2024-01-02", &[3]),
            ("not__v__gt=2024-01-01", &[2, 3, 4]),
        ];
        if ty == "DATETIME" {
            expect::<ZeroInstant>(&db, &cases).await;
            assert_eq!(sorted(&db, |row: ZeroInstant| row.id).await, [3, 1, 2, 4]);
            continue;
        }
        expect::<ZeroDay>(&db, &cases).await;
        assert_eq!(sorted(&db, |row: ZeroDay| row.id).await, [3, 1, 2, 4]);
        assert!(dead_end::<Day>(&db).await.contains("storage = zero_date"));
        // No page ends on a zero here, so the walk goes on, and must not meet them again.
        assert_eq!(walk_table::<Day>(&db, "sort_by=v&size=3").await, [2, 4, 3, 1]);
        fill(&db, "'2030-01-01'").await;
        uses_index::<ZeroDay>(&db, "v__lt=2024-01-02", "by_v").await;
        uses_index::<ZeroDay>(&db, "v__isnull=true", "by_v").await;
    }
}

#[tokio::test]
async fn a_wildcard_takes_cr_and_lf_apart_and_a_long_text_in_time() {
    column!(Text: String);
    let db = Scratch::new(
        "CREATE TABLE t (id {key}, v TEXT); INSERT INTO t VALUES (1, 'a\r\nb'), (2, 'ab')",
    )
    .await;
    db.run(&format!("INSERT INTO t VALUES (3, '{}')", "ab".repeat(30_000))).await;
    expect::<Text>(
        &db,
        &[
            ("v__ilike=a__B", &[1]),
            ("v__ilike=a%25%0Ab", &[1]),
            ("v__iendswith=AB", &[2, 3]),
            ("v__ilike=ab%25b", &[3]),
        ],
    )
    .await;
}
