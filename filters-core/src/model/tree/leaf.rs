//! The tree's leaves.

use std::cmp::Ordering;

use super::{Path, Subject};
use crate::model::value::{Value, Values};
use crate::primitives::calendar::Period;
use crate::primitives::op::Op;
use crate::primitives::zone::Zone;

/// `path__op=values`.
#[derive(Debug, Clone)]
pub struct Test {
    pub(crate) path: Path,
    pub(crate) op: Op,
    pub(crate) values: Values,
    /// The operands as they are saved, where a word such as `me` stands for one of them.
    pub(crate) words: Option<Box<Values>>,
    pub(crate) context: Context,
    pub(crate) place: Place,
}

/// Where a client wrote a condition. It changes no row, only what a facet's value would replace.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Place {
    Plain,
    /// In a URL's `where`, which shares no related row with a plain parameter.
    Where,
    UnderLogic,
}

/// What a test means beyond its operands.
#[derive(Debug, Clone, Default)]
pub(crate) enum Context {
    #[default]
    None,
    Search,
    Zone(Zone),
    Period(Box<Period>),
}

impl Test {
    pub(crate) fn new(path: Path, op: Op, values: Values) -> Self {
        Self { path, op, values, words: None, context: Context::None, place: Place::Plain }
    }

    pub(crate) fn written(&self) -> &[Value] {
        self.words.as_deref().unwrap_or(&self.values)
    }

    /// The value being tested.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The operator.
    pub fn op(&self) -> Op {
        self.op
    }

    /// The operands: two for `between`, a set for `eq` and the list operators, otherwise one.
    pub fn values(&self) -> &[Value] {
        &self.values
    }

    /// The zone of a `month` or `day` test on a timestamp, unless that is UTC.
    pub fn zone(&self) -> Option<&Zone> {
        if let Context::Zone(zone) = &self.context { Some(zone) } else { None }
    }

    /// For a client's `year` test, the range to test in its place: the year in the request's
    /// zone, or as much of it as a `month` and a `day` beside it leave.
    pub fn period(&self) -> Option<Period> {
        if let Context::Period(period) = &self.context { Some(**period) } else { None }
    }

    /// Whether it stands for a search term, in which all apostrophes are alike.
    pub fn is_search(&self) -> bool {
        matches!(self.context, Context::Search)
    }

    /// Whether a Latin letter counts as its base letter, if the operator ignores case.
    pub fn ignores_accents(&self) -> bool {
        self.path.subject.ignores_accents()
    }

    /// Whether the operand of an operator that takes a boolean is `true`.
    pub fn flag(&self) -> bool {
        self.values[..] == [Value::Bool(true)]
    }

    /// Whether the test holds where a relation on its path leads to no row.
    pub fn holds_without_row(&self) -> bool {
        let counts = matches!(self.path.subject, Subject::Count(_));
        let (zero, values) = (&Value::Int(0), &self.values[..]);
        match (self.op, values) {
            (Op::IsNull, _) => self.flag() != counts,
            (Op::NotIsNull, _) => self.flag() == counts,
            (Op::IsBlank, _) => self.flag(),
            (Op::Exists, _) => !self.flag(),
            _ if !counts => false,
            (Op::Eq | Op::In, _) => values.contains(zero),
            (Op::Ne | Op::NotIn, _) => !values.contains(zero),
            (Op::Gt, [bound]) => zero > bound,
            (Op::Gte, [bound]) => zero >= bound,
            (Op::Lt, [bound]) => zero < bound,
            (Op::Lte, [bound]) => zero <= bound,
            (Op::Between, [low, high]) => (low..=high).contains(&zero),
            (Op::NotBetween, [low, high]) => !(low..=high).contains(&zero),
            _ => false,
        }
    }
}

/// Tests are equal if they were asked alike, whatever their words stood for.
impl PartialEq for Test {
    fn eq(&self, other: &Self) -> bool {
        (&self.path, self.op, self.written()) == (&other.path, other.op, other.written())
    }
}

impl PartialOrd for Test {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        (&self.path, self.op, self.written()).partial_cmp(&(&other.path, other.op, other.written()))
    }
}
