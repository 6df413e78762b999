//! Follows a key such as `comments__every__rating__gte` through the schema, to find what it names.
//!
//! The path of every condition is checked here, against what the structs expose and what the
//! caller's `Access` withholds. `condition` then checks the operator.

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
    /// The Rust names in the `only(…)` of the relation that led here, if it has one.
    only: Option<&'static [&'static str]>,
    /// The caller's rules. `None` for OpenAPI, which has no caller, and inside a JSON column, which
    /// is only withheld as a whole.
    access: Option<&'a Access>,
}

impl<'a> View<'a> {
    pub(crate) fn new(schema: &'static Schema, access: Option<&'a Access>) -> Self {
        Self { schema, only: None, access }
    }

    /// The view at the other end of `relation`.
    pub(crate) fn across(self, relation: &Relation) -> Self {
        Self { schema: relation.target(), only: relation.spec.only, ..self }
    }

    pub(crate) fn members(self) -> impl Iterator<Item = Member> {
        self.schema.exposed_members().filter(move |member| self.shows(*member))
    }

    /// The member that `key` starts with, and what follows the separator, if there is one.
    pub(super) fn leading_member(self, key: &str) -> Option<(Member, Option<&str>)> {
        let (name, rest) = split(key);
        // `type___gt` splits into `type` and `_gt`, but a member called `type_` comes first.
        if let Some(after_underscores) = key[name.len()..].strip_prefix("___")
            && let Some(member) = self.get(&key[..name.len() + 1])
        {
            return Some((member, Some(after_underscores)));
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

    /// Whether `key` starts with what could be a misspelling of a member's name.
    pub(super) fn has_name_like(self, key: &str) -> bool {
        let (name, _) = split(key);
        nearest(name, self.members().map(Member::name)).is_some()
    }
}

/// Splits off the first name of a path, at `__` or `.`.
pub(super) fn split(key: &str) -> (&str, Option<&str>) {
    let bytes = key.as_bytes();
    // A name has at least one character, so a separator at the very start is part of it.
    for at in 1..bytes.len() {
        match bytes[at] {
            b'.' => return (&key[..at], Some(&key[at + 1..])),
            b'_' if bytes.get(at + 1) == Some(&b'_') => return (&key[..at], Some(&key[at + 2..])),
            _ => {}
        }
    }
    (key, None)
}

/// What a path names, and the way there.
///
/// For `comments__author__name`, `crossings` holds `comments` and `path` is `author__name`.
#[derive(Debug, Clone)]
pub(super) struct Target {
    /// The steps into to-many relations, outermost first.
    pub(super) crossings: Vec<Crossing>,
    /// What follows the last crossing. For `End::Exists` and `End::Relation` its subject is the
    /// count of that relation, which only serves to name the relation.
    pub(super) path: Path,
    pub(super) end: End,
    /// The struct that the path ends in.
    pub(super) table: &'static Schema,
    /// The operators that this caller may not use here.
    pub(super) withheld: OpSet,
}

/// `table` and `withheld` are derived from the path, so they are not compared.
impl PartialEq for Target {
    fn eq(&self, other: &Self) -> bool {
        self.crossings == other.crossings && self.path == other.path && self.end == other.end
    }
}

/// What a path ends in.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum End {
    /// A field, a key inside a JSON column, or a count.
    Value,
    /// The word `exists` after a relation.
    Exists,
    /// A relation with no field after it.
    Relation,
}

impl Target {
    /// A value of `table` itself, with no operator withheld.
    pub(super) fn value(table: &'static Schema, path: Path) -> Self {
        Self { crossings: Vec::new(), path, end: End::Value, table, withheld: OpSet::default() }
    }
}

/// The path without its quantifiers, for messages.
impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let via = relations_along(&self.crossings, &self.path).collect();
        Path { via, subject: self.path.subject.clone() }.fmt(f)
    }
}

/// Each relation, to-one or to-many, that is followed through `crossings` and then `path`.
pub(super) fn relations_along<'a>(
    crossings: &'a [Crossing],
    path: &'a Path,
) -> impl Iterator<Item = &'static Relation> + use<'a> {
    let crossed =
        crossings.iter().flat_map(|crossing| crossing.via.iter().chain([&crossing.relation]));
    crossed.chain(&path.via).copied()
}

