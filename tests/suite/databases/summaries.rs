//! Facets and groups, where the differential test does not reach.

use std::time::{Duration, Instant};

use chrono::{DateTime, NaiveDate, Utc};
use filters_sqlx::prelude::*;
use filters_sqlx::{Access, Code, Error, Grouped};
use rust_decimal::Decimal;
use serde_json::{Value as Json, json};
use sqlx::{AssertSqlSafe, Row};

use super::{Db, ENGINE, Scratch, run, table};
use crate::support::{Engine, faults};

#[derive(Filterable, sqlx::FromRow)]
#[filter(table = "sales", logic, time_zone, max_offset = 1, extra(Columns), limits(facets = 3))]
#[filter(facets(genre, state, units, range(sold_at)))]
#[filter(group_by(genre, state, sold_at, units, price), aggregate(units, price, sold_at))]
struct Sale {
    #[filter(all)]
    id: i64,
}

#[derive(Filterable)]
struct Columns {
    #[filter(all)]
    genre: Option<String>,
    #[filter(all, default(ne = "void"))]
    state: State,
    #[filter(all)]
    units: i64,
    #[filter(all)]
    price: Decimal,
    #[filter(all)]
    sold_at: DateTime<Utc>,
}

#[derive(Debug, PartialEq, FilterValue)]
#[filter(ordered, rename_all = "lowercase")]
enum State {
    Open,
    Closed,
    Void,
}

async fn sales() -> Scratch {
    Scratch::new(
        "CREATE TABLE sales (id {key}, genre {text}, state {text}, units BIGINT, price {decimal}, sold_at {instant});
        INSERT INTO sales VALUES
            (1, 'rock', 'open', 1, '0.1', '2024-01-31 23:30:00'), (2, 'Rock', 'closed', 1, '0.2', '2024-02-01 10:00:00'),
            (3, 'röck', 'open', 2, '10.01', '2024-03-31 22:30:00'), (4, 'rock ', 'closed', 1, '0', '2024-04-01 10:00:00'),
            (5, NULL, 'open', 1, '5', '2024-04-02 10:00:00'), (6, 'rock', 'closed', 2, '0.7', '2024-04-03 10:00:00'),
            (7, 'jazz', 'void', 9223372036854775807, '1', '2020-01-01 00:00:00')",
    )
    .await
}

async fn facet(db: &Scratch, query: &str, name: &str) -> Json {
    let paged = Paged::<Sale>::parse(&format!("{query}&facets={name}")).unwrap();
    json!(paged.fetch(&db.pool).await.unwrap().facets[name])
}

fn counts(facet: Json) -> Json {
    facet["values"].as_array().unwrap().iter().map(|it| json!([it["value"], it["count"]])).collect()
}

async fn groups(db: &Scratch, query: &str) -> Json {
    json!(Grouped::<Sale>::parse(query).unwrap().fetch(&db.pool).await.unwrap())
}

#[tokio::test]
async fn a_facet_replaces_only_the_anded_conditions_on_its_path() {
    let db = sales().await;
    let all = json!([["rock", 2], ["Rock", 1], ["rock ", 1], ["röck", 1], [null, 1]]);
    assert_eq!(counts(facet(&db, "genre=rock&genre__icontains=r", "genre").await), all);
    for query in ["or__genre=rock", r#"where={"$not":{"$not":{"genre":"rock"}}}"#] {
        assert_eq!(counts(facet(&db, query, "genre").await), json!([["rock", 2]]), "{query}");
    }
    // Choosing a state lifts its default.
    assert_eq!(
        counts(facet(&db, "", "state").await),
        json!([["open", 3], ["closed", 3], ["void", 1]])
    );
    assert_eq!(facet(&db, "facet_size=4", "genre").await["has_more"], true);
    assert_eq!(facet(&db, "facet_size=5", "genre").await["has_more"], false);

    let paged = Paged::<Sale>::parse("units=2").unwrap().facet(Sale::fields().units());
    let page = paged.and(Sale::fields().units().lt(2)).fetch(&db.pool).await.unwrap();
    assert_eq!(counts(json!(page.facets["units"])), json!([[1, 4]]));
    let plain =
        Paged::<Sale>::parse("").unwrap().fetch(&db.pool).await.unwrap().map(|sale| sale.id);
    assert_eq!(json!(plain).get("facets"), None);
}

