//! Random requests on random rows, against the evaluator in `property`.
//!
//! `PROPERTY_REQUESTS` sets how many, and `PROPERTY_SEED` which.

use std::env;

use chrono::SubsecRound;
use fastrand::Rng;
use filters_sqlx::__private::planned_table;
use filters_sqlx::prelude::*;
use filters_sqlx::sea_query::{Asterisk, Expr, ExprTrait, Query};
use filters_sqlx::{Access, Error};
use serde_json::json;
use sqlx::{AssertSqlSafe, QueryBuilder};

use super::{
    Db, ENGINE, PLANNINGS, Scratch, differential_summaries as summaries, table_by_runs, walk_by,
};
use crate::property::evaluate::Evaluator;
use crate::property::models::{Card, Note, Person, Team};
use crate::property::request::{Path, Request};
use crate::property::spell;
use crate::property::world::{Cell, World, pick};
use crate::support::{Id, Tested, ids_of};

const REQUESTS_FOR_EACH_WORLD: u64 = 500;

/// Not all in one request, which would pass the limit on relations.
const INCLUDES: [&str; 2] = [
    "team,notes,clubs,boss.reports,reports.boss.clubs",
    "favorite,other_club,senior.eldest,eldest.favorite,reports.other_club",
];

#[tokio::test]
async fn random_requests_return_what_the_evaluator_does() {
    let setting =
        |name, default| env::var(name).map_or(default, |value| value.parse::<u64>().expect(name));
    let (requests, first_seed) = (setting("PROPERTY_REQUESTS", 1500), setting("PROPERTY_SEED", 1));
    let mut selective = 0;
    for seed in first_seed..first_seed + requests.div_ceil(REQUESTS_FOR_EACH_WORLD) {
        let mut rng = Rng::with_seed(seed);
        let world = World::random(&mut rng);
        let db = Scratch::new(&world.script(ENGINE, &mut rng)).await;
        for _ in 0..REQUESTS_FOR_EACH_WORLD {
            let request = Request::random(&mut rng);
            let query = spell::query_string(&request, &mut rng);
            let case = format!(
                "seed {seed} in {}, scope {:?}, {:?}: {query}",
                db.name, request.scope, request.caller
            );
            let evaluator = Evaluator { world: &world, request: &request };
            let checked = check(&db, &evaluator, &query, &case, &mut rng.fork()).await;
            selective += u64::from(checked.unwrap_or_else(|error| panic!("{error}\n{case}")));
        }
    }
    println!("{selective} of {requests} requests matched some rows and not others");
    assert!(selective * 3 > requests, "too few requests tell rows apart");
}

/// Returns whether the request matched some rows and not others.
async fn check(
    db: &Scratch,
    evaluator: &Evaluator<'_>,
    query: &str,
    case: &str,
    rng: &mut Rng,
) -> Result<bool, Error> {
    let request = evaluator.request;
    let access = request.scope.map_or_else(Access::new, |(teams, people)| {
        Access::new().scope(Team::fields().id().lte(teams)).scope(Person::fields().id().lte(people))
    });
    let access = access.value(request.caller);
    let filter = Filter::<Person>::parse_with(query, access.clone())?;

    let body = spell::body(request, rng);
    assert!(Filter::from_json(&body)? == filter, "{body} is another filter\n{case}");
    for written in
        [Filter::from_json(&filter.to_json()?)?, Filter::parse(&filter.to_query_string()?)?]
    {
        assert!(written == filter, "{} reads back as another filter\n{case}", filter.to_json()?);
    }

    let (sql, binds) = filter.to_sql::<Db>()?;
    let by_sea_query = filter.to_select::<Db>().build(Db::builder());
    assert_eq!((sql, binds.0), by_sea_query, "`to_sql` and `to_select` differ\n{case}");

    let ((mut expected, ordered), route) = (evaluator.ids(), rng.u8(..6));
    let found = fetch(db, &filter, route).await?;
    let mut compared = found.clone();
    if !ordered || route == UPDATE {
        compared.sort_unstable();
        expected.sort_unstable();
    }
    assert_eq!(compared, expected, "by route {route}\n{case}");

    let visible = evaluator.visible_people().count();
    if request.search.is_empty() && rng.u8(..6) == 0 {
        let complement =
            json!({ "$not": spell::document(&spell::as_document(request), rng), "tz": request.zone }).to_string();
        let others =
            fetch(db, &Filter::from_json_with(&complement, access.clone())?, rng.u8(..6)).await?;
        let splits =
            others.len() + found.len() == visible && !others.iter().any(|id| found.contains(id));
        assert!(splits, "{found:?} and its complement {others:?} do not split the table\n{case}");
    }
    if route != UPDATE {
        check_each_plan(db, query, &access, &found, case, rng).await?;
    }
    if route != UPDATE && !request.sort.is_empty() && rng.u8(..6) == 0 {
        let query = format!("{query}&size={}", found.len() / rng.usize(2..5) + 1);
        let route = rng.u8(..10);
        let walked = walk_by(&query, async |query| page(db, query, &access, route).await).await;
        assert_eq!(walked, found, "walking\n{case}");
    }
    match rng.u8(..10) {
        0 | 1 => summaries::check_facet(db, evaluator, query, &access, case, rng).await?,
        2 => summaries::check_groups(db, evaluator, query, &access, case, rng).await?,
        3 => check_cards(db, evaluator, &access, case, rng).await?,
        _ => {}
    }
    if rng.u8(..5) == 0 {
        let paths = pick(rng, &INCLUDES);
        let query = format!("{query}&size=4&include={paths}");
        let paged = Paged::<Person>::parse_with(&query, access)?;
        let page = if rng.bool() {
            paged.fetch(&db.pool).await?
        } else {
            paged.over(raw()).fetch(&db.pool).await?
        };
        for person in &page.items {
            check_nested(evaluator, person, paths, case);
        }
    }
    Ok((1..visible).contains(&found.len()))
}