/// Why a key names nothing. The message needs a search for a suggestion, so it is built on demand.
pub(super) enum Unknown<'a> {
    /// The view has no member of this name.
    Name(View<'a>, &'a str),
    /// A quantifier has no field after it, as in `comments__every`.
    Incomplete(View<'a>),
    /// The path crosses more relations than this, the struct's `max_depth`.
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
        Problem::new(Code::UnknownParameter, message)
    }
}

/// Follows `key` as far as it names members. Returns the target and the rest of the key, which can
/// be an operator or the undeclared keys of an open JSON column.
pub(super) fn resolve<'a, 'k: 'a>(
    root: View<'a>,
    mut key: &'k str,
) -> Result<(Target, Option<&'k str>), Unknown<'a>> {
    let mut view = root;
    let mut crossings = Vec::new();
    // The to-one relations since the last crossing.
    let mut via = Vec::new();
    let mut depth = 0;

    // Each pass reads one member of `view`, and either ends the path or follows a relation.
    let (subject, end, rest) = loop {
        let Some((member, rest)) = view.leading_member(key) else {
            let (name, _) = split(key);
            return Err(Unknown::Name(view, name));
        };
        let relation = match member {
            Member::Relation(relation) => relation,
            Member::Field(field) => {
                let (subject, rest) = follow_json_keys(Subject::of(view.schema, field), rest);
                break (subject, End::Value, rest);
            }
        };
        if depth == root.schema.spec.max_depth {
            return Err(Unknown::TooDeep(depth));
        }
        depth += 1;

        let related = view.across(relation);
        match after_relation(relation, related, rest) {
            AfterRelation::Ends { end, rest } => break (Subject::Count(relation), end, rest),
            AfterRelation::Continues { quantifier, rest } => {
                Crossing::follow(&mut crossings, &mut via, relation, quantifier);
                key = rest.ok_or(Unknown::Incomplete(related))?;
                view = related;
            }
        }
    };

    let table = view.schema;
    let withheld = match root.access {
        Some(access) => access.withheld_operators(table, &subject),
        None => OpSet::default(),
    };
    let target = Target { crossings, path: Path { via, subject }, end, table, withheld };
    Ok((target, rest))
}

/// How a key goes on after the name of a relation.
enum AfterRelation<'k> {
    /// The path ends at the relation, as in `comments__count__gte`. `rest` is the operator.
    Ends { end: End, rest: Option<&'k str> },
    /// The path leads into the related struct. `rest` should start with one of its members.
    Continues { quantifier: Quantifier, rest: Option<&'k str> },
}

/// Reads the word, if any, at the start of `rest`. `related` is the view across `relation`.
fn after_relation<'k>(
    relation: &Relation,
    related: View<'_>,
    rest: Option<&'k str>,
) -> AfterRelation<'k> {
    use AfterRelation::{Continues, Ends};

    let Some(key) = rest else { return Ends { end: End::Relation, rest: None } };
    // A member always wins over a word of the language, so that a field can be called `count`.
    if related.leading_member(key).is_some() {
        return Continues { quantifier: Quantifier::Some, rest };
    }
    let is_to_many = relation.is_to_many();
    let (word, after_word) = split(key);
    match word {
        "exists" => Ends { end: End::Exists, rest: after_word },
        // These are operators, so they stay in the rest.
        "isnull" | "not_isnull" | "notnull" if !is_to_many && after_word.is_none() => {
            Ends { end: End::Relation, rest }
        }
        "count" if is_to_many => Ends { end: End::Value, rest: after_word },
        "every" if is_to_many => Continues { quantifier: Quantifier::Every, rest: after_word },
        "none" if is_to_many => Continues { quantifier: Quantifier::None, rest: after_word },
        // The caller will find no such member, and report the word as an unknown field.
        _ => Continues { quantifier: Quantifier::Some, rest },
    }
}

/// Follows `rest` into a JSON object for as long as it names declared keys.
fn follow_json_keys(mut subject: Subject, mut rest: Option<&str>) -> (Subject, Option<&str>) {
    while let Kind::Object(inside) = subject.kind()
        && let Some(keys) = rest
        && let Some((Member::Field(key), after)) = View::new(inside(), None).leading_member(keys)
    {
        subject = subject.inside(Step::Declared(key));
        rest = after;
    }
    (subject, rest)
}

/// The declared keys that may follow `subject`. There are none unless it is a JSON object.
pub(super) fn key_names(subject: &Subject) -> Vec<&'static str> {
    let Kind::Object(inside) = subject.kind() else { return Vec::new() };
    View::new(inside(), None).names()
}
