//! The differential test's checks of facets and groups.

use chrono::{Datelike, Days, NaiveDate};
use fastrand::Rng;
use filters_sqlx::prelude::*;
use filters_sqlx::{Access, Error, Facet, Grouped};
use serde_json::{Value as Json, json};

use super::Scratch;
use super::differential::{aliased, raw};
use crate::property::evaluate::Evaluator;
use crate::property::models::Person;
use crate::property::request::{Document, Leaf, Path, Request};
use crate::property::world::{self, Cell, Row, Ty, pick};

const FACETS: &str = "name age ratio price active mood uid born wakes years club_count tags numbers \
    profile__city profile__level profile__admin profile__words team__name boss__mood notes__title \
    clubs__name reports__tags team__people__age reports__notes__stars \
    score seen_at made_at left_at first_born profile__since reports__wakes \
    familiar senior__familiar clubs__joined favorite__stars clubmates age_gap team_stars";
const KEYS: &str = "name mood active price born seen_at made_at left_at profile__since \
    boss__team__name familiar team__joined senior__mood";
const AGGREGATED: &str = "age price star_sum seen_at profile__weight boss__born clubmates age_gap";

fn one_of(rng: &mut Rng, names: &'static str) -> &'static str {
    pick(rng, &Vec::from_iter(names.split_whitespace()))
}

/// Each count is the total of the request that chooses that value.
pub async fn check_facet(
    db: &Scratch,
    evaluator: &Evaluator<'_>,
    query: &str,
    access: &Access,
    case: &str,
    rng: &mut Rng,
) -> Result<(), Error> {
    // Mostly a facet that the request has a condition on, or beside.
    let is_near = |name: &&'static str| {
        let path = Path::named(name);
        let is_beside =
            |leaf: &Leaf| !path.hops.is_empty() && leaf.path.hops.first() == path.hops.first();
        evaluator.request.plain.iter().any(|leaf| leaf.path == path || is_beside(leaf))
    };
    let near = Vec::from_iter(FACETS.split_whitespace().filter(is_near));
    let name = if near.is_empty() { one_of(rng, FACETS) } else { pick(rng, &near) };
    let (path, mut rest) = (Path::named(name), evaluator.request.clone());
    let is_to_many = path.hops.iter().any(|hop| hop.0.to_many);
    rest.plain.retain(|leaf| leaf.path != path);
    if rest.document.as_mut().is_some_and(|document| remove(document, &path)) && is_to_many {
        return Ok(());
    }
    let total = |op, operand| {
        let mut request = rest.clone();
        request.plain.push(Leaf { path: path.clone(), op, operands: vec![operand], name: None });
        matching(evaluator, &request).len() as u64
    };

    // Several facets are one statement, and may share their rows.
    let mut names = Vec::from_iter((0..rng.u8(..4)).map(|_| one_of(rng, FACETS)));
    names.insert(rng.usize(..=names.len()), name);
    let paged = Paged::<Person>::parse_with(
        &format!("{query}&size=1&facet_size=100&facets={}", names.join(",")),
        access.clone(),
    )?;
    let page = match rng.u8(..4) {
        0 | 1 => paged.fetch(&db.pool).await?.map(drop),
        2 => paged.over(aliased()).fetch::<()>(&db.pool).await?,
        _ => paged.over(raw()).fetch::<()>(&db.pool).await?,
    };
    let case = format!("{name}: {}\n{case}", json!(page.facets));
    let (op, ty) =
        if let Ty::Array(element) = path.ty { ("arr_contains", *element) } else { ("eq", path.ty) };
    match &page.facets[name] {
        Facet::Values { values, has_more, .. } => {
            let counts = Vec::from_iter(values.iter().map(|it| (cell(&it.value, ty), it.count)));
            let chosen = |value: Option<Cell>| match value {
                Some(value) => total(op, value),
                None if is_to_many || op != "eq" => 0,
                None => total("isnull", Cell::Bool(true)),
            };
            let guesses = (0..4).map(|_| Some(world::cell(rng, ty))).chain([None]);
            for value in counts.iter().map(|it| it.0.clone()).chain(guesses) {
                let found = Vec::from_iter(counts.iter().filter(|it| it.0 == value).map(|it| it.1));
                let expected = Some(chosen(value.clone())).filter(|count| *count > 0);
                assert_eq!(found, Vec::from_iter(expected), "{value:?} of {case}");
            }
            let order = |(value, count): &(Option<Cell>, u64)| {
                (-(*count as i64), value.is_none(), value.clone())
            };
            assert!(!has_more && counts.iter().map(order).is_sorted(), "the order of {case}");
        }
        Facet::Range { min, max, .. } => {
            let has_values = total("not_isnull", Cell::Bool(true)) > 0;
            for (end, beyond) in [(cell(min, ty), "lt"), (cell(max, ty), "gt")] {
                let is_end = end.map(|end| total("eq", end.clone()) > 0 && total(beyond, end) == 0);
                assert_eq!(is_end, has_values.then_some(true), "{beyond} of {case}");
            }
        }
        other => panic!("{other:?}"),
    }
    Ok(())
}

