//! Zones and relative dates, against jiff's own arithmetic.

use chrono::{DateTime, NaiveDate, Utc};
use filters_sqlx::prelude::*;
use filters_sqlx::{Access, Code, Grouped, Zone};
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};

use super::{Scratch, expect, ids};
use crate::support::faults;

#[derive(Filterable)]
#[filter(table = "events", time_zone = "Asia/Tokyo", max_page_size = 10_000, group_by(at))]
struct Event {
    id: i64,
    #[filter(all)]
    at: DateTime<Utc>,
    #[filter(all)]
    day: Option<NaiveDate>,
}

async fn events(instants: impl IntoIterator<Item = Timestamp>) -> Scratch {
    let row = |(id, at): (i32, Timestamp)| {
        format!("({id}, '{}', '{}')", at.strftime("%F %T"), at.strftime("%F"))
    };
    let rows = Vec::from_iter((1..).zip(instants).map(row)).join(",");
    Scratch::new(&format!("CREATE TABLE events (id {{key}}, at {{instant}}, day DATE); INSERT INTO events VALUES {rows}")).await
}

#[tokio::test]
async fn days_are_right_around_every_change_of_offset() {
    let [start, end]: [Timestamp; 2] =
        ["1970-01-01T00:00Z", "2101-01-01T00:00Z"].map(|it| it.parse().unwrap());
    for name in [
        "Europe/Oslo",
        "America/Sao_Paulo",
        "Australia/Lord_Howe",
        "Pacific/Apia",
        "Africa/Monrovia",
    ] {
        let zone = TimeZone::get(name).unwrap();
        let changes = zone.following(start).map(|it| it.timestamp()).take_while(|at| *at < end);
        // Each change, the midnights on both sides of it, and the second before each of those.
        let edges = changes.flat_map(|change| {
            let day = change.to_zoned(zone.clone()).start_of_day().unwrap();
            [change, day.timestamp(), day.tomorrow().unwrap().start_of_day().unwrap().timestamp()]
        });
        let instants = Vec::from_iter(edges.flat_map(|at| [at - SignedDuration::from_secs(1), at]));
        let dates = Vec::from_iter(instants.iter().map(|at| at.to_zoned(zone.clone()).date()));
        let db = events(instants).await;

        let days = (1..=31).map(|day| ("day", day)).chain((1..=12).map(|month| ("month", month)));
        for (part, number) in days {
            let is_it = |date: &jiff::civil::Date| {
                number == if part == "day" { date.day() } else { date.month() }
            };
            let expected = (1..).zip(&dates).filter(|(_, date)| is_it(date)).map(|(id, _)| id);
            let filter = Filter::<Event>::parse(&format!("tz={name}&at__{part}={number}")).unwrap();
            assert_eq!(ids(&db, &filter).await, Vec::from_iter(expected), "{name} {part} {number}");
        }
        let grouped =
            Grouped::<Event>::parse(&format!("tz={name}&group_by=at:day&size=10000")).unwrap();
        let page = grouped.fetch(&db.pool).await.unwrap();
        let each_row = |it: &filters_sqlx::Group| {
            vec![it.first_day(Event::fields().at()).unwrap().to_string(); it.count() as usize]
        };
        let mut expected = Vec::from_iter(dates.iter().map(ToString::to_string));
        expected.sort();
        assert_eq!(Vec::from_iter(page.items.iter().flat_map(each_row)), expected, "{name}");
    }
}

const INSTANTS: [&str; 4] = [
    "2026-01-31T14:59:59Z",
    "2026-01-31T23:30:00Z",
    "2026-02-28T12:00:00Z",
    "2026-03-31T09:00:00Z",
];

#[tokio::test]
async fn the_zone_is_the_clients_the_callers_or_the_structs() {
    let db = events(INSTANTS.map(|it| it.parse().unwrap())).await;
    expect::<Event>(
        &db,
        &[
            ("at=2026-02-01", &[2]),
            ("at=2026-01-31&tz=UTC", &[1, 2]),
            ("at=2026-02&tz=Europe/Oslo", &[2, 3]),
            ("at__year=2026&at__month=1&tz=+00:29", &[1, 2]),
            ("at=2026-02-01T00:30&tz=Europe/Oslo", &[2]),
            ("day=2026-01-31&tz=Pacific/Kiritimati", &[1, 2]),
        ],
    )
    .await;
    let caller = Access::new().time_zone("America/Denver".parse::<Zone>().unwrap());
    for (query, expected) in
        [("at=2026-01-31", &[1, 2][..]), ("at=2026-01-31&tz=Europe/Oslo", &[1])]
    {
        assert_eq!(
            ids(&db, &Filter::<Event>::parse_with(query, caller.clone()).unwrap()).await,
            expected
        );
    }
    // The last one starts with a minus sign that is not ASCII.
    for unknown in ["Mars/Olympus", "Ürümqi", "東京", "\u{2212}05:00"] {
        let refusal = Filter::<Event>::parse(&format!("tz={unknown}"));
        assert_eq!(faults(refusal), [("tz".into(), Code::InvalidValue)], "{unknown}");
        assert!(unknown.parse::<Zone>().is_err(), "{unknown}");
    }
}

#[tokio::test]
async fn a_relative_value_moves_with_each_request() {
    #[derive(Filterable)]
    #[filter(table = "events")]
    struct Recent {
        id: i64,
        #[filter(gte, default(gte = "now-1M/d"))]
        at: DateTime<Utc>,
    }

    let db = events(INSTANTS.map(|it| it.parse().unwrap())).await;
    let at = |now: &str| Access::new().clock_at(now.parse::<DateTime<Utc>>().unwrap());
    let saved = Filter::<Event>::parse("at=now-1M/M&tz=Europe/Oslo").unwrap().to_json().unwrap();
    for (now, last_month, recent) in [
        ("2026-02-10T00:00:00Z", &[1][..], &[1, 2, 3, 4][..]),
        ("2026-03-31T10:00:00Z", &[2, 3], &[3, 4]),
    ] {
        assert_eq!(
            ids(&db, &Filter::<Event>::from_json_with(&saved, at(now)).unwrap()).await,
            last_month
        );
        assert_eq!(ids(&db, &Filter::<Recent>::parse_with("", at(now)).unwrap()).await, recent);
    }
    for far in ["now+99999999999y", "now-20000y", "now/h", "now-1"] {
        assert_eq!(
            faults(Filter::<Event>::parse(&format!("at={far}")))[0].1,
            Code::InvalidValue,
            "{far}"
        );
    }
}
