//! Paths, which name a value as seen from a row: the to-one relations to follow, and what to read
//! there.

use std::cmp::Ordering;
use std::fmt;

use crate::model::schema::{Field, Member, RELEVANCE, Relation, Rollup, Schema};
use crate::model::value::Kind;

/// One value of a row, which may lie in another table.
///
/// It displays as clients write it: `author__name`.
#[derive(Debug, Clone, PartialEq, PartialOrd)]
pub struct Path {
    pub(crate) via: Vec<&'static Relation>,
    pub(crate) subject: Subject,
}

impl Path {
    /// The path to one of `schema`'s own fields.
    pub(crate) fn to(schema: &Schema, field: &'static Field) -> Self {
        Self { via: Vec::new(), subject: Subject::of(schema, field) }
    }

    /// The to-one relations to follow first. Where one leads to no row, the value is NULL.
    pub fn via(&self) -> &[&'static Relation] {
        &self.via
    }

    /// What to read from the row at the end of them.
    pub fn subject(&self) -> &Subject {
        &self.subject
    }

    /// The parts of the path, in the order that clients write them.
    fn segments(&self) -> impl Iterator<Item = Segment<'_>> {
        let mut count = None;
        let mut json_steps: &[Step] = &[];
        match &self.subject {
            Subject::Field(_) | Subject::Rollup(_) => {}
            Subject::Json(json) => json_steps = &json.steps,
            Subject::Count(_) => count = Some(Segment::Text("count")),
        }
        let relations = self.via.iter().map(|relation| Segment::Member(Member::Relation(relation)));
        let member = Segment::Member(self.subject.member());
        let json_keys = json_steps.iter().map(|step| match step {
            Step::Declared(field) => Segment::Member(Member::Field(field)),
            Step::Open(key) => Segment::Text(key),
        });
        relations.chain([member]).chain(count).chain(json_keys)
    }

    /// The relations, the field and the declared JSON keys along the path.
    pub(super) fn members(&self) -> impl Iterator<Item = Member> {
        self.segments().filter_map(|segment| match segment {
            Segment::Member(member) => Some(member),
            Segment::Text(_) => None,
        })
    }

    /// The public name of each part of the path.
    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.segments().map(|segment| match segment {
            Segment::Member(member) => member.name(),
            Segment::Text(text) => text,
        })
    }

    /// Whether a client's `key` names this path. It may use aliases, and `__` or `.` as separators.
    pub(crate) fn is_spelled(&self, key: &str) -> bool {
        let mut reader = KeyReader { unread: Some(key) };
        for segment in self.segments() {
            let is_next = match segment {
                Segment::Member(member) => member.spellings().any(|name| reader.consume(name)),
                Segment::Text(text) => reader.consume(text),
            };
            if !is_next {
                return false;
            }
        }
        reader.unread.is_none()
    }
}

/// One part of a path as clients write it.
enum Segment<'a> {
    Member(Member),
    /// `count`, or a key of an open JSON column.
    Text(&'a str),
}

/// Matches a key such as `author__name` against one name at a time.
struct KeyReader<'a> {
    /// The text after the last separator read, or `None` at the end of the key.
    unread: Option<&'a str>,
}

impl KeyReader<'_> {
    /// Moves past `name` and returns `true`, if it is the whole of the key's next part.
    fn consume(&mut self, name: &str) -> bool {
        let Some(unread) = self.unread else { return false };
        let Some(after_name) = unread.strip_prefix(name) else { return false };
        let after_separator =
            after_name.strip_prefix("__").or_else(|| after_name.strip_prefix('.'));
        if after_separator.is_none() && !after_name.is_empty() {
            return false;
        }
        self.unread = after_separator;
        true
    }
}

impl fmt::Display for Path {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.names().collect::<Vec<_>>().join("__"))
    }
}

/// What a [`Path`] reads from its row.
#[derive(Debug, Clone, PartialEq, PartialOrd)]
#[non_exhaustive]
pub enum Subject {
    /// A field.
    Field(&'static Field),
    /// A value inside a JSON field.
    Json(Box<JsonPath>),
    /// The number of related rows.
    Count(&'static Relation),
    /// A field that sums up related rows.
    Rollup(Box<Rollup>),
}

impl Subject {
    pub(crate) const COUNT_KIND: Kind = Kind::Int(64);

    /// The subject for a field of `schema`, which may be a rollup.
    pub(crate) fn of(schema: &Schema, field: &'static Field) -> Self {
        match schema.rollup(field) {
            Some(rollup) => Self::Rollup(Box::new(rollup)),
            None => Self::Field(field),
        }
    }

    /// The type of the value.
    pub fn kind(&self) -> Kind {
        match self {
            Self::Field(field) => field.kind(),
            Self::Json(json) => json.kind,
            Self::Count(_) => Self::COUNT_KIND,
            Self::Rollup(rollup) => rollup.field.kind(),
        }
    }

    /// The field of the table that holds the value.
    pub fn column(&self) -> Option<&'static Field> {
        match self {
            Self::Field(field) => Some(field),
            Self::Json(json) => Some(json.column),
            Self::Rollup(rollup) => Some(rollup.field),
            Self::Count(_) => None,
        }
    }

    /// The field whose attributes govern the value. Counts and open JSON paths have none.
    pub(crate) fn declaration(&self) -> Option<&'static Field> {
        match self {
            Self::Field(field) => Some(field),
            Self::Rollup(rollup) => Some(rollup.field),
            Self::Json(json) => match json.steps.last() {
                Some(Step::Declared(field)) => Some(field),
                Some(Step::Open(_)) | None => None,
            },
            Self::Count(_) => None,
        }
    }

