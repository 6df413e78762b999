//! Random rows, drawn from few and awkward values so that requests hit them and sorts have ties.

use std::collections::BTreeMap;

use chrono::{NaiveDate, NaiveDateTime, NaiveTime, SecondsFormat, TimeDelta};
use fastrand::Rng;
use serde_json::{Value as Json, json};
use uuid::Uuid;

use crate::support::Engine;

pub const TEXTS: &[&str] = &[
    "", " ", "a", "A", "a ", "ab", "aB", "abc", "ab\tc", "ab🎸", "🎹", "é", "É", "e", "e\u{301}",
    "ß", "ẞ", "ss", "σς", "ΣΣ", "k", "\u{212a}", "ſ", "İ", "ı", "i", "I", "50%", "a_b", "a\\b",
    "a!b", "[a]", "a*", "a?", "a.b", "a\n", "a\nb", "it's", "\"q\"", "a,b", "a+b", "a/b", "$1",
    "^a$", "(a|b)", "null", "5", "true", "calm",
];
pub const KEYS: &[&str] = &["city", "level", "home", "é", "a b", "x\"y", "0", "City"];
pub const MOODS: &[&str] = &["sad", "calm", "very_glad"];

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Ty {
    Int,
    Real,
    Bool,
    /// Text whose order differs between databases.
    Text,
    /// Lower-case letters, which all databases order alike.
    Code,
    Mood,
    Uuid,
    Date,
    Time,
    Stamp,
    Array(&'static Ty),
    Object,
    AnyJson,
}

#[derive(Debug, Clone, PartialEq, PartialOrd)]
pub enum Cell {
    Number(f64),
    Bool(bool),
    Text(String),
    Uuid(Uuid),
    Date(NaiveDate),
    Time(NaiveTime),
    Stamp(NaiveDateTime),
}

/// A public path within one table: a column, and then any JSON keys.
pub type Column = (&'static str, Ty);

pub struct Table {
    pub name: &'static str,
    pub columns: &'static [Column],
    pub relations: &'static [Relation],
}

#[derive(Debug, PartialEq)]
pub struct Relation {
    pub name: &'static str,
    pub target: usize,
    pub to_many: bool,
    pub owner_key: &'static str,
    pub target_key: &'static str,
    /// The columns of `members` that point to the owner and to the target.
    pub link: Option<(&'static str, &'static str)>,
}

const fn relation(
    name: &'static str,
    target: usize,
    to_many: bool,
    owner_key: &'static str,
    target_key: &'static str,
) -> Relation {
    Relation { name, target, to_many, owner_key, target_key, link: None }
}

pub const PEOPLE: usize = 0;
pub const TEAMS: usize = 1;
pub const NOTES: usize = 2;
pub const MEMBERS: usize = 3;

#[rustfmt::skip]
pub static TABLES: [Table; 4] = [
    Table {
        name: "people",
        columns: &[
            ("id", Ty::Int), ("name", Ty::Text), ("nick", Ty::Text), ("code", Ty::Code), ("age", Ty::Int),
            ("ratio", Ty::Real), ("score", Ty::Real), ("price", Ty::Real), ("active", Ty::Bool),
            ("mood", Ty::Mood), ("uid", Ty::Uuid), ("born", Ty::Date), ("wakes", Ty::Time),
            ("seen_at", Ty::Stamp), ("made_at", Ty::Stamp), ("left_at", Ty::Stamp), ("years", Ty::Int),
            ("star_sum", Ty::Int), ("last_seen", Ty::Stamp), ("club_count", Ty::Int), ("mean_age", Ty::Real), ("first_born", Ty::Date),
            ("clubmates", Ty::Int), ("team_stars", Ty::Int), ("top_league", Ty::Int), ("mean_favorite", Ty::Real),
            ("familiar", Ty::Bool), ("age_gap", Ty::Int),
            ("tags", Ty::Array(&Ty::Text)), ("numbers", Ty::Array(&Ty::Int)), ("meta", Ty::AnyJson),
            ("profile", Ty::Object), ("profile.city", Ty::Text), ("profile.level", Ty::Int),
            ("profile.weight", Ty::Real), ("profile.admin", Ty::Bool), ("profile.since", Ty::Stamp),
            ("profile.words", Ty::Array(&Ty::Text)), ("profile.home", Ty::Object), ("profile.home.floor", Ty::Int),
        ],
        relations: &[
            relation("team", TEAMS, false, "team_id", "id"),
            relation("boss", PEOPLE, false, "boss_id", "id"),
            relation("pinned", NOTES, false, "id", "person_id"),
            relation("reports", PEOPLE, true, "id", "boss_id"),
            relation("notes", NOTES, true, "id", "person_id"),
            Relation { link: Some(("person_id", "team_id")), ..relation("clubs", TEAMS, true, "id", "id") },
            relation("senior", PEOPLE, false, "boss_id", "id"),
            relation("favorite", NOTES, true, "id", "person_id"),
            relation("eldest", PEOPLE, true, "id", "boss_id"),
            Relation { link: Some(("person_id", "team_id")), ..relation("other_club", TEAMS, true, "id", "id") },
        ],
    },
    Table {
        name: "teams",
        columns: &[("id", Ty::Int), ("name", Ty::Text), ("joined", Ty::Bool)],
        relations: &[
            relation("parent", TEAMS, false, "parent_id", "id"),
            relation("people", PEOPLE, true, "id", "team_id"),
            Relation { link: Some(("team_id", "person_id")), ..relation("members", PEOPLE, true, "id", "id") },
        ],
    },
    Table {
        name: "notes",
        columns: &[("id", Ty::Int), ("title", Ty::Text), ("stars", Ty::Int), ("good", Ty::Bool)],
        relations: &[relation("person", PEOPLE, false, "person_id", "id")],
    },
    Table { name: "members", columns: &[], relations: &[] },
];

/// Each named filter of the people, with its path and its operator.
pub const NAMED_FILTERS: &[(&str, &str, &str)] = &[
    ("older_than", "age", "gt"),
    ("seen_on", "seen_at", "eq"),
    ("team", "team__name", "icontains"),
    ("rated", "notes__stars", "in"),
    ("rated_all", "notes__stars", "has_all"),
    ("never_above", "notes__none__stars", "gt"),
    ("all_familiar", "reports__every__familiar", "eq"),
    ("min_favorites", "favorite__count", "gte"),
    ("in_a_club", "clubs__exists", "eq"),
    ("boss_starred", "boss__starred", "list"),
    ("far_team", "boss__boss__team__parent__id", "lte"),
];

/// A column that is in neither map is NULL.
#[derive(Debug, Default)]
pub struct Row {
    pub cells: BTreeMap<&'static str, Cell>,
    pub json: BTreeMap<&'static str, Json>,
}

impl Row {
    pub fn int(&self, column: &str) -> Option<i64> {
        if let Some(Cell::Number(number)) = self.cells.get(column) {
            Some(*number as i64)
        } else {
            None
        }
    }

    pub fn is(&self, column: &str) -> bool {
        self.cells.get(column) == Some(&Cell::Bool(true))
    }

    fn with(mut self, column: &'static str, cell: impl Into<Option<Cell>>) -> Self {
        self.cells.extend(cell.into().map(|cell| (column, cell)));
        self
    }
}

pub fn pick<T: Clone>(rng: &mut Rng, items: &[T]) -> T {
    items[rng.usize(..items.len())].clone()
}

pub fn cell(rng: &mut Rng, ty: Ty) -> Cell {
    let day = |rng: &mut Rng| {
        pick(rng, &["2023-12-31", "2024-01-01", "2024-02-29", "2024-03-01", "1969-12-31"])
            .parse::<NaiveDate>()
            .unwrap()
    };
    let time = |rng: &mut Rng| {
        pick(
            rng,
            &[
                "00:00:00",
                "00:00:00.000001",
                "09:30:00",
                "09:30:00.5",
                "09:30:00.500001",
                "23:59:59.999999",
            ],
        )
        .parse()
        .unwrap()
    };
    match ty {
        Ty::Int => Cell::Number(rng.i32(-1..6).into()),
        Ty::Real => Cell::Number(pick(rng, &[-1.5, 0.0, 0.1, 0.3, 2.0, 9.6, 10.0])),
        Ty::Bool => Cell::Bool(rng.bool()),
        Ty::Code => Cell::Text(pick(rng, &["a", "ab", "b", "ba", "z"]).into()),
        Ty::Mood => Cell::Text(pick(rng, MOODS).into()),
        Ty::Uuid => {
            Cell::Uuid(Uuid::from_u128(0x3333_3333_3333_3333_3333_3333_3333_3333 * rng.u128(1..5)))
        }
        Ty::Date => Cell::Date(day(rng)),
        Ty::Time => Cell::Time(time(rng)),
        Ty::Stamp => Cell::Stamp(day(rng).and_time(time(rng))),
        _ => Cell::Text(pick(rng, TEXTS).into()),
    }
}

/// Mostly of type `ty`, and sometimes of any other.
fn json_value(rng: &mut Rng, ty: Ty, depth: usize) -> Json {
    let ty = match ty {
        Ty::AnyJson if depth == 0 && rng.u8(..4) > 0 => Ty::Object,
        Ty::Stamp if rng.u8(..6) == 0 => Ty::Int,
        Ty::Stamp => ty,
        _ if ty == Ty::AnyJson || rng.u8(..6) == 0 => pick(
            rng,
            &[
                Ty::Int,
                Ty::Real,
                Ty::Bool,
                Ty::Text,
                Ty::Array(&Ty::Text),
                Ty::Array(&Ty::Int),
                Ty::Object,
            ],
        ),
        _ => ty,
    };
    match ty {
        _ if depth > 3 || rng.u8(..12) == 0 => Json::Null,
        Ty::Array(element) => {
            (0..rng.usize(..4)).map(|_| json_value(rng, *element, depth + 1)).collect()
        }
        Ty::Object => (0..rng.usize(..6 - depth))
            .map(|_| (pick(rng, KEYS), json_value(rng, Ty::AnyJson, depth + 1)))
            .collect(),
        _ => match cell(rng, ty) {
            Cell::Number(number) if ty == Ty::Int => json!(number as i64),
            Cell::Number(number) => json!(number),
            Cell::Bool(flag) => json!(flag),
            Cell::Stamp(at) => json!(at.and_utc()),
            Cell::Text(text) => json!(text),
            other => unreachable!("{other:?}"),
        },
    }
}

fn person(rng: &mut Rng, id: i32) -> Row {
    let mut row = Row::default();
    for &(path, ty) in TABLES[PEOPLE].columns {
        if !matches!(path, "name" | "active" | "made_at") && rng.u8(..5) == 0 {
            continue;
        }
        match (path.split('.').collect::<Vec<_>>().as_slice(), ty) {
            (
                [
                    "id" | "years" | "star_sum" | "last_seen" | "club_count" | "mean_age"
                    | "first_born" | "clubmates" | "team_stars" | "top_league" | "mean_favorite"
                    | "familiar" | "age_gap",
                ],
                _,
            ) => {}
            (["numbers"], _) => {
                _ = row.json.insert(path, (0..rng.usize(..4)).map(|_| rng.i32(0..4)).collect())
            }
            (["profile"], _) if rng.u8(..8) > 0 => _ = row.json.insert(path, json!({})),
            ([_], Ty::Array(_) | Ty::Object | Ty::AnyJson) => {
                _ = row.json.insert(path, json_value(rng, ty, 0))
            }
            ([_], _) => _ = row.cells.insert(path, cell(rng, ty)),
            ([column, parents @ .., key], _) => {
                let parent =
                    parents.iter().fold(row.json.get_mut(column), |json, key| json?.get_mut(key));
                if let Some(Json::Object(object)) = parent {
                    object.insert((*key).to_owned(), json_value(rng, ty, 1));
                }
            }
            _ => {}
        }
    }
    let deleted_at = (rng.u8(..8) == 0).then(|| cell(rng, Ty::Stamp));
    row.with("id", number(id))
        .with("team_id", reference(rng, 8))
        .with("boss_id", reference(rng, 12))
        .with("deleted_at", deleted_at)
}

fn number(value: i32) -> Cell {
    Cell::Number(value.into())
}

/// Sometimes NULL, and sometimes a row that is not there.
fn reference(rng: &mut Rng, rows: i32) -> Option<Cell> {
    Some(rng.i32(-1..=rows)).filter(|id| *id >= 0).map(number)
}

pub struct World(pub [Vec<Row>; 4]);

impl World {
    pub fn random(rng: &mut Rng) -> Self {
        let people = (1..=30).map(|id| person(rng, id)).collect();
        let mut team = |id| {
            Row::default()
                .with("id", number(id))
                .with("name", cell(rng, Ty::Text))
                .with("parent_id", reference(rng, 8))
        };
        let teams = (1..=8).map(&mut team).collect();
        let mut notes: Vec<Row> = Vec::new();
        for id in 1..=40 {
            let row = Row::default().with("id", number(id)).with("person_id", reference(rng, 20));
            let first = !notes.iter().any(|note| note.int("person_id") == row.int("person_id"));
            let row = row
                .with("pinned", Cell::Bool(first && rng.bool()))
                .with("removed", Cell::Bool(rng.u8(..6) == 0));
            let [title, stars] =
                [Ty::Text, Ty::Int].map(|ty| (rng.u8(..5) > 0).then(|| cell(rng, ty)));
            notes.push(row.with("title", title).with("stars", stars));
        }
        let pairs = (0..=24)
            .flat_map(|person| (0..=7).map(move |team| (person, team)))
            .filter(|_| rng.u8(..4) == 0);
        let members = pairs.map(|(person, team)| {
            Row::default().with("person_id", number(person)).with("team_id", number(team))
        });
        Self([people, teams, notes, members.collect()])
    }

    pub fn script(&self, engine: Engine, rng: &mut Rng) -> String {
        const LABELS: &str = "ENUM ('sad', 'calm', 'very_glad')";
        let mut script = format!(
            "{}
            CREATE TABLE people (id {{key}}, name {{text}} NOT NULL, nick {}, code {{text}}, age INT, ratio {{float}},
                score {{double}}, price {{decimal}}, active BOOLEAN NOT NULL, mood {}, uid {{uuid}}, born DATE, wakes {{time}},
                seen_at {{instant}}, made_at {{instant}} NOT NULL, left_at {{naive}}, tags {{json}}, numbers {}, profile {{json}},
                meta JSON, team_id BIGINT, boss_id BIGINT, deleted_at {{instant}}, touched INT);
            CREATE TABLE teams (id {{key}}, name {{text}} NOT NULL, parent_id BIGINT);
            CREATE TABLE notes (id {{key}}, person_id BIGINT, title {{text}}, stars SMALLINT, pinned BOOLEAN NOT NULL, removed BOOLEAN NOT NULL);
            CREATE TABLE members (person_id BIGINT, team_id BIGINT, PRIMARY KEY (person_id, team_id));",
            engine.pick("", &format!("CREATE TYPE mood AS {LABELS};"), ""),
            engine.pick("TEXT COLLATE NOCASE", "VARCHAR(40) COLLATE \"und-x-icu\"", "VARCHAR(40) COLLATE utf8mb4_unicode_ci"),
            engine.pick("TEXT", "mood", LABELS),
            engine.pick("TEXT", "INT[]", "JSON"),
        );
        if engine == Engine::Sqlite {
            script = script.replace("meta JSON", "meta TEXT");
        }
        // Some faults show only when an index is used.
        for column in
            ["name", "nick", "mood", "seen_at", "made_at", "left_at", "ratio", "team_id", "boss_id"]
        {
            script += &format!("CREATE INDEX people_{column} ON people ({column});");
        }
        script += "BEGIN;";
        for (table, rows) in TABLES.iter().zip(&self.0) {
            for row in rows {
                let cells = row
                    .cells
                    .iter()
                    .map(|(column, cell)| (*column, literal(engine, column, cell, rng)));
                let (mut columns, mut values): (Vec<_>, Vec<_>) = cells.unzip();
                for (column, json) in &row.json {
                    columns.push(column);
                    values.push(json_literal(engine, column, json, rng));
                }
                script += &format!(
                    "INSERT INTO {} ({}) VALUES ({});",
                    table.name,
                    columns.join(", "),
                    values.join(", ")
                );
            }
        }
        script + "COMMIT;" + engine.pick("ANALYZE;", "ANALYZE people, teams, notes, members;", "")
    }
}

fn literal(engine: Engine, column: &str, cell: &Cell, rng: &mut Rng) -> String {
    let on_sqlite = engine == Engine::Sqlite;
    match cell {
        Cell::Number(number) if column == "ratio" => f64::from(*number as f32).to_string(),
        Cell::Number(number) if column == "price" => format!("'{number:.2}'"),
        Cell::Number(number) => number.to_string(),
        Cell::Bool(flag) => flag.to_string(),
        Cell::Text(text) => engine.quote(text),
        Cell::Uuid(id) => engine.uuid(*id),
        Cell::Date(date) => format!("'{date}'"),
        Cell::Time(time) if on_sqlite && rng.bool() => format!("'{}'", time.format("%T%.9f")),
        Cell::Time(time) => format!("'{time}'"),
        Cell::Stamp(at) if on_sqlite && column == "made_at" => {
            format!("'{}'", at.and_utc().to_rfc3339_opts(SecondsFormat::AutoSi, false))
        }
        Cell::Stamp(at) if on_sqlite && column == "seen_at" => match rng.u8(..5) {
            0 => format!("'{at}'"),
            1 => format!("'{}Z'", at.format("%FT%T%.6f999")),
            2 => format!("'{}+00:00'", at.format("%FT%T%.f")),
            3 => format!("'{}+05:30'", (*at + TimeDelta::minutes(330)).format("%FT%T%.f")),
            _ => format!("'{}-11:00'", (*at - TimeDelta::hours(11)).format("%F %T%.f")),
        },
        Cell::Stamp(at) => format!("'{at}'"),
    }
}

fn json_literal(engine: Engine, column: &str, json: &Json, rng: &mut Rng) -> String {
    let text = json.to_string();
    engine.quote(&match column {
        "numbers" if engine == Engine::Postgres => text.replace('[', "{").replace(']', "}"),
        // As Python writes it.
        _ if rng.bool() => {
            text.encode_utf16()
                .map(|unit| {
                    if unit < 128 {
                        char::from(unit as u8).into()
                    } else {
                        format!("\\u{unit:04x}")
                    }
                })
                .collect()
        }
        _ => text,
    })
}
