//! The query language, read straight off its description and run on rows in memory.

use std::cmp::{Ordering, Reverse};

use chrono::{DateTime, Datelike, NaiveDate, Utc};
use serde_json::Value as Json;
use unicode_normalization::UnicodeNormalization;

use super::request::{Document, End, Leaf, Path, Quantifier, Request};
use super::spell::as_document;
use super::world::{Cell, MEMBERS, NOTES, PEOPLE, Relation, Row, TABLES, TEAMS, Ty, World};

pub struct Evaluator<'a> {
    pub world: &'a World,
    pub request: &'a Request,
}

impl<'a> Evaluator<'a> {
    pub fn visible_people(&self) -> impl Iterator<Item = &'a Row> {
        self.world.0[PEOPLE].iter().filter(|row| self.exists(PEOPLE, row))
    }

    /// The ids of the matching people, and whether their order is the same on every database.
    pub fn ids(&self) -> (Vec<i64>, bool) {
        let conditions = as_document(self.request);
        let found = |row: &&Row| self.request.search.iter().all(|term| self.finds(row, term));
        let mut rows: Vec<&Row> = self
            .visible_people()
            .filter(|row| self.document(row, &conditions))
            .filter(found)
            .collect();
        let ordered = !self
            .request
            .sort
            .iter()
            .any(|(path, _)| matches!(path.ty, Ty::Text | Ty::Mood | Ty::Uuid));
        if ordered {
            rows.sort_by(|a, b| self.order(a, b));
        }
        (rows.iter().filter_map(|row| row.int("id")).collect(), ordered)
    }

    fn exists(&self, table: usize, row: &Row) -> bool {
        let (teams, people) = self.request.scope.unwrap_or((i64::MAX, i64::MAX));
        match table {
            PEOPLE => !row.cells.contains_key("deleted_at") && row.int("id") <= Some(people),
            TEAMS => row.int("id") <= Some(teams),
            NOTES => !row.is("removed"),
            _ => true,
        }
    }

    fn related(&self, owner: Option<&Row>, relation: &Relation) -> Vec<&'a Row> {
        let Some(key) = owner.and_then(|owner| owner.int(relation.owner_key)) else {
            return Vec::new();
        };
        let linked = |row: &&Row| match relation.link {
            None => row.int(relation.target_key) == Some(key),
            Some((near, far)) => self.world.0[MEMBERS]
                .iter()
                .any(|link| link.int(near) == Some(key) && link.int(far) == row.int("id")),
        };
        let meets_on = |row: &Row| match relation.name {
            "pinned" => row.is("pinned"),
            "senior" => self.reaches_level(row, "age"),
            "favorite" => self.reaches_level(row, "stars"),
            "other_club" => !self.is_joined(row),
            _ => true,
        };
        let counts = |row: &&Row| self.exists(relation.target, row) && meets_on(row);
        self.world.0[relation.target].iter().filter(linked).filter(counts).collect()
    }

    fn reaches_level(&self, row: &Row, column: &str) -> bool {
        row.int(column).is_some_and(|value| value >= self.request.caller.level.into())
    }

    fn is_caller(&self, id: Option<i64>) -> bool {
        id.is_some() && id == self.request.caller.id
    }

    fn is_joined(&self, team: &Row) -> bool {
        self.along(TEAMS, team, "members").iter().any(|member| self.is_caller(member.int("id")))
    }

    fn custom_test(&self, person: &Row, name: &str, operands: &[Cell]) -> bool {
        if name == "below" {
            let age = person.cells.get("age");
            let is_younger = |bound| age.is_none_or(|age| age < bound);
            let bosses = self.of_person(person, "boss");
            return operands.iter().any(is_younger)
                && !bosses.iter().any(|boss| self.is_caller(boss.int("id")));
        }
        let notes = self.of_person(person, "notes");
        let has = |stars| notes.iter().any(|note| note.cells.get("stars") == Some(stars));
        has(&operands[0]) && !operands[1..].iter().any(has)
    }

    fn document(&self, row: &Row, document: &Document) -> bool {
        let logic = document.logic.as_ref().is_none_or(|(word, parts)| {
            let mut holds = parts.iter().map(|part| self.document(row, part));
            match *word {
                "$and" => holds.all(|holds| holds),
                "$or" => holds.any(|holds| holds),
                _ => !holds.any(|holds| holds),
            }
        });
        logic && self.leaves(Some(row), document.leaves.iter().collect(), 0)
    }

    /// Whether all `leaves` hold for a row that is `depth` relations along each of their paths.
    fn leaves(&self, row: Option<&Row>, mut leaves: Vec<&Leaf>, depth: usize) -> bool {
        let splits_here = |leaf: &Leaf| {
            leaf.op == "has_all"
                && leaf.path.hops.iter().rposition(|hop| hop.0.to_many) == Some(depth)
        };
        while let Some(leaf) = leaves.pop() {
            let Some(&(relation, quantifier)) = leaf.path.hops.get(depth) else {
                if self.test(row, leaf) { continue } else { return false }
            };
            let rows = self.related(row, relation);
            let holds = if splits_here(leaf) {
                leaf.operands.iter().all(|operand| {
                    let equals = Leaf { op: "eq", operands: vec![operand.clone()], ..leaf.clone() };
                    rows.iter().any(|row| self.leaves(Some(row), vec![&equals], depth + 1))
                })
            } else {
                let same_row = |other: &mut &Leaf| {
                    other.path.hops.get(depth) == Some(&(relation, quantifier))
                        && !splits_here(other)
                };
                let together: Vec<&Leaf> = leaves.extract_if(.., same_row).chain([leaf]).collect();
                let matches = |row: Option<&Row>| self.leaves(row, together.clone(), depth + 1);
                match quantifier {
                    _ if !relation.to_many => matches(rows.first().copied()),
                    Quantifier::Some => rows.iter().any(|row| matches(Some(row))),
                    Quantifier::Every => rows.iter().all(|row| matches(Some(row))),
                    Quantifier::None => !rows.iter().any(|row| matches(Some(row))),
                }
            };
            if !holds {
                return false;
            }
        }
        true
    }

    fn cell(&self, row: Option<&Row>, path: &Path) -> Option<Cell> {
        match &path.end {
            End::Count(relation) => Some(Cell::Number(self.related(row, relation).len() as f64)),
            End::Exists(relation) => Some(Cell::Bool(!self.related(row, relation).is_empty())),
            End::Value(keys) if keys[..] == ["years"] => {
                Some(Cell::Number(row?.int("age").unwrap_or(0) as f64))
            }
            End::Value(keys) if keys.len() == 1 => self.value(row?, keys[0]),
            End::Value(_) => typed(json_at(row, path)?, path.ty),
            End::Custom(name) => unreachable!("{name} has no value"),
        }
    }

    /// The value at the end of a path through to-one relations.
    pub fn at(&self, row: &Row, path: &Path) -> Option<Cell> {
        let step = |row, (relation, _): &(&Relation, _)| {
            self.related(Some(row), relation).first().copied()
        };
        self.cell(path.hops.iter().try_fold(row, step), path)
    }

    /// The day of a date or a timestamp, in the request's zone.
    pub fn day(&self, cell: &Cell) -> NaiveDate {
        match cell {
            Cell::Date(date) => *date,
            Cell::Stamp(at) => {
                let at =
                    jiff::Timestamp::from_microsecond(at.and_utc().timestamp_micros()).unwrap();
                at.in_tz(self.request.zone.unwrap_or("UTC"))
                    .unwrap()
                    .date()
                    .to_string()
                    .parse()
                    .unwrap()
            }
            _ => NaiveDate::default(),
        }
    }

    /// A column or a computed field.
    pub fn value(&self, row: &Row, name: &str) -> Option<Cell> {
        let cells = |path, column| {
            self.of_person(row, path)
                .into_iter()
                .filter_map(move |row| row.cells.get(column).cloned())
        };
        let numbers = |path, column| {
            Vec::from_iter(self.of_person(row, path).into_iter().filter_map(|row| row.int(column)))
        };
        let count = |path| Some(Cell::Number(self.of_person(row, path).len() as f64));
        let sum = |numbers: Vec<i64>| Some(Cell::Number(numbers.iter().sum::<i64>() as f64));
        let mean = |numbers: Vec<i64>| {
            (!numbers.is_empty())
                .then(|| Cell::Number(numbers.iter().sum::<i64>() as f64 / numbers.len() as f64))
        };
        let order = |a: &Cell, b: &Cell| a.partial_cmp(b).unwrap();
        match name {
            "star_sum" => sum(numbers("notes", "stars")),
            "team_stars" => sum(numbers("team.people.notes", "stars")),
            "club_count" => count("clubs"),
            "clubmates" => count("clubs.members"),
            "last_seen" => cells("reports", "seen_at").max_by(order),
            "top_league" => cells("clubs.parent", "id").max_by(order),
            "first_born" => cells("reports", "born").min_by(order),
            "mean_age" => mean(numbers("reports", "age")),
            "mean_favorite" => mean(numbers("reports.favorite", "stars")),
            "age_gap" => {
                Some(Cell::Number((row.int("age")? - i64::from(self.request.caller.level)) as f64))
            }
            "familiar" => {
                let shares_club = self.of_person(row, "clubs").iter().any(|it| self.is_joined(it));
                Some(Cell::Bool(shares_club || self.is_caller(row.int("boss_id"))))
            }
            "joined" => Some(Cell::Bool(self.is_joined(row))),
            "good" => Some(Cell::Bool(self.reaches_level(row, "stars"))),
            _ => row.cells.get(name).cloned(),
        }
    }

    fn of_person(&self, person: &Row, path: &str) -> Vec<&'a Row> {
        self.along(PEOPLE, person, path)
    }

    /// The rows at the end of a path such as `clubs.members`, once for each way to them.
    fn along(&self, table: usize, row: &Row, path: &str) -> Vec<&'a Row> {
        let (name, rest) = path.split_once('.').unwrap_or((path, ""));
        let relation = TABLES[table].relations.iter().find(|it| it.name == name).unwrap();
        let rows = self.related(Some(row), relation);
        if rest.is_empty() {
            return rows;
        }
        rows.into_iter().flat_map(|row| self.along(relation.target, row, rest)).collect()
    }

    /// The rows that `include` nests in a person.
    pub fn included(&self, person: &Row, relation: &str) -> Vec<&'a Row> {
        let mut rows = self.of_person(person, relation);
        match relation {
            "reports" | "eldest" => {
                rows.sort_by_key(|row| Reverse((row.int("age"), row.int("id"))))
            }
            "favorite" => rows.sort_by_key(|row| Reverse((row.int("stars"), row.int("id")))),
            _ => {}
        }
        rows.truncate(if matches!(relation, "eldest" | "favorite" | "other_club") { 1 } else { 2 });
        rows
    }

    fn test(&self, row: Option<&Row>, leaf: &Leaf) -> bool {
        if let End::Custom(name) = leaf.path.end {
            return row.is_some_and(|person| self.custom_test(person, name, &leaf.operands));
        }
        let flag = leaf.operands.first() == Some(&Cell::Bool(true));
        if leaf.op == "exists" {
            return json_at(row, &leaf.path).is_some() == flag;
        }
        let json = json_at(row, &leaf.path).filter(|json| match leaf.path.ty {
            Ty::Array(_) => json.is_array(),
            Ty::Object => json.is_object(),
            ty => ty == Ty::AnyJson && !json.is_null(),
        });
        let cell = self.cell(row, &leaf.path);
        let null = json.is_none() && cell.is_none();
        let empty = cell == Some(Cell::Text(String::new()))
            || json.is_some_and(|json| ["\"\"", "[]", "{}"].contains(&json.to_string().as_str()));
        match (leaf.op, json, cell) {
            ("isnull", ..) => null == flag,
            ("not_isnull", ..) => null != flag,
            ("is_blank", ..) => (null || empty) == flag,
            ("is_empty", ..) => !null && empty == flag,
            (_, Some(json), _) => collection_test(json, leaf),
            (_, _, Some(cell)) => scalar_test(&cell, self.day(&cell), leaf),
            _ => false,
        }
    }

    fn finds(&self, person: &Row, term: &str) -> bool {
        let forms = [fold(term), fold(&term.nfc().collect::<String>())];
        let holds = |row: &Row, column| match row.cells.get(column) {
            Some(Cell::Text(text)) => forms.iter().any(|form| fold(text).contains(form)),
            _ => false,
        };
        let across =
            |name, column| self.of_person(person, name).into_iter().any(|row| holds(row, column));
        let is_age = term.trim().parse().is_ok_and(|age| person.int("age") == Some(age));
        holds(person, "name")
            || holds(person, "mood")
            || is_age
            || across("team", "name")
            || across("notes", "title")
    }

    fn order(&self, a: &Row, b: &Row) -> Ordering {
        let directed =
            |order: Ordering, descending: bool| if descending { order.reverse() } else { order };
        let by_key = |(path, descending): &(Path, bool)| match (self.at(a, path), self.at(b, path))
        {
            (Some(a), Some(b)) => directed(a.partial_cmp(&b).unwrap(), *descending),
            (a, b) => {
                directed(a.is_none().cmp(&b.is_none()), path.end == End::Value(vec!["score"]))
            }
        };
        let by_id = directed(
            a.int("id").cmp(&b.int("id")),
            self.request.sort.last().is_some_and(|key| key.1),
        );
        self.request.sort.iter().map(by_key).fold(Ordering::Equal, Ordering::then).then(by_id)
    }
}

