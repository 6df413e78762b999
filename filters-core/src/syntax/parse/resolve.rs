//! What a key names. Every path that a client writes is checked here.

use std::fmt;

use super::Problem;
use crate::model::access::Access;
use crate::model::schema::{Member, Relation, Schema};
use crate::model::tree::{Crossing, Path, Quantifier, Step, Subject};
use crate::model::value::Kind;
use crate::primitives::advice::{advice, nearest, quoted};
use crate::primitives::op::OpSet;
use crate::primitives::rejection::Code;

/// The members that a client can name at one point of a path.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    pub(super) schema: &'static Schema,
    only: Option<&'static [&'static str]>,
    /// `None` inside JSON, where nothing is withheld on its own.
    access: Option<&'a Access>,
}

impl<'a> View<'a> {
    pub(crate) fn new(schema: &'static Schema, access: Option<&'a Access>) -> Self {
        Self { schema, only: None, access }
    }

    pub(crate) fn across(self, relation: &Relation) -> Self {
        Self { schema: relation.target(), only: relation.spec.only, ..self }
    }

    pub(crate) fn members(self) -> impl Iterator<Item = Member> {
        self.schema.exposed_members().filter(move |member| self.shows(*member))
    }

    /// The member that `key` starts with, and the rest of the key.
    pub(super) fn first(self, key: &str) -> Option<(Member, Option<&str>)> {
        let (name, rest) = split(key);
        // In `type___gt` the first underscore may belong to the name.
        if rest.is_some_and(|rest| rest.starts_with('_'))
            && key[name.len()..].starts_with('_')
            && let Some(member) = self.get(&key[..=name.len()])
        {
            return Some((member, Some(&key[name.len() + 3..])));
        }
        Some((self.get(name)?, rest))
    }

    fn get(self, name: &str) -> Option<Member> {
        self.schema.index().members.get(name).copied().filter(|member| self.shows(*member))
    }

    fn shows(self, member: Member) -> bool {
        self.only.is_none_or(|only| only.contains(&member.ident()))
            && !self.access.is_some_and(|access| access.withholds(self.schema, member))
    }

    fn names(self) -> Vec<&'static str> {
        self.members().map(Member::name).collect()
    }

    pub(super) fn has_name_like(self, key: &str) -> bool {
        nearest(split(key).0, self.members().map(Member::name)).is_some()
    }
}

/// Splits off the first name of a path, at `__` or `.`.
pub(super) fn split(key: &str) -> (&str, Option<&str>) {
    let bytes = key.as_bytes();
    for at in 1..bytes.len() {
        match bytes[at] {
            b'.' => return (&key[..at], Some(&key[at + 1..])),
            b'_' if bytes.get(at + 1) == Some(&b'_') => return (&key[..at], Some(&key[at + 2..])),
            _ => {}
        }
    }
    (key, None)
}

/// The end of a path.
#[derive(Debug, Clone)]
pub(super) struct Target {
    pub(super) crossings: Vec<Crossing>,
    /// What follows the last crossing. For `End::Exists` and `End::Relation`, that relation's count.
    pub(super) path: Path,
    pub(super) end: End,
    /// The struct that the path ends in.
    pub(super) table: &'static Schema,
    /// The operators that this caller may not use here.
    pub(super) withheld: OpSet,
}

impl PartialEq for Target {
    fn eq(&self, other: &Self) -> bool {
        (&self.crossings, &self.path, self.end) == (&other.crossings, &other.path, other.end)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum End {
    Value,
    Exists,
    /// A relation with no field after it.
    Relation,
}

impl Target {
    pub(super) fn value(table: &'static Schema, path: Path) -> Self {
        Self { crossings: Vec::new(), path, end: End::Value, table, withheld: OpSet::default() }
    }
}

/// The path without its quantifiers, for messages.
impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let crossed = self.crossings.iter().flat_map(|it| it.via.iter().chain([&it.relation]));
        let via = crossed.chain(&self.path.via).copied().collect();
        Path { via, subject: self.path.subject.clone() }.fmt(f)
    }
}

/// Why a key names nothing. It is worded only if someone will read it.
pub(super) enum Unknown<'a> {
    Name(View<'a>, &'a str),
    /// A quantifier with no field after it.
    Incomplete(View<'a>),
    TooDeep(usize),
}

impl Unknown<'_> {
    pub(super) fn problem(self) -> Problem {
        let message = match self {
            Self::Name(view, name) => {
                format!("there is no field {}; {}", quoted(name), advice(name, &view.names()))
            }
            Self::Incomplete(view) => {
                format!("a field must follow the relation; {}", advice("", &view.names()))
            }
            Self::TooDeep(limit) => {
                format!("a path may cross at most {limit} relations (`max_depth`)")
            }
        };
        Problem(Code::UnknownParameter, message)
    }
}

/// Follows `key` as far as it names members. What is left is an operator, or an open JSON path.
///
/// A member always wins over a word of the language, so that a field can be called `count`.
pub(super) fn resolve<'a, 'k: 'a>(
    root: View<'a>,
    mut key: &'k str,
) -> Result<(Target, Option<&'k str>), Unknown<'a>> {
    let (mut view, mut crossings, mut via) = (root, Vec::new(), Vec::new());
    let mut depth = 0;
    let mut table;
    let (subject, end, rest) = loop {
        table = view.schema;
        let (member, mut rest) =
            view.first(key).ok_or_else(|| Unknown::Name(view, split(key).0))?;
        let relation = match member {
            Member::Relation(relation) => relation,
            Member::Field(field) => {
                let (subject, rest) = json_keys(Subject::of(table, field), rest);
                break (subject, End::Value, rest);
            }
        };
        if depth == root.schema.spec.max_depth {
            return Err(Unknown::TooDeep(depth));
        }
        (view, depth) = (view.across(relation), depth + 1);

        let mut quantifier = Quantifier::Some;
        if rest.is_none_or(|rest| view.first(rest).is_none()) {
            let count = Subject::Count(relation);
            match rest.map(split) {
                None => break (count, End::Relation, None),
                Some(("exists", after)) => break (count, End::Exists, after),
                Some(("isnull" | "not_isnull" | "notnull", None)) if !relation.is_to_many() => {
                    break (count, End::Relation, rest);
                }
                _ if !relation.is_to_many() => {}
                Some(("count", after)) => break (count, End::Value, after),
                Some(("every", after)) => (quantifier, rest) = (Quantifier::Every, after),
                Some(("none", after)) => (quantifier, rest) = (Quantifier::None, after),
                Some(_) => {}
            }
        }
        Crossing::follow(&mut crossings, &mut via, relation, quantifier);
        key = rest.ok_or(Unknown::Incomplete(view))?;
    };
    let withheld =
        root.access.map(|access| access.withheld_operators(table, &subject)).unwrap_or_default();
    Ok((Target { crossings, path: Path { via, subject }, end, table, withheld }, rest))
}

fn json_keys(mut subject: Subject, mut rest: Option<&str>) -> (Subject, Option<&str>) {
    while let Kind::Object(inside) = subject.kind()
        && let Some((Member::Field(key), after)) =
            rest.and_then(|rest| View::new(inside(), None).first(rest))
    {
        (subject, rest) = (subject.inside(Step::Declared(key)), after);
    }
    (subject, rest)
}

/// The declared keys that may follow a JSON object.
pub(super) fn key_names(subject: &Subject) -> Vec<&'static str> {
    match subject.kind() {
        Kind::Object(inside) => View::new(inside(), None).names(),
        _ => Vec::new(),
    }
}