#[tokio::test]
async fn buckets_are_in_the_requests_zone_and_read_by_typed_paths() {
    let (db, sale) = (sales().await, Sale::fields());
    let query = "tz=Europe/Oslo&group_by=sold_at:month,state&aggregate=price__sum,units__avg,units__sum,sold_at__max";
    let page = Grouped::<Sale>::parse(query).unwrap().fetch(&db.pool).await.unwrap();
    let day = |month| NaiveDate::from_ymd_opt(2024, month, 1);
    let read =
        |it: &filters_sqlx::Group| (it.first_day(sale.sold_at()), it.key(sale.state()), it.count());
    assert_eq!(
        Vec::from_iter(page.items.iter().map(read)),
        [
            (day(2), Some(State::Open), 1),
            (day(2), Some(State::Closed), 1),
            (day(4), Some(State::Open), 2),
            (day(4), Some(State::Closed), 2)
        ]
    );
    let april = &page.items[2];
    assert_eq!(april.sum(sale.price()), Some(Decimal::new(1501, 2)));
    assert_eq!((april.sum(sale.units()), april.avg(sale.units())), (Some(3_u8), Some(1.5)));
    assert_eq!(april.max(sale.sold_at()), "2024-04-02T10:00:00Z".parse().ok());
    assert_eq!((april.min(sale.sold_at()), april.key(sale.genre())), (None, None));
}

#[tokio::test]
async fn sums_are_exact_or_an_error() {
    let db = sales().await;
    let small = groups(&db, "id__lte=3&aggregate=units__avg").await;
    assert_eq!(small["items"], json!([{"count": 3, "units__avg": 4.0 / 3.0}]));
    assert_eq!(
        groups(&db, "id__lte=2&aggregate=price__sum").await["items"][0]["price__sum"],
        "0.3"
    );

    let wide = Grouped::<Sale>::parse("state__gte=open&aggregate=units__sum")
        .unwrap()
        .fetch(&db.pool)
        .await;
    if ENGINE == Engine::Sqlite {
        return assert!(
            matches!(wide, Err(Error::Database(error)) if error.to_string().contains("overflow"))
        );
    }
    let (group, units) = (&wide.unwrap().items[0], || Sale::fields().units());
    assert_eq!((group.sum::<i64>(units()), group.sum(units())), (None, Some(i64::MAX as u64 + 8)));
}

