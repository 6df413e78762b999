//! The field types, with rows written by sqlx itself wherever its spelling matters.

use filters_sqlx::prelude::*;
use rust_decimal::Decimal;
use sqlx::QueryBuilder;
use sqlx::types::Json;
use time::macros::{date, datetime, time};
use uuid::Uuid;

use super::{Db, ENGINE, Scratch, expect, ids, walk_table};
use crate::support::Engine;

/// Sorting by each key and walking by cursor must give `ascending`, and its reverse.
async fn expect_order<T: Filterable>(db: &Scratch, keys: &[&str], ascending: &[i64]) {
    for key in keys {
        assert_eq!(walk_table::<T>(db, &format!("sort_by={key}&size=1")).await, ascending, "{key}");
        let descending = walk_table::<T>(db, &format!("sort_by=-{key}&size=1")).await;
        assert!(descending.iter().rev().eq(ascending), "-{key} gave {descending:?}");
    }
}

#[tokio::test]
async fn the_time_crate() {
    #[derive(Filterable)]
    #[filter(table = "events")]
    struct Event {
        id: i64,
        #[filter(all)]
        day: time::Date,
        #[filter(all)]
        hour: time::Time,
        #[filter(all)]
        naive: time::PrimitiveDateTime,
        #[filter(all, column = "naive", storage = sql)]
        spelled: time::PrimitiveDateTime,
        #[filter(all)]
        zoned: time::OffsetDateTime,
    }

    let db = Scratch::new(
        "CREATE TABLE events (id {key}, day DATE, hour {time}, naive {naive}, zoned {instant})",
    )
    .await;
    let rows = [
        (
            1,
            date!(2024 - 03 - 01),
            time!(10:00:00.000001),
            datetime!(2024-01-01 10:00:00.5),
            datetime!(2024-01-01 08:00:00.5 UTC),
        ),
        (
            2,
            date!(2024 - 02 - 29),
            time!(10:00),
            datetime!(2024-01-01 10:00),
            datetime!(2024-01-01 10:00 +2),
        ),
    ];
    let mut insert = QueryBuilder::<Db>::new("INSERT INTO events ");
    insert.push_values(rows, |mut row, (id, day, hour, naive, zoned)| {
        row.push_bind(id).push_bind(day).push_bind(hour).push_bind(naive).push_bind(zoned);
    });
    insert.build().execute(&db.pool).await.unwrap();

    expect::<Event>(
        &db,
        &[
            ("day=2024-2-29", &[2]),
            ("day__month=3", &[1]),
            ("hour=10:00", &[2]),
            ("hour__gt=10:00", &[1]),
            ("naive=2024-01-01+10:00", &[2]),
            ("spelled=2024-01-01+10:00", &[2]),
            ("spelled__gt=2024-01-01T10:00:00.499999", &[1]),
            ("zoned=2024-01-01T08:00Z", &[2]),
            ("zoned__gt=2024-01-01T09:00+01", &[1]),
        ],
    )
    .await;
    expect_order::<Event>(&db, &["day", "hour", "naive", "spelled", "zoned"], &[2, 1]).await;
    let (fields, (_, day, hour, naive, zoned)) = (Event::fields(), rows[1]);
    let typed = fields
        .day()
        .eq(day)
        .and(fields.hour().eq(hour))
        .and(fields.naive().eq(naive))
        .and(fields.zoned().eq(zoned));
    assert_eq!(ids(&db, &Filter::default().and(typed)).await, [2]);
}

#[tokio::test]
async fn chrono_as_sqlx_and_as_the_database_write_it() {
    #[derive(Filterable)]
    #[filter(table = "events")]
    struct Event {
        id: i64,
        #[filter(all)]
        at: chrono::DateTime<chrono::Utc>,
    }

    let db = Scratch::new("CREATE TABLE events (id {key}, at {instant}); INSERT INTO events VALUES (2, '2024-01-01 10:00:00')").await;
    let rows = [
        (1, "2024-01-01T10:00:00.000001Z"),
        (3, "2024-01-01T10:00:00Z"),
        (4, "2024-01-01T09:59:59.999999Z"),
    ];
    let mut insert = QueryBuilder::<Db>::new("INSERT INTO events ");
    insert.push_values(rows, |mut row, (id, at)| {
        _ = row.push_bind(id).push_bind(at.parse::<chrono::DateTime<chrono::Utc>>().unwrap())
    });
    insert.build().execute(&db.pool).await.unwrap();

    expect::<Event>(
        &db,
        &[
            ("at=2024-01-01T10:00Z", &[2, 3]),
            ("at__gt=2024-01-01T10:00Z", &[1]),
            ("at__lt=2024-01-01T10:00Z", &[4]),
        ],
    )
    .await;
    expect_order::<Event>(&db, &["at"], &[4, 2, 3, 1]).await;
}

