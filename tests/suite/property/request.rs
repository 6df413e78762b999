//! Random requests, as meaning and not yet as text.

use chrono::Datelike;
use fastrand::Rng;

use super::models::Caller;
use super::world::{Cell, KEYS, NAMED_FILTERS, PEOPLE, Relation, TABLES, TEXTS, Ty, cell, pick};

const MAX_DEPTH: usize = 3;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Quantifier {
    Some,
    Every,
    None,
}

#[derive(Debug, Clone, PartialEq)]
pub enum End {
    /// A column and then JSON keys.
    Value(Vec<&'static str>),
    Count(&'static Relation),
    Exists(&'static Relation),
    /// A custom filter of the people.
    Custom(&'static str),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Path {
    pub hops: Vec<(&'static Relation, Quantifier)>,
    pub end: End,
    pub ty: Ty,
}

#[derive(Debug, Clone)]
pub struct Leaf {
    pub path: Path,
    pub op: &'static str,
    pub operands: Vec<Cell>,
    /// The named filter that is sent in place of the path and the operator.
    pub name: Option<&'static str>,
}

/// An object of a document. Its leaves share related rows.
#[derive(Debug, Clone, Default)]
pub struct Document {
    pub leaves: Vec<Leaf>,
    pub logic: Option<(&'static str, Vec<Document>)>,
}

#[derive(Debug, Clone, Default)]
pub struct Request {
    pub plain: Vec<Leaf>,
    pub or_groups: Vec<Vec<Leaf>>,
    pub negated: Vec<Leaf>,
    pub document: Option<Document>,
    pub search: Vec<String>,
    /// Each key, and whether it descends.
    pub sort: Vec<(Path, bool)>,
    /// The server's scope: teams and people with a higher id do not exist.
    pub scope: Option<(i64, i64)>,
    pub zone: Option<&'static str>,
    pub caller: Caller,
}

impl Path {
    pub fn is_open(&self) -> bool {
        matches!(&self.end, End::Value(keys) if keys.len() > 1 && keys[0] == "meta")
    }

    /// From the people, as in `notes__title`.
    pub fn named(name: &'static str) -> Self {
        let (mut hops, mut names, mut table) =
            (Vec::new(), Vec::from_iter(name.split("__")), PEOPLE);
        while let Some(relation) = TABLES[table].relations.iter().find(|it| it.name == names[0]) {
            let (quantifier, length) = match names[1] {
                "count" => return Self { hops, end: End::Count(relation), ty: Ty::Int },
                "exists" => return Self { hops, end: End::Exists(relation), ty: Ty::Bool },
                "every" => (Quantifier::Every, 2),
                "none" => (Quantifier::None, 2),
                _ => (Quantifier::Some, 1),
            };
            hops.push((relation, quantifier));
            names.drain(..length);
            table = relation.target;
        }
        if let [custom @ ("below" | "starred")] = names[..] {
            return Self { hops, end: End::Custom(custom), ty: Ty::Int };
        }
        let ty = TABLES[table].columns.iter().find(|it| it.0 == names.join(".")).expect(name).1;
        Self { hops, end: End::Value(names), ty }
    }

    fn table(&self) -> usize {
        self.hops.last().map_or(PEOPLE, |(relation, _)| relation.target)
    }

    /// `start` is a path to go on from, so that leaves often share related rows.
    fn random(rng: &mut Rng, start: &[(&'static Relation, Quantifier)], to_many: bool) -> Self {
        let mut hops = start.to_vec();
        loop {
            let table = &TABLES[hops.last().map_or(PEOPLE, |(relation, _)| relation.target)];
            if hops.len() == MAX_DEPTH || rng.u8(..5) < 3 {
                let (path, ty) = pick(rng, table.columns);
                return Self { hops, end: End::Value(path.split('.').collect()), ty };
            }
            let relation = &table.relations[rng.usize(..table.relations.len())];
            match rng.u8(..8) {
                _ if !relation.to_many => hops.push((relation, Quantifier::Some)),
                0 if to_many => return Self { hops, end: End::Exists(relation), ty: Ty::Bool },
                choice if choice == 1 || !to_many => {
                    return Self { hops, end: End::Count(relation), ty: Ty::Int };
                }
                _ => hops.push((
                    relation,
                    pick(
                        rng,
                        &[Quantifier::Some, Quantifier::Some, Quantifier::Every, Quantifier::None],
                    ),
                )),
            }
        }
    }
}

fn operators(path: &Path) -> Vec<&'static str> {
    let ty = path.ty;
    let is_text = matches!(ty, Ty::Text | Ty::Code);
    let is_scalar = !matches!(ty, Ty::Array(_) | Ty::Object | Ty::AnyJson);
    let last_to_many = path.hops.iter().rfind(|(relation, _)| relation.to_many);
    let declared = matches!(path.end, End::Value(_)) && !path.is_open();
    let groups = [
        (!path.is_open() || ty == Ty::AnyJson, "isnull not_isnull"),
        (is_scalar, "eq ne in not_in"),
        (
            matches!(ty, Ty::Int | Ty::Real | Ty::Code | Ty::Date | Ty::Time | Ty::Stamp),
            "gt gte lt lte between not_between",
        ),
        (
            is_text,
            "contains startswith endswith not_contains iexact icontains istartswith iendswith not_icontains like ilike",
        ),
        (is_text && declared || !is_scalar && (declared || ty == Ty::AnyJson), "is_empty is_blank"),
        (matches!(ty, Ty::Date | Ty::Stamp), "year month day"),
        (matches!(ty, Ty::Object | Ty::AnyJson), "has_key has_any_keys has_all_keys"),
        (matches!(ty, Ty::Array(_)), "arr_contains arr_overlap arr_all arr_len"),
        (
            is_scalar && declared && last_to_many.is_some_and(|hop| hop.1 == Quantifier::Some),
            "has_all has_all",
        ),
    ];
    groups.into_iter().filter(|group| group.0).flat_map(|group| group.1.split(' ')).collect()
}

fn text_piece(rng: &mut Rng) -> String {
    let text: Vec<char> = pick(rng, TEXTS).chars().collect();
    let start = if rng.bool() { 0 } else { rng.usize(..=text.len()) };
    text[start..if rng.bool() { text.len() } else { rng.usize(start..=text.len()) }]
        .iter()
        .collect()
}

fn operand(rng: &mut Rng, ty: Ty, op: &str) -> Cell {
    let Cell::Date(date) = cell(rng, Ty::Date) else { unreachable!() };
    match (op, ty) {
        ("isnull" | "not_isnull" | "is_empty" | "is_blank" | "exists", _) => cell(rng, Ty::Bool),
        ("year", _) => Cell::Number(date.year().into()),
        ("month", _) => Cell::Number(date.month().into()),
        ("day", _) => Cell::Number(date.day().into()),
        ("arr_len", _) => Cell::Number(rng.u8(..4).into()),
        (_, Ty::Object | Ty::AnyJson) => Cell::Text(pick(rng, KEYS).into()),
        (_, Ty::Array(element)) => cell(rng, *element),
        ("like" | "ilike", _) => {
            let piece = |rng: &mut Rng| match rng.u8(..5) {
                0 | 1 => "%".to_owned(),
                2 => "_".to_owned(),
                _ => text_piece(rng).replace('\\', "\\\\").replace('_', "\\_"),
            };
            Cell::Text((0..rng.usize(1..5)).map(|_| piece(rng)).collect())
        }
        (_, Ty::Text) if op.contains("with") || op.contains("contains") => {
            Cell::Text(text_piece(rng))
        }
        (_, Ty::Stamp) if rng.u8(..3) == 0 => Cell::Date(date),
        _ => cell(rng, ty),
    }
}

impl Leaf {
    pub fn takes_list(&self) -> bool {
        matches!(
            self.op,
            "in" | "not_in"
                | "between"
                | "not_between"
                | "has_all"
                | "has_any_keys"
                | "has_all_keys"
                | "arr_overlap"
                | "arr_all"
                | "list"
        )
    }

    fn random(rng: &mut Rng, beside: &[Leaf], in_document: bool) -> Self {
        let start = beside.last().filter(|_| rng.bool()).map_or(&[][..], |leaf| &leaf.path.hops);
        // Only a named filter may go deeper.
        let mut path = Path::random(rng, &start[..start.len().min(MAX_DEPTH)], true);
        match rng.u8(..16) {
            0 | 1 => {
                let (name, path, op) = pick(rng, NAMED_FILTERS);
                return Self {
                    name: Some(name),
                    ..Self::with_operands(rng, Path::named(path), op)
                };
            }
            2 | 3 if path.table() == PEOPLE => {
                let (name, op) =
                    pick(rng, &[("below", "eq"), ("below", "in"), ("starred", "list")]);
                let path = Path { end: End::Custom(name), ty: Ty::Int, ..path };
                return Self::with_operands(rng, path, op);
            }
            // Among so many columns, this one would be rare.
            4 if path.table() == PEOPLE => {
                (path.end, path.ty) = (End::Value(vec!["familiar"]), Ty::Bool);
            }
            _ => {}
        }
        if in_document && path.hops.is_empty() && rng.u8(..6) == 0 {
            let keys = (0..rng.usize(1..3)).map(|_| pick(rng, KEYS));
            path.end = End::Value(["meta"].into_iter().chain(keys).collect());
            path.ty = pick(
                rng,
                &[
                    Ty::Int,
                    Ty::Real,
                    Ty::Bool,
                    Ty::Text,
                    Ty::AnyJson,
                    Ty::Array(&Ty::Text),
                    Ty::Array(&Ty::Int),
                ],
            );
        }
        let op = match &path.end {
            End::Exists(_) => "eq",
            End::Value(keys) if in_document && keys.len() > 1 && rng.u8(..8) == 0 => "exists",
            _ => pick(rng, &operators(&path)),
        };
        Self::with_operands(rng, path, op)
    }

    fn with_operands(rng: &mut Rng, path: Path, op: &'static str) -> Self {
        let mut leaf = Self { path, op, operands: Vec::new(), name: None };
        let count = match op {
            "between" | "not_between" => 2,
            "list" => rng.usize(1..4),
            // An open path takes its type from an operand.
            _ if leaf.takes_list() => rng.usize(usize::from(leaf.path.is_open())..4),
            "eq" if matches!(leaf.path.end, End::Value(_) | End::Custom(_)) && rng.u8(..4) == 0 => {
                2
            }
            _ => 1,
        };
        leaf.operands = (0..count).map(|_| operand(rng, leaf.path.ty, op)).collect();
        leaf
    }

    /// Whether a query string can say it, with no value that counts as blank.
    fn is_plain(&self) -> bool {
        match self.takes_list() {
            true => !self.operands.is_empty() || matches!(self.op, "in" | "not_in"),
            false => !self.operands.contains(&Cell::Text(String::new())),
        }
    }
}

fn leaves(rng: &mut Rng, count: usize, in_document: bool, stand_alone: bool) -> Vec<Leaf> {
    let mut leaves: Vec<Leaf> = Vec::new();
    while leaves.len() < count {
        let leaf = Leaf::random(rng, &leaves, in_document);
        let repeats = leaves.iter().any(|other| {
            (&other.path.hops, &other.path.end, other.op)
                == (&leaf.path.hops, &leaf.path.end, leaf.op)
        });
        let needs_repeating = !leaf.takes_list() && leaf.operands.len() > 1;
        if !repeats && (in_document || leaf.is_plain()) && !(stand_alone && needs_repeating) {
            leaves.push(leaf);
        }
    }
    leaves
}

impl Document {
    fn random(rng: &mut Rng, depth: usize) -> Self {
        let logic = (depth < 2 && rng.usize(..depth + 2) == 0).then(|| {
            let word = pick(rng, &["$and", "$or", "$or", "$nor", "$not"]);
            let count = if word == "$not" { 1 } else { pick(rng, &[0, 1, 2, 2, 2]) };
            (word, (0..count).map(|_| Self::random(rng, depth + 1)).collect())
        });
        let count =
            if logic.is_some() { rng.usize(..2) } else { pick(rng, &[0, 1, 1, 1, 1, 1, 2, 2]) };
        Self { leaves: leaves(rng, count, true, false), logic }
    }
}

impl Request {
    pub fn random(rng: &mut Rng) -> Self {
        let mut request = Self::default();
        let some_leaves = |rng: &mut Rng, stand_alone| {
            let count = rng.usize(1..3);
            leaves(rng, count, false, stand_alone)
        };
        for _ in 0..pick(rng, &[1, 1, 1, 2]) {
            match rng.u8(..12) {
                0..5 => request.plain = some_leaves(rng, false),
                5 => request.or_groups.push(some_leaves(rng, true)),
                6 => request.negated = some_leaves(rng, true),
                7 => request.search.extend(
                    Some(text_piece(rng)).filter(|term| !term.is_empty() && !term.contains('"')),
                ),
                _ => request.document = Some(Document::random(rng, 0)),
            }
        }
        for _ in 0..pick(rng, &[0, 0, 1, 1, 2, 3]) {
            let path = match rng.u8(..12) {
                0 => Path::named("familiar"),
                _ => Path::random(rng, &[], false),
            };
            if !matches!(path.ty, Ty::Array(_) | Ty::Object | Ty::AnyJson)
                && !request.sort.iter().any(|key| key.0 == path)
            {
                request.sort.push((path, rng.bool()));
            }
        }
        request.scope = (rng.u8(..4) == 0).then(|| (rng.i64(2..8), rng.i64(8..30)));
        let zones = ["Europe/Oslo", "America/St_Johns", "Pacific/Kiritimati"];
        request.zone = (rng.u8(..4) == 0).then(|| pick(rng, &zones));
        request.caller =
            Caller { id: (rng.u8(..8) > 0).then(|| rng.i64(1..20)), level: rng.i16(0..5) };
        request
    }
}