pub async fn check_groups(
    db: &Scratch,
    evaluator: &Evaluator<'_>,
    query: &str,
    access: &Access,
    case: &str,
    rng: &mut Rng,
) -> Result<(), Error> {
    let (key, of) = (one_of(rng, KEYS), one_of(rng, AGGREGATED));
    let (key_path, of_path) = (Path::named(key), Path::named(of));
    let is_dated = matches!(key_path.ty, Ty::Date | Ty::Stamp);
    let bucket = if is_dated { one_of(rng, ":day :week :month :quarter :year") } else { "" };
    let is_number = matches!(of_path.ty, Ty::Int | Ty::Real);
    let function = one_of(rng, if is_number { "sum avg min max" } else { "min max" });

    let mut expected: Vec<(Option<Cell>, u64, Vec<Cell>)> = Vec::new();
    for row in matching(evaluator, evaluator.request) {
        let in_bucket = |cell| {
            if is_dated { Cell::Date(first_day(evaluator.day(&cell), bucket)) } else { cell }
        };
        let key = evaluator.at(row, &key_path).map(in_bucket);
        let at = expected.iter().position(|group| group.0 == key).unwrap_or(expected.len());
        expected.resize(expected.len().max(at + 1), (key, 0, Vec::new()));
        expected[at].1 += 1;
        expected[at].2.extend(evaluator.at(row, &of_path));
    }
    expected.sort_by(|a, b| (a.0.is_none(), &a.0).partial_cmp(&(b.0.is_none(), &b.0)).unwrap());

    let filters =
        Vec::from_iter(query.split('&').filter(|pair| !pair.starts_with("sort_by="))).join("&");
    let query = format!("{filters}&group_by={key}{bucket}&aggregate={of}__{function}");
    let grouped = Grouped::<Person>::parse_with(&query, access.clone())?;
    let page = match rng.u8(..3) {
        0 => grouped.fetch(&db.pool).await?,
        1 => grouped.over(aliased()).fetch(&db.pool).await?,
        _ => grouped.over(raw()).fetch(&db.pool).await?,
    };
    let case = format!("{query}: {}\n{case}", json!(page.items));
    assert_eq!(
        (page.items.len(), page.total),
        (expected.len(), Some(expected.len() as u64)),
        "{case}"
    );
    for (group, (shared, count, values)) in page.items.iter().map(|it| json!(it)).zip(expected) {
        let key_type = if is_dated { Ty::Date } else { key_path.ty };
        assert_eq!(
            (cell(&group[key], key_type), group["count"].as_u64()),
            (shared, Some(count)),
            "{case}"
        );
        match (cell(&group[format!("{of}__{function}")], of_path.ty), aggregate(function, values)) {
            (Some(Cell::Number(a)), Some(Cell::Number(b))) => {
                assert!((a - b).abs() < 1e-9, "{b} in {case}")
            }
            (found, expected) => assert_eq!(found, expected, "{case}"),
        }
    }
    Ok(())
}

fn matching<'a>(evaluator: &Evaluator<'a>, request: &Request) -> Vec<&'a Row> {
    let (ids, _) = Evaluator { world: evaluator.world, request }.ids();
    evaluator.visible_people().filter(|row| ids.contains(&row.int("id").unwrap())).collect()
}

/// Removes the ANDed conditions on `path`, and tells whether there were any.
fn remove(document: &mut Document, path: &Path) -> bool {
    let mut found = document.leaves.extract_if(.., |leaf| leaf.path == *path).count() > 0;
    if let Some(("$and", parts)) = &mut document.logic {
        parts.iter_mut().for_each(|part| found |= remove(part, path));
    }
    found
}

fn cell(shown: &Json, ty: Ty) -> Option<Cell> {
    Some(match (shown, ty) {
        (Json::Null, _) => return None,
        (Json::Bool(flag), Ty::Bool) => Cell::Bool(*flag),
        (Json::Number(number), Ty::Int | Ty::Real) => Cell::Number(number.as_f64()?),
        (Json::String(text), Ty::Real) => Cell::Number(text.parse().unwrap()),
        (Json::String(text), Ty::Text | Ty::Mood) => Cell::Text(text.clone()),
        (Json::String(text), Ty::Uuid) => Cell::Uuid(text.parse().unwrap()),
        (Json::String(text), Ty::Date) => Cell::Date(text.parse().unwrap()),
        (Json::String(text), Ty::Time) => Cell::Time(text.parse().unwrap()),
        (Json::String(text), Ty::Stamp) => Cell::Stamp(text.trim_end_matches('Z').parse().unwrap()),
        other => panic!("{other:?} is not how a response spells it"),
    })
}

fn first_day(day: NaiveDate, bucket: &str) -> NaiveDate {
    let of_month = |month0| NaiveDate::from_ymd_opt(day.year(), month0 + 1, 1).unwrap();
    match bucket {
        ":week" => day - Days::new(day.weekday().num_days_from_monday().into()),
        ":month" => of_month(day.month0()),
        ":quarter" => of_month(day.month0() / 3 * 3),
        ":year" => of_month(0),
        _ => day,
    }
}

fn aggregate(function: &str, values: Vec<Cell>) -> Option<Cell> {
    let sum: f64 =
        values.iter().map(|it| if let Cell::Number(number) = it { *number } else { 0.0 }).sum();
    let order = |a: &Cell, b: &Cell| a.partial_cmp(b).unwrap();
    match function {
        "sum" => Some(Cell::Number(sum)),
        "avg" => (!values.is_empty()).then(|| Cell::Number(sum / values.len() as f64)),
        "min" => values.into_iter().min_by(order),
        _ => values.into_iter().max_by(order),
    }
}