#[tokio::test]
async fn numbers() {
    type Cents = i16;

    #[derive(FilterValue)]
    struct Sku(u32);

    #[derive(FilterValue, Clone, Copy)]
    #[repr(i32)]
    enum Level {
        Low = 10,
        High = 20,
    }

    #[derive(Filterable)]
    #[filter(table = "goods")]
    struct Good {
        id: i64,
        #[filter(all)]
        price: Decimal,
        #[filter(all)]
        weight: f32,
        #[filter(all)]
        cents: Cents,
        #[filter(all)]
        sku: Sku,
        #[filter(all)]
        level: Level,
        #[filter(all)]
        serial: u64,
    }

    let db = Scratch::new(&format!(
        "CREATE TABLE goods (id {{key}}, price {{decimal}}, weight {{float}}, cents SMALLINT, sku BIGINT, level INT, serial {});
        INSERT INTO goods VALUES (1, '10.00', {}, 5, 4000000000, 20, 9223372036854775807), (2, '9.6', 0.0625, -5, 1, 10, 1);",
        ENGINE.pick("INTEGER", "BIGINT", "BIGINT UNSIGNED"),
        f64::from(0.1_f32),
    ))
    .await;
    expect::<Good>(
        &db,
        &[
            ("price=10", &[1]),
            ("price__gt=9.60", &[1]),
            ("price__in=96e-1,3", &[2]),
            ("weight=0.1", &[1]),
            ("weight__lt=0.1", &[2]),
            ("cents__lt=0", &[2]),
            ("sku=4000000000", &[1]),
            ("level=high", &[1]),
            ("level__not_in=High", &[2]),
            ("serial__lt=18446744073709551615", &[1, 2]),
            ("serial__in=1,18446744073709551615", &[2]),
        ],
    )
    .await;
    expect_order::<Good>(&db, &["price", "weight", "cents", "sku", "level", "serial"], &[2, 1])
        .await;
    let typed = Good::fields().sku().eq(Sku(1)).and(Good::fields().level().ne(Level::High));
    assert_eq!(ids(&db, &Filter::default().and(typed)).await, [2]);
}

#[tokio::test]
async fn an_enum_has_one_order_however_it_is_reached() {
    #[derive(Filterable)]
    #[filter(table = "tasks", belongs_to(twin: Self, key = id))]
    struct Task {
        id: i64,
        #[filter(eq)]
        status: crate::blog::Status,
    }

    let db = Scratch::new(&format!(
        "CREATE TABLE tasks (id {{key}}, status {}); INSERT INTO tasks VALUES (1, 'draft'), (2, 'published');",
        ENGINE.pick("TEXT", "TEXT", "ENUM ('published', 'draft')"),
    ))
    .await;
    let order = ENGINE.pick([1, 2], [1, 2], [2, 1]);
    expect_order::<Task>(&db, &["status", "twin__status"], &order).await;
    let mut builder = QueryBuilder::<Db>::new("SELECT id FROM tasks ORDER BY ");
    Filter::<Task>::parse("sort_by=twin__status")
        .unwrap()
        .push_order(&mut builder, "tasks")
        .unwrap();
    assert_eq!(builder.build_query_scalar::<i64>().fetch_all(&db.pool).await.unwrap(), order);
}

#[tokio::test]
async fn uuids_as_bytes_and_as_text() {
    #[derive(Filterable)]
    #[filter(table = "tokens")]
    struct Token {
        id: i64,
        #[filter(all)]
        raw: Uuid,
        #[filter(all, storage = text)]
        spelled: Uuid,
        #[filter(all)]
        own: Uuid,
    }

    let [high, low] =
        [0xf0000000_0000_4000_8000_00000000000f, 0x0a000000_0000_4000_8000_00000000000a]
            .map(Uuid::from_u128);
    let own = |id: Uuid| if ENGINE == Engine::Sqlite { ENGINE.uuid(id) } else { format!("'{id}'") };
    let db = Scratch::new(&format!(
        "CREATE TABLE tokens (id {{key}}, raw {{uuid}}, spelled VARCHAR(36), own {});
        INSERT INTO tokens VALUES (1, {}, '{high}', {}), (2, {}, '{low}', {});",
        ENGINE.pick("BLOB", "UUID", "UUID"),
        ENGINE.uuid(high),
        own(high),
        ENGINE.uuid(low),
        own(low),
    ))
    .await;
    for column in ["raw", "spelled", "own"] {
        let (loud, list) = (
            format!("{column}={:X}", low.simple()),
            format!("{column}__not_in={low},{}", Uuid::nil()),
        );
        expect::<Token>(&db, &[(&loud, &[2]), (&list, &[1])]).await;
    }
    expect_order::<Token>(&db, &["raw", "spelled", "own"], &[2, 1]).await;
}