#[tokio::test]
async fn groups_are_sorted_and_paged() {
    let db = sales().await;
    let page = groups(&db, "group_by=genre&sort_by=-count,-genre&size=2&page=2").await;
    assert_eq!(
        page["items"],
        json!([{"genre": "rock ", "count": 1}, {"genre": "Rock", "count": 1}])
    );
    assert_eq!((&page["total"], &page["next_cursor"]), (&json!(5), &Json::Null));
    assert_eq!(page["links"]["next"], "?group_by=genre&sort_by=-count,-genre&size=2&page=3");
    for (query, total) in [
        ("group_by=genre&page=9", json!(5)),
        ("page=2", json!(1)),
        ("group_by=genre&id=0", json!(0)),
        ("page=2&with_total=false", Json::Null),
    ] {
        let page = groups(&db, query).await;
        assert_eq!((&page["items"], &page["total"]), (&json!([]), &total), "{query}");
    }
    let body =
        Grouped::<Sale>::from_json(r#"{"group_by": ["units"], "sort_by": "-units", "size": 1}"#);
    assert_eq!(
        json!(body.unwrap().fetch(&db.pool).await.unwrap().items),
        json!([{"units": 2, "count": 2}])
    );
}

#[tokio::test]
async fn to_sql_gives_the_groups_and_filter_gives_the_rows() {
    let db = sales().await;
    let query = Grouped::<Sale>::parse("id__lte=5&group_by=state&sort_by=-count").unwrap();

    let (sql, binds) = query.to_sql::<Db>().unwrap();
    let rows = sqlx::query_with(AssertSqlSafe(sql), binds).fetch_all(&db.pool).await.unwrap();
    let counts: Vec<i64> = rows.iter().map(|row| row.get(1)).collect();
    assert_eq!(counts, [3, 2]);

    assert_eq!(query.as_filter().count(&db.pool).await.unwrap(), 5);
    assert_eq!(query.as_filter().to_query_string().unwrap(), "id__lte=5");
}

#[tokio::test]
#[expect(deprecated)]
async fn the_deprecated_methods_still_work_on_the_rows() {
    let db = sales().await;
    let query = Grouped::<Sale>::parse("id__lte=5&group_by=state").unwrap();
    assert_eq!(query.count(&db.pool).await.unwrap(), 5);
    assert_eq!(query.fetch_all(&db.pool).await.unwrap().len(), 5);
    assert_eq!(run(&db, &query.to_select::<Db>()).await.len(), 5);
    let mut select = table::<Sale>();
    query.apply::<Db>(&mut select).unwrap();
    assert_eq!(run(&db, &select).await.len(), 5);

    assert_eq!(query.to_json(), query.as_filter().to_json());
    assert_eq!(query.to_query_string(), query.as_filter().to_query_string());

    let paged = Paged::<Sale>::parse("id__lte=5").unwrap();
    assert_eq!(paged.to_json().unwrap(), r#"{"where":{"id":{"$lte":5}}}"#);
    assert_eq!(paged.to_query_string().unwrap(), "id__lte=5");
}

#[test]
fn only_declared_and_allowed_paths_are_counted() {
    let guest = || Access::new().withhold(Sale::fields().units());
    for (query, param, code) in [
        ("group_by=id", "group_by", Code::UnknownParameter),
        ("group_by=units", "group_by", Code::UnknownParameter),
        ("aggregate=units__sum", "aggregate", Code::UnknownParameter),
        ("aggregate=sold_at__sum", "aggregate", Code::UnknownParameter),
        ("group_by=sold_at", "group_by", Code::UnknownParameter),
        ("group_by=genre:month", "group_by", Code::UnknownParameter),
        ("group_by=sold_at:day,sold_at:year", "group_by", Code::Conflict),
        ("cursor=abc", "cursor", Code::InvalidCursor),
    ] {
        let refused = Grouped::<Sale>::parse_with(query, guest());
        assert!(
            query.contains("units") || !format!("{refused:?}").contains("units"),
            "{refused:?}"
        );
        assert_eq!(faults(refused), [(param.into(), code)], "{query}");
    }
    let undeclared = Grouped::<crate::blog::Post>::parse("group_by=views&aggregate=views__sum");
    assert_eq!(faults(undeclared).len(), 2);
    let five = Grouped::<Sale>::parse("group_by=genre,state,units,price,sold_at:day");
    assert_eq!(faults(five), [("group_by".into(), Code::LimitExceeded)]);
    let four = Paged::<Sale>::parse("facets=genre,state,units,sold_at");
    assert_eq!(faults(four), [("facets".into(), Code::LimitExceeded)]);

    let warning = |name: &str| {
        let paged = Paged::<Sale>::parse_with(&format!("facets={name}"), guest()).unwrap();
        paged.warnings()[0].message.replace(name, "")
    };
    assert_eq!(warning("units"), warning("price"));
}

#[tokio::test]
async fn one_timeout_covers_the_facets() {
    let db = sales().await;
    // The page is one row by its key. Only the facet, which drops that condition, is slow.
    let rows = "(SELECT id FROM sales) ";
    let slow = Vec::from_iter((0..11).map(|at| format!("{rows}t{at}"))).join(", ");
    let sum = Vec::from_iter((0..11).map(|at| format!("t{at}.id"))).join(" + ");
    db.run(&format!(
        "CREATE VIEW slow AS SELECT id, genre, state, sold_at, price, units FROM sales
         WHERE CASE WHEN units = 2 THEN 1 ELSE (SELECT COUNT(*) FROM {slow} WHERE {sum} > sales.id) END > 0"
    ))
    .await;
    let fetch = async |query: &str| {
        let paged = Paged::<Sale>::parse(query).unwrap().with_timeout(Duration::from_millis(1500));
        paged.over("SELECT * FROM slow").fetch::<()>(&db.pool).await
    };
    assert_eq!(fetch("id=3&units=2").await.unwrap().total, Some(1));
    let start = Instant::now();
    assert!(fetch("units=2&facets=units").await.unwrap_err().is_timeout());
    assert!(start.elapsed() < Duration::from_secs(10));
}