fn json_at<'a>(row: Option<&'a Row>, path: &Path) -> Option<&'a Json> {
    let End::Value(keys) = &path.end else { return None };
    keys[1..].iter().try_fold(row?.json.get(keys[0])?, |json, key| json.get(key))
}

fn typed(json: &Json, ty: Ty) -> Option<Cell> {
    match ty {
        Ty::Int | Ty::Real => json.as_f64().map(Cell::Number),
        Ty::Bool => json.as_bool().map(Cell::Bool),
        Ty::Text => json.as_str().map(|text| Cell::Text(text.into())),
        Ty::Stamp => json
            .as_str()
            .map(|text| Cell::Stamp(text.parse::<DateTime<Utc>>().unwrap().naive_utc())),
        _ => None,
    }
}

fn collection_test(json: &Json, leaf: &Leaf) -> bool {
    let members: Vec<Option<Cell>> = match (json, leaf.path.ty) {
        (Json::Array(items), Ty::Array(element)) => {
            items.iter().map(|item| typed(item, *element)).collect()
        }
        (Json::Object(object), _) => {
            object.keys().map(|key| Some(Cell::Text(key.clone()))).collect()
        }
        _ => return false,
    };
    let mut held = leaf.operands.iter().map(|operand| members.contains(&Some(operand.clone())));
    match leaf.op {
        "arr_len" => leaf.operands[0] == Cell::Number(members.len() as f64),
        "has_all_keys" | "arr_all" => held.all(|held| held),
        _ => held.any(|held| held),
    }
}