#[tokio::test]
async fn text_is_exact_whatever_the_collation() {
    #[derive(Filterable)]
    #[filter(table = "words")]
    struct Word {
        id: i64,
        #[filter(all, storage = citext)]
        a: String,
        #[filter(all, storage = nondeterministic)]
        b: String,
        #[filter(all, column = "a")]
        undeclared: String,
    }

    let create = ENGINE.pick(
        "CREATE TABLE words (id {key}, a TEXT COLLATE NOCASE, b TEXT COLLATE RTRIM);",
        "CREATE EXTENSION IF NOT EXISTS citext SCHEMA public;
        CREATE COLLATION loose (provider = icu, locale = 'und-u-ks-level1', deterministic = false);
        CREATE TABLE words (id {key}, a citext, b TEXT COLLATE loose);",
        "CREATE TABLE words (id {key}, a VARCHAR(9) CHARACTER SET latin1, b VARCHAR(9) CHARACTER SET utf8mb3);",
    );
    let rows = ["café", "CAFÉ", "cafe", "café ", "Cafe"]
        .iter()
        .zip(1..)
        .map(|(word, id)| format!("({id}, '{word}', '{word}')"));
    let insert = rows.collect::<Vec<_>>().join(", ");
    let db = Scratch::new(&format!(
        "{create} CREATE INDEX by_a ON words (a); INSERT INTO words VALUES {insert};"
    ))
    .await;
    for column in ["a", "b", "undeclared"] {
        for (test, expected) in [
            ("=café", &[1][..]),
            ("__in=cafe,🎸", &[3]),
            ("__ne=🎸", &[1, 2, 3, 4, 5]),
            ("__iexact=Café", &[1, 2]),
            ("__startswith=caf", &[1, 3, 4]),
            ("__startswith=caf🎸", &[]),
            ("__icontains=É", &[1, 2, 4]),
        ] {
            expect::<Word>(&db, &[(&format!("{column}{test}"), expected)]).await;
        }
        let sort = format!("sort_by={column}&size=1");
        let unpaged = ids(&db, &Paged::<Word>::parse(&sort).unwrap()).await;
        assert_eq!(walk_table::<Word>(&db, &sort).await, unpaged);
    }

    // Its order is the database's own, and a character set has no place for what it cannot hold.
    let beyond = Filter::<Word>::parse("a__gt=🎸").unwrap().count(&db.pool).await;
    assert_eq!(
        matches!(beyond, Err(filters_sqlx::Error::Rejected(_))),
        ENGINE == Engine::MySql,
        "{beyond:?}"
    );
}