    /// The field or relation of the table that the value comes from.
    pub(crate) fn member(&self) -> Member {
        match self {
            Self::Field(field) => Member::Field(field),
            Self::Json(json) => Member::Field(json.column),
            Self::Count(relation) => Member::Relation(relation),
            Self::Rollup(rollup) => Member::Field(rollup.field),
        }
    }

    /// The relation whose rows it counts, if it is a `count` path.
    pub(crate) fn counted(&self) -> Option<&'static Relation> {
        if let Self::Count(relation) = self { Some(relation) } else { None }
    }

    pub(crate) fn ignores_accents(&self) -> bool {
        self.declaration().is_some_and(Field::ignores_accents)
    }

    /// Whether it is a custom filter whose function takes a list. The order of the values and their
    /// repetitions may then matter.
    pub(crate) fn takes_list(&self) -> bool {
        self.declaration().is_some_and(Field::takes_list)
    }

    /// Whether it is an undeclared key in an open JSON column.
    pub(crate) fn is_open(&self) -> bool {
        matches!(self, Self::Json(_)) && self.declaration().is_none()
    }

    /// Goes one key further into this JSON value. A count or a rollup has no keys, and is returned
    /// unchanged.
    pub(crate) fn inside(self, step: Step) -> Self {
        let kind = match &step {
            Step::Declared(field) => field.kind(),
            Step::Open(_) => Kind::Json,
        };
        let (column, mut steps) = match self {
            Self::Field(column) => (column, Vec::new()),
            Self::Json(json) => (json.column, json.steps),
            Self::Count(_) | Self::Rollup(_) => return self,
        };
        steps.push(step);
        Self::Json(Box::new(JsonPath { column, steps, kind }))
    }
}

/// The keys that lead to a value inside a JSON field.
#[derive(Debug, Clone)]
pub struct JsonPath {
    pub(crate) column: &'static Field,
    pub(crate) steps: Vec<Step>,
    /// The type of the value. On an open path, it is that of the literal that the value is compared
    /// with. Comparisons of paths ignore it.
    pub(crate) kind: Kind,
}

/// One key of a [`JsonPath`].
#[derive(Debug, Clone, PartialEq, PartialOrd)]
pub(crate) enum Step {
    /// A field of the struct that describes the JSON object.
    Declared(&'static Field),
    /// A key that the client chose, in an open column.
    Open(String),
}

impl JsonPath {
    /// The JSON field.
    pub fn column(&self) -> &'static Field {
        self.column
    }

    /// The keys as they are stored, outermost first. They can be a client's text.
    pub fn keys(&self) -> impl Iterator<Item = &str> {
        self.steps.iter().map(|step| match step {
            Step::Declared(field) => field.0.json_key,
            Step::Open(key) => key,
        })
    }
}

impl PartialEq for JsonPath {
    fn eq(&self, other: &Self) -> bool {
        (self.column, &self.steps) == (other.column, &other.steps)
    }
}

impl PartialOrd for JsonPath {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        (self.column, &self.steps).partial_cmp(&(other.column, &other.steps))
    }
}

/// One key of an order. It displays as clients write it: `-created_at`.
#[derive(Debug, Clone, PartialEq)]
pub struct SortKey {
    pub(crate) path: Path,
    pub(crate) descending: bool,
    /// Set on the primary key at the end of an order, which must tell all rows apart.
    pub(crate) tie_break: bool,
}

impl SortKey {
    pub(crate) fn new(path: Path, descending: bool) -> Self {
        Self { path, descending, tie_break: false }
    }

    /// The value to sort by.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Whether larger values come first.
    pub fn is_descending(&self) -> bool {
        self.descending
    }

    /// Whether NULLs come first. It does not depend on the direction.
    pub fn nulls_first(&self) -> bool {
        self.path.subject.declaration().is_some_and(|field| field.0.nulls_first)
    }

    /// Whether it is the rank of a full-text match.
    pub fn is_relevance(&self) -> bool {
        matches!(self.path.subject, Subject::Field(field) if std::ptr::eq(field, &RELEVANCE))
    }

    /// Whether text is sorted by its lower-case form.
    pub fn ignores_case(&self) -> bool {
        !self.tie_break
            && self.path.subject.declaration().is_some_and(|field| field.0.sort_ignore_case)
    }
}

impl fmt::Display for SortKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.descending { "-" } else { "" };
        write!(f, "{sign}{}", self.path)
    }
}