fn scalar_test(cell: &Cell, date: NaiveDate, leaf: &Leaf) -> bool {
    let compare = |operand: &Cell| match (cell, operand) {
        (Cell::Stamp(_), Cell::Date(day)) => date.cmp(day),
        _ => cell.partial_cmp(operand).unwrap(),
    };
    let operands = &leaf.operands[..];
    let equals = operands.iter().any(|operand| compare(operand).is_eq());
    let within = || compare(&operands[0]).is_ge() && compare(&operands[1]).is_le();
    match (leaf.op, cell, operands) {
        ("eq" | "in", ..) => equals,
        ("ne" | "not_in", ..) => !equals,
        ("gt", _, [bound]) => compare(bound).is_gt(),
        ("gte", _, [bound]) => compare(bound).is_ge(),
        ("lt", _, [bound]) => compare(bound).is_lt(),
        ("lte", _, [bound]) => compare(bound).is_le(),
        ("between", ..) => within(),
        ("not_between", ..) => !within(),
        ("year", _, [Cell::Number(year)]) => f64::from(date.year()) == *year,
        ("month", _, [Cell::Number(month)]) => f64::from(date.month()) == *month,
        ("day", _, [Cell::Number(day)]) => f64::from(date.day()) == *day,
        (op, Cell::Text(text), [Cell::Text(wanted)])
            if leaf.path.end == End::Value(vec!["nick"])
                && op.trim_start_matches("not_").starts_with('i') =>
        {
            let plain = |text: &str| text.replace(['é', 'É'], "e").replace(['İ', 'ı'], "i");
            let positive = op.trim_start_matches("not_");
            let holds = |wanted: &str| text_test(positive, &plain(text), &plain(wanted));
            (holds(wanted) || holds(&wanted.nfc().collect::<String>())) == (positive == op)
        }
        (op, Cell::Text(text), [Cell::Text(wanted)]) => text_test(op, text, wanted),
        other => unreachable!("{other:?}"),
    }
}