#[tokio::test]
async fn json_and_arrays() {
    #[derive(Filterable, serde::Serialize)]
    #[serde(rename_all = "camelCase")]
    struct Specs {
        #[filter(all, rename = "width")]
        screen_width: Option<f32>,
        #[filter(all)]
        released: Option<chrono::NaiveDate>,
        #[filter(all)]
        size: Option<Size>,
    }

    #[derive(FilterValue, serde::Serialize)]
    #[serde(rename_all = "UPPERCASE")]
    #[filter(type_name = "size")]
    enum Size {
        Small,
        Large,
    }

    #[derive(Filterable)]
    #[filter(table = "devices", logic)]
    struct Device {
        id: i64,
        #[filter(all)]
        specs: Option<Json<Specs>>,
        #[filter(all, json(open), column = "specs")]
        raw: Option<serde_json::Value>,
        #[filter(all)]
        words: Vec<String>,
        #[filter(all)]
        sizes: Vec<Size>,
    }

    let list = |json: &str| {
        if ENGINE == Engine::Postgres {
            json.replace('[', "{").replace(']', "}")
        } else {
            json.into()
        }
    };
    let db = Scratch::new(&format!(
        r#"{} CREATE TABLE devices (id {{key}}, specs {}, words {}, sizes {});
        INSERT INTO devices VALUES
            (1, '{{"screenWidth": 0.1, "released": "2024-02-29", "size": "SMALL", "a": {{"0": null}}}}', '{}', '{}'),
            (2, '{{"screenWidth": "wide", "released": 7, "a": [1]}}', '{}', '{}'),
            (3, '{}', '{empty}', '{empty}');"#,
        ENGINE.pick("", "CREATE TYPE size AS ENUM ('Small', 'Large');", ""),
        ENGINE.pick("TEXT", "JSON", "JSON"),
        ENGINE.pick("TEXT", "VARCHAR(9)[]", "JSON"),
        ENGINE.pick("TEXT", "size[]", "JSON"),
        list(r#"["a", "B"]"#),
        ENGINE.pick(r#"["SMALL"]"#, "{Small}", r#"["SMALL"]"#),
        list(r#"["a,b"]"#),
        ENGINE.pick(r#"["LARGE"]"#, "{Large}", r#"["LARGE"]"#),
        ENGINE.pick("not JSON", "null", "null"),
        empty = list("[]"),
    ))
    .await;
    expect::<Device>(
        &db,
        &[
            ("specs__width=0.1", &[1]),
            ("specs__width__isnull=true", &[2, 3]),
            ("specs__released__year=2024&specs__released__day=29", &[1]),
            ("specs__size=small", &[1]),
            ("specs__has_all_keys=a,size", &[1]),
            ("specs__isnull=true", &[3]),
            (r#"where={"raw.screenWidth":"wide"}"#, &[2]),
            (r#"where={"raw.a.0":{"$exists":true}}"#, &[1]),
            (r#"where={"raw.a":{"$arr_contains":1}}"#, &[2]),
            (r#"where={"raw.released":{"$gt":6.5}}"#, &[2]),
            ("words__arr_contains=a", &[1]),
            ("words__arr_contains=b", &[]),
            ("words__arr_overlap=B,%22a,b%22", &[1, 2]),
            ("words__is_empty=true", &[3]),
            ("sizes__arr_all=large", &[2]),
        ],
    )
    .await;
    let typed = Device::fields()
        .specs()
        .fields()
        .size()
        .eq(Size::Small)
        .and(Device::fields().words().arr_all(["a", "B"]));
    assert_eq!(ids(&db, &Filter::default().and(typed)).await, [1]);
}

#[tokio::test]
async fn one_sql_text_never_has_two_bind_types() {
    #[derive(Filterable)]
    #[filter(table = "counts")]
    struct Whole {
        id: i64,
        #[filter(lt)]
        n: i32,
    }

    #[derive(Filterable)]
    #[filter(table = "counts")]
    struct Fractional {
        id: i64,
        #[filter(lt)]
        n: f64,
    }

    let db = Scratch::new(
        "CREATE TABLE counts (id {key}, n INT); INSERT INTO counts VALUES (1, 1), (2, 5), (3, 9);",
    )
    .await;
    let mut connection = db.acquire().await.unwrap();
    assert_eq!(
        Filter::<Whole>::parse("n__lt=5").unwrap().count(&mut *connection).await.unwrap(),
        1
    );
    assert_eq!(
        Filter::<Fractional>::parse("n__lt=5.5").unwrap().count(&mut *connection).await.unwrap(),
        2
    );
}

#[tokio::test]
async fn seconds_since_1970_on_sqlite() {
    #[derive(Filterable)]
    #[filter(table = "events")]
    struct Event {
        id: i64,
        #[filter(all, storage = unix)]
        at: chrono::DateTime<chrono::Utc>,
    }

    let [late, early] =
        [(1704153600, "'2024-01-02 00:00:00'"), (1704153599, "'2024-01-01 23:59:59'")].map(
            |(seconds, text)| {
                if ENGINE == Engine::Sqlite { seconds.to_string() } else { text.into() }
            },
        );
    let db = Scratch::new(&format!("CREATE TABLE events (id {{key}}, at {{instant}}); INSERT INTO events VALUES (1, {late}), (2, {early});")).await;
    expect::<Event>(
        &db,
        &[("at=2024-01-01", &[2]), ("at=2024-01-02T00:00Z", &[1]), ("at__day=2", &[1])],
    )
    .await;
    expect_order::<Event>(&db, &["at"], &[2, 1]).await;
}