/// A random page, and the one after it by cursor, must be the same part of `all` by each plan.
async fn check_each_plan(
    db: &Scratch,
    query: &str,
    access: &Access,
    all: &[i64],
    case: &str,
    rng: &mut Rng,
) -> Result<(), Error> {
    let (offset, size) = (rng.usize(..=all.len() / 2), rng.usize(1..6));
    let part = |start: usize| Vec::from_iter(all.iter().copied().skip(start).take(size));
    for planning in PLANNINGS {
        let fetch = async |position: &str| {
            let paged = format!("{query}&size={size}&{position}");
            let paged = Paged::<Person>::parse_with(&paged, access.clone())?;
            paged.over(planned_table(planning)).fetch::<Id>(&db.pool).await
        };
        let page = fetch(&format!("offset={offset}")).await?;
        let found = (ids_of(&page.items), page.total);
        assert_eq!(found, (part(offset), Some(all.len() as u64)), "{planning:?}\n{case}");
        if let Some(cursor) = page.next_cursor {
            let next = fetch(&format!("cursor={cursor}&with_total=false")).await?;
            assert_eq!(ids_of(&next.items), part(offset + size), "{planning:?}\n{case}");
        }
    }
    Ok(())
}

/// Walks all people by a field that is shown, and holds what they show to the evaluator's values.
async fn check_cards(
    db: &Scratch,
    evaluator: &Evaluator<'_>,
    access: &Access,
    case: &str,
    rng: &mut Rng,
) -> Result<(), Error> {
    let key =
        pick(rng, &["id", "familiar", "age_gap", "team_stars", "top_league", "mean_favorite"]);
    let descends = rng.bool();
    let query = format!("size=12&sort_by={}{key}", if descends { "-" } else { "" });
    let walked = walk_by(&query, async |query| {
        let page = Paged::<Card>::parse_with(query, access.clone())?.fetch(&db.pool).await?;
        page.items.iter().for_each(|card| check_card(evaluator, card, case));
        Ok(page.map(|card| card.id))
    })
    .await;
    let Request { scope, caller, .. } = *evaluator.request;
    let sort = vec![(Path::named(key), descends)];
    let request = Request { sort, scope, caller, ..Request::default() };
    assert_eq!(walked, Evaluator { request: &request, ..*evaluator }.ids().0, "{query}\n{case}");
    Ok(())
}

fn check_card(evaluator: &Evaluator<'_>, card: &Card, case: &str) {
    let row = evaluator.visible_people().find(|row| row.int("id") == Some(card.id)).expect(case);
    for (name, shown) in [
        ("familiar", Some(Cell::Bool(card.familiar))),
        ("age_gap", card.age_gap.map(|gap| Cell::Number(gap.into()))),
        ("team_stars", Some(Cell::Number(card.team_stars as f64))),
        ("top_league", card.top_league.map(|id| Cell::Number(id as f64))),
        ("mean_favorite", card.mean_favorite.map(Cell::Number)),
    ] {
        assert_eq!(shown, evaluator.value(row, name), "{name} of {}\n{case}", card.id);
    }
}