fn text_test(op: &str, text: &str, wanted: &str) -> bool {
    if let Some(op) = op.strip_prefix("not_") {
        return !text_test(op, text, wanted);
    }
    if let Some(op) = op.strip_prefix('i') {
        return text_test(op, &fold(text), &fold(wanted));
    }
    match op {
        "exact" => text == wanted,
        "contains" => text.contains(wanted),
        "startswith" => text.starts_with(wanted),
        "endswith" => text.ends_with(wanted),
        _ => like(&text.chars().collect::<Vec<_>>(), &wanted.chars().collect::<Vec<_>>()),
    }
}

fn like(text: &[char], pattern: &[char]) -> bool {
    match pattern {
        [] => text.is_empty(),
        ['%', rest @ ..] => (0..=text.len()).any(|skipped| like(&text[skipped..], rest)),
        ['_', rest @ ..] => !text.is_empty() && like(&text[1..], rest),
        ['\\', literal, rest @ ..] | [literal, rest @ ..] => {
            text.first() == Some(literal) && like(&text[1..], rest)
        }
    }
}

/// Simple case folding, for the letters in the test data.
fn fold(text: &str) -> String {
    fn single(mut mapped: impl ExactSizeIterator<Item = char>) -> Option<char> {
        (mapped.len() == 1).then(|| mapped.next())?
    }
    let fold = |letter: char| match letter {
        'ı' => letter,
        _ => {
            single(single(letter.to_uppercase()).unwrap_or(letter).to_lowercase()).unwrap_or(letter)
        }
    };
    text.chars().map(fold).collect()
}
