//! The tables of the differential test, as the library sees them. `world` describes them again
//! for the evaluator.

use chrono::{DateTime, NaiveDate, NaiveDateTime, NaiveTime, Utc};
use filters_sqlx::RowRef;
use filters_sqlx::prelude::*;
use filters_sqlx::sea_query::{Expr, Func};
use rust_decimal::Decimal;
use sqlx::types::Json;
use uuid::Uuid;

#[derive(Debug, Filterable, sqlx::FromRow)]
#[filter(table = "people", logic, strict, max_depth = 3, max_page_size = 1000)]
#[filter(extra(PersonColumns), soft_delete("deleted_at"))]
#[filter(search(name, age, mood, team__name, notes__title))]
#[filter(has_one(pinned: Note, key = person_id, on(pinned = true)))]
#[filter(time_zone, limits(facets = 30))]
#[filter(facets(
    name, age, ratio, price, active, mood, uid, born, wakes, years, club_count, tags, numbers
))]
#[filter(facets(
    profile__city,
    profile__level,
    profile__admin,
    profile__words,
    team__name,
    boss__mood
))]
#[filter(facets(
    notes__title,
    clubs__name,
    reports__tags,
    team__people__age,
    reports__notes__stars
))]
#[filter(facets(range(
    score,
    seen_at,
    made_at,
    left_at,
    first_born,
    profile__since,
    reports__wakes
)))]
#[filter(group_by(
    name,
    mood,
    active,
    price,
    born,
    seen_at,
    made_at,
    left_at,
    profile__since,
    boss__team__name
))]
#[filter(aggregate(age, price, star_sum, seen_at, profile__weight, boss__born))]
pub struct Person {
    #[filter(all)]
    pub id: i64,
    #[filter(all)]
    name: String,
    #[filter(all)]
    age: Option<i32>,
    #[filter(all)]
    ratio: Option<f32>,
    team_id: Option<i64>,
    boss_id: Option<i64>,
    #[filter(all, rollup = sum(notes__stars))]
    pub star_sum: i64,
    #[filter(all, rollup = max(reports__seen_at))]
    pub last_seen: Option<DateTime<Utc>>,
    #[sqlx(skip)]
    #[filter(belongs_to, include)]
    pub team: Option<Team>,
    #[sqlx(skip)]
    #[filter(belongs_to, include)]
    pub boss: Option<Box<Self>>,
    #[sqlx(skip)]
    #[filter(has_many(key = boss_id), include(limit = 2, sort(-age)))]
    pub reports: Vec<Self>,
    #[sqlx(skip)]
    #[filter(has_many(key = person_id), include(limit = 2))]
    pub notes: Vec<Note>,
    #[sqlx(skip)]
    #[filter(many_to_many(through = "members", key = person_id, other_key = team_id))]
    #[filter(include(limit = 2))]
    pub clubs: Vec<Team>,
}

#[derive(Filterable)]
pub struct PersonColumns {
    #[filter(all, nulls = first, sort_ignore_case, ignore_accents)]
    nick: Option<String>,
    #[filter(all)]
    code: Option<String>,
    #[filter(all, nulls = first)]
    score: Option<f64>,
    #[filter(all)]
    price: Option<Decimal>,
    #[filter(all)]
    active: bool,
    #[filter(all)]
    mood: Option<Mood>,
    #[filter(all)]
    uid: Option<Uuid>,
    #[filter(all)]
    born: Option<NaiveDate>,
    #[filter(all)]
    wakes: Option<NaiveTime>,
    #[filter(all)]
    seen_at: Option<DateTime<Utc>>,
    #[filter(all, storage = rfc3339)]
    made_at: DateTime<Utc>,
    #[filter(all, storage = sql)]
    left_at: Option<NaiveDateTime>,
    #[filter(all)]
    tags: Option<Json<Vec<String>>>,
    #[filter(all)]
    numbers: Option<Vec<i32>>,
    #[filter(all)]
    profile: Option<Json<Profile>>,
    #[filter(all, json(open))]
    meta: Option<serde_json::Value>,
    #[filter(all, expr = age_or_zero)]
    years: i32,
    #[filter(all, rollup = count(clubs))]
    club_count: i64,
    #[filter(all, rollup = avg(reports__age))]
    mean_age: Option<f64>,
    #[filter(all, rollup = min(reports__born))]
    first_born: Option<NaiveDate>,
}

fn age_or_zero(row: &RowRef) -> Expr {
    Func::coalesce([row.col("age"), Expr::val(0)]).into()
}

/// Not in alphabetical order, which MariaDB sorts and compares differently.
#[derive(FilterValue)]
#[filter(type_name = "mood", rename_all = "snake_case")]
pub enum Mood {
    Sad,
    Calm,
    VeryGlad,
}

#[derive(Filterable)]
pub struct Profile {
    #[filter(all)]
    city: Option<String>,
    #[filter(all)]
    level: Option<i64>,
    #[filter(all)]
    weight: Option<f64>,
    #[filter(all)]
    admin: Option<bool>,
    #[filter(all)]
    since: Option<DateTime<Utc>>,
    #[filter(all)]
    words: Option<Vec<String>>,
    #[filter(all)]
    home: Option<Home>,
}

#[derive(Filterable)]
pub struct Home {
    #[filter(all)]
    floor: Option<i32>,
}

#[derive(Debug, Filterable, sqlx::FromRow)]
#[filter(table = "teams", belongs_to(parent: Self), has_many(people: Person, key = team_id))]
#[filter(many_to_many(members: Person, through = "members", key = team_id, other_key = person_id))]
pub struct Team {
    #[filter(all)]
    pub id: i64,
    #[filter(all)]
    name: String,
    parent_id: Option<i64>,
}

#[derive(Debug, Filterable, sqlx::FromRow)]
#[filter(table = "notes", belongs_to(person: Person), soft_delete(removed))]
pub struct Note {
    #[filter(all)]
    pub id: i64,
    #[filter(all)]
    title: Option<String>,
    #[filter(all)]
    stars: Option<i16>,
    person_id: Option<i64>,
    pinned: bool,
    removed: bool,
}