/// Holds a person's rollups and the rows along each of `paths` to the evaluator's.
fn check_nested(evaluator: &Evaluator<'_>, person: &Person, paths: &str, case: &str) {
    let row = evaluator.visible_people().find(|row| row.int("id") == Some(person.id)).expect(case);
    assert_eq!(
        evaluator.value(row, "star_sum"),
        Some(Cell::Number(person.star_sum as f64)),
        "{case}"
    );
    assert_eq!(
        evaluator.value(row, "last_seen"),
        person.last_seen.map(|at| Cell::Stamp(at.naive_utc().trunc_subsecs(6))),
        "{case}"
    );
    assert_eq!(
        evaluator.value(row, "clubmates"),
        Some(Cell::Number(person.clubmates as f64)),
        "{case}"
    );
    for path in paths.split_terminator(',') {
        let (name, rest) = path.split_once('.').unwrap_or((path, ""));
        let people: Vec<&Person> = match name {
            "boss" => person.boss.as_deref().into_iter().collect(),
            "senior" => person.senior.as_deref().into_iter().collect(),
            "eldest" => person.eldest.as_deref().into_iter().collect(),
            "reports" => person.reports.iter().collect(),
            _ => Vec::new(),
        };
        // Each row's id, and the `is` field that a team or a note shows.
        let of_team = |team: &Team| (team.id, Some(Cell::Bool(team.joined)));
        let of_note = |note: &Note| (note.id, Some(Cell::Bool(note.good)));
        let (flag, found): (_, Vec<_>) = match name {
            "team" => (Some("joined"), person.team.iter().map(of_team).collect()),
            "clubs" => (Some("joined"), person.clubs.iter().map(of_team).collect()),
            "other_club" => (Some("joined"), person.other_club.iter().map(of_team).collect()),
            "notes" => (Some("good"), person.notes.iter().map(of_note).collect()),
            "favorite" => (Some("good"), person.favorite.iter().map(of_note).collect()),
            _ => (None, people.iter().map(|person| (person.id, None)).collect()),
        };
        let expected = evaluator
            .included(row, name)
            .into_iter()
            .map(|row| (row.int("id").unwrap(), flag.and_then(|flag| evaluator.value(row, flag))));
        assert_eq!(found, Vec::from_iter(expected), "{name} of {}\n{case}", person.id);
        people.iter().for_each(|nested| check_nested(evaluator, nested, rest, case));
    }
}

const UPDATE: u8 = 5;

pub(super) fn aliased() -> filters_sqlx::sea_query::SelectStatement {
    Query::select().column(Asterisk).from_as("people", "p").and_where(Expr::col("id").gt(0)).take()
}

pub(super) fn raw() -> sqlx::query::Query<'static, Db, <Db as sqlx::Database>::Arguments> {
    sqlx::query(AssertSqlSafe(format!("SELECT * FROM people WHERE id > {}", ENGINE.bind(1))))
        .bind(0_i64)
}

/// The ids that `filter` selects, by one of the ways to apply it.
async fn fetch(db: &Scratch, filter: &Filter<Person>, route: u8) -> Result<Vec<i64>, Error> {
    let rows: Vec<Id> = match route {
        0 | 1 => {
            return Ok(filter.fetch_all(&db.pool).await?.iter().map(|person| person.id).collect());
        }
        2 => filter.over(aliased()).fetch_all(&db.pool).await?,
        3 => filter.over(raw()).fetch_all(&db.pool).await?,
        4 => {
            let mut builder = QueryBuilder::<Db>::new("SELECT id FROM people p WHERE id > ");
            filter.push_condition(builder.push_bind(0_i64).push(" AND "), "p")?;
            filter.push_order(builder.push(" ORDER BY "), "p")?;
            builder.build_query_as().fetch_all(&db.pool).await?
        }
        _ => {
            let mut update = Query::update().table("people").value("touched", 1).take();
            filter.bulk().allow_unfiltered().allow_ignored().update::<Db>(&mut update)?;
            let (sql, values) = update.build_sqlx(Db::builder());
            let mut transaction = db.begin().await?;
            sqlx::query_with(AssertSqlSafe(sql), values).execute(&mut *transaction).await?;
            let touched = sqlx::query_as("SELECT id FROM people WHERE touched = 1")
                .fetch_all(&mut *transaction)
                .await?;
            transaction.rollback().await?;
            touched
        }
    };
    Ok(ids_of(&rows))
}

/// The ids of a page, by one of the ways to fetch it.
async fn page(db: &Scratch, query: &str, access: &Access, route: u8) -> Result<Page<i64>, Error> {
    let paged = Paged::<Person>::parse_with(query, access.clone())?;
    let paged = if route < 5 { paged } else { paged.with_inline_count() };
    let source = match route % 5 {
        0 => return Ok(paged.fetch(&db.pool).await?.map(|person| person.id)),
        1 => aliased().into(),
        2 => raw().into(),
        _ => table_by_runs(),
    };
    Ok(paged.over(source).fetch::<Id>(&db.pool).await?.map(|row| row.id))
}
