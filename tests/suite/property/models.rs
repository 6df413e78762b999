//! The tables of the differential test, as the library sees them. `world` describes them again
//! for the evaluator.

use chrono::{DateTime, NaiveDate, NaiveDateTime, NaiveTime, Utc};
use filters_sqlx::prelude::*;
use filters_sqlx::sea_query::{Expr, ExprTrait, Func};
use filters_sqlx::{Condition, RowRef};
use rust_decimal::Decimal;
use sqlx::types::Json;
use uuid::Uuid;

#[derive(Debug, Clone, Copy, Default)]
pub struct Caller {
    /// A person, who may be deleted or out of scope.
    pub id: Option<i64>,
    /// The least age of a senior, and the fewest stars of a good note.
    pub level: i16,
}

#[derive(Debug, Filterable, sqlx::FromRow)]
#[filter(table = "people", logic, strict, max_depth = 3, max_page_size = 1000)]
#[filter(extra(PersonColumns), soft_delete("deleted_at"))]
#[filter(search(name, age, mood, team__name, notes__title))]
#[filter(has_one(pinned: Note, key = person_id, on(pinned = true)))]
#[filter(param(
    older_than = age__gt,
    seen_on = seen_at,
    team = team__name__icontains,
    rated = notes__stars__in,
    rated_all = notes__stars__has_all,
    never_above = notes__none__stars__gt,
    all_familiar = reports__every__familiar,
    min_favorites = favorite__count__gte,
    in_a_club = clubs__exists,
    boss_starred = boss__starred,
    far_team = boss__boss__team__parent__id__lte
))]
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
#[filter(facets(familiar, senior__familiar, clubs__joined, favorite__stars, clubmates))]
#[filter(facets(range(
    age_gap,
    team_stars,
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
    boss__team__name,
    familiar,
    team__joined,
    senior__mood
))]
#[filter(aggregate(
    age,
    price,
    star_sum,
    seen_at,
    profile__weight,
    boss__born,
    clubmates,
    age_gap
))]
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
    #[filter(all, rollup = count(clubs__members))]
    pub clubmates: i64,
    #[sqlx(skip)]
    #[filter(all, rollup = sum(team__people__notes__stars))]
    team_stars: i64,
    #[sqlx(skip)]
    #[filter(all, rollup = max(clubs__parent__id))]
    top_league: Option<i64>,
    #[sqlx(skip)]
    #[filter(all, rollup = avg(reports__favorite__stars))]
    mean_favorite: Option<f64>,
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
    #[sqlx(skip)]
    #[filter(belongs_to(key = boss_id, on = is_senior), include)]
    pub senior: Option<Box<Self>>,
    #[sqlx(skip)]
    #[filter(has_many(key = person_id, on = is_good), include(first, sort(-stars)))]
    pub favorite: Option<Note>,
    #[sqlx(skip)]
    #[filter(has_many(key = boss_id), include(first, sort(-age)))]
    pub eldest: Option<Box<Self>>,
    #[sqlx(skip)]
    #[filter(many_to_many(through = "members", key = person_id, other_key = team_id, on = is_foreign))]
    #[filter(include(first))]
    pub other_club: Option<Team>,
}

/// A person with the values that depend on the caller shown. `Person` only filters and sorts by
/// them, so that other tests can fetch it with no caller.
#[derive(Debug, Filterable, sqlx::FromRow)]
#[filter(table = "people", strict, soft_delete("deleted_at"))]
#[filter(belongs_to(team: Team, key = "team_id"), has_many(reports: Person, key = boss_id))]
#[filter(many_to_many(clubs: Team, through = "members", key = person_id, other_key = team_id))]
pub struct Card {
    #[filter(all)]
    pub id: i64,
    boss_id: Option<i64>,
    #[filter(all, is = card_is_familiar)]
    pub familiar: bool,
    #[filter(all, expr = age_gap)]
    pub age_gap: Option<i32>,
    #[filter(all, rollup = sum(team__people__notes__stars))]
    pub team_stars: i64,
    #[filter(all, rollup = max(clubs__parent__id))]
    pub top_league: Option<i64>,
    #[filter(all, rollup = avg(reports__favorite__stars))]
    pub mean_favorite: Option<f64>,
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
    #[filter(all, is = is_familiar)]
    familiar: bool,
    #[filter(all, expr = age_gap)]
    age_gap: Option<i32>,
    #[filter(eq, in, with = is_below)]
    below: i32,
    #[filter(with = has_only_first)]
    starred: Vec<i16>,
}

fn is_familiar(caller: &Caller) -> Condition<Person> {
    let person = Person::fields();
    person.boss_id().is_in(caller.id).or(person.clubs().some(Team::fields().joined().eq(true)))
}

fn card_is_familiar(caller: &Caller) -> Condition<Card> {
    let card = Card::fields();
    card.boss_id().is_in(caller.id).or(card.clubs().some(Team::fields().joined().eq(true)))
}

fn is_senior(caller: &Caller) -> Condition<Person> {
    Person::fields().age().gte(i32::from(caller.level))
}

fn is_joined(caller: &Caller) -> Condition<Team> {
    Team::fields().members().some(Person::fields().id().is_in(caller.id))
}

fn is_foreign() -> Condition<Team> {
    Team::fields().joined().eq(false)
}

fn is_good(caller: &Caller) -> Condition<Note> {
    Note::fields().stars().gte(caller.level)
}

/// It holds for a row of NULLs, which a missing related row must not be taken for.
fn is_below(age: i32, caller: &Caller) -> Condition<Person> {
    let person = Person::fields();
    !person.age().gte(age).or(person.boss().id().is_in(caller.id))
}

/// Has a note with the first of `stars`, and none with the others, so their order matters.
fn has_only_first(stars: Vec<i16>) -> Condition<Person> {
    let (person, note) = (Person::fields(), Note::fields());
    let has_first = person.notes().some(note.stars().eq(stars[0]));
    has_first.and(person.notes().none(note.stars().is_in(stars[1..].to_vec())))
}

fn age_gap(row: &RowRef, caller: &Caller) -> Expr {
    row.col("age").sub(i32::from(caller.level))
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
    #[filter(all, is = is_joined)]
    pub joined: bool,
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
    #[filter(all, is = is_good)]
    pub good: bool,
}
