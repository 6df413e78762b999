//! Conditions that say nothing, such as `icontains` with the text of an empty search box.
//!
//! A condition counts as always true if it holds for every value. That it fails for a NULL or a
//! missing related row is no restriction that its sender meant.

use std::cmp::Ordering;
use std::mem::discriminant;

use chrono::{NaiveDate, NaiveTime};

use super::{Node, Quantifier, Related, Subject, Test};
use crate::model::schema::Aggregate;
use crate::model::value::{Kind, Value};
use crate::words::op::Op;

impl Node {
    pub(crate) fn is_vacuous(&self) -> bool {
        self.constant() == Some(true)
    }

    /// The answer, if the form of the condition decides it.
    fn constant(&self) -> Option<bool> {
        match self {
            Self::Test(test) => test.constant(),
            Self::Related(related) => related.constant(),
            Self::All(nodes) => fold(nodes, false),
            Self::Any(nodes) => fold(nodes, true),
            Self::Not(node) => node.constant().map(|holds| !holds),
        }
    }

    fn contradicts(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Not(inner), _) => **inner == *other,
            (Self::Test(a), Self::Test(b)) => a.path == b.path && a.contradicts(b),
            (Self::Related(a), Self::Related(b)) => {
                (a.quantifier, b.quantifier) == (Quantifier::Some, Quantifier::None)
                    && (&a.via, a.relation, &a.conditions) == (&b.via, b.relation, &b.conditions)
            }
            _ => false,
        }
    }
}

/// `decisive` is the answer that one node can give for all: false for AND, true for OR.
fn fold(nodes: &[Node], decisive: bool) -> Option<bool> {
    let constants: Vec<_> = nodes.iter().map(Node::constant).collect();
    let has_opposites = nodes.iter().any(|a| nodes.iter().any(|b| a.contradicts(b)));
    if has_opposites || constants.contains(&Some(decisive)) {
        Some(decisive)
    } else {
        (!constants.contains(&None)).then_some(!decisive)
    }
}

impl Related {
    fn constant(&self) -> Option<bool> {
        let names_no_value =
            |node: &Node| matches!(node, Node::Test(test) if test.values.is_empty());
        match (self.quantifier, fold(&self.conditions, false)) {
            // This is `exists`.
            _ if self.conditions.is_empty() => None,
            (Quantifier::HasAll, _) => self.conditions.iter().all(names_no_value).then_some(true),
            (Quantifier::None, matches) => matches.map(|matches| !matches),
            (Quantifier::Some | Quantifier::Every, matches) => matches,
        }
    }
}

impl Test {
    fn constant(&self) -> Option<bool> {
        let (holds, positive) = match self.op {
            Op::Ne => (self.constant_as(Op::Eq), false),
            Op::NotIn => (self.constant_as(Op::In), false),
            Op::Lt => (self.constant_as(Op::Gte), false),
            Op::Gt => (self.constant_as(Op::Lte), false),
            Op::NotBetween => (self.constant_as(Op::Between), false),
            Op::NotContains | Op::NotIContains => (self.constant_as(Op::Contains), false),
            Op::NotIsNull => (self.constant_as(Op::IsNull), false),
            op => (self.constant_as(op), true),
        };
        holds.map(|holds| holds == positive)
    }

    fn constant_as(&self, op: Op) -> Option<bool> {
        let (subject, values) = (&self.path.subject, &self.values[..]);
        let (least, greatest) = extremes(subject);
        let is = |value: &Value, side: Ordering, limit: &Option<Value>| {
            limit.as_ref().and_then(|limit| compare(value, limit)).map(|found| found == side)
        };
        let starts_below_all = |low| is(low, Ordering::Greater, &least) == Some(false);
        let ends_above_all = |high| is(high, Ordering::Less, &greatest) == Some(false);
        let is_impossible = |value| is(value, Ordering::Less, &least) == Some(true);
        match (op, values) {
            (Op::Eq | Op::In, _) if values.iter().all(is_impossible) => Some(false),
            (Op::Eq | Op::In, _) => match subject.kind() {
                Kind::Bool => (values.len() == 2).then_some(true),
                Kind::Enum(choices) => (values.len() == choices.variants().len()).then_some(true),
                _ => None,
            },
            (_, []) => Some(matches!(op, Op::HasAllKeys | Op::ArrAll)),
            (Op::Gte, [low]) => starts_below_all(low).then_some(true),
            (Op::Lte, [high]) if is_impossible(high) => Some(false),
            (Op::Lte, [high]) => ends_above_all(high).then_some(true),
            (Op::Between, [low, high]) => {
                let is_empty = is_impossible(high) || compare(low, high) == Some(Ordering::Greater);
                let is_everything = starts_below_all(low) && ends_above_all(high);
                (is_empty || is_everything).then_some(is_everything)
            }
            (Op::IsNull, _) => self.is_never_null().then(|| !self.flag()),
            (Op::Like | Op::ILike, [Value::Text(pattern)]) => {
                (!pattern.is_empty() && pattern.chars().all(|sign| sign == '%')).then_some(true)
            }
            (
                Op::Contains
                | Op::StartsWith
                | Op::EndsWith
                | Op::IContains
                | Op::IStartsWith
                | Op::IEndsWith,
                [Value::Text(text)],
            ) => text.is_empty().then_some(true),
            _ => None,
        }
    }

    fn is_never_null(&self) -> bool {
        match self.path.subject {
            Subject::Field(field) => {
                self.path.via.is_empty() && !field.is_nullable() && !field.is_json()
            }
            Subject::Count(_) => true,
            Subject::Rollup(ref rollup) => self.path.via.is_empty() && !rollup.field.is_nullable(),
            Subject::Json(_) => false,
        }
    }

    /// Whether just one of two tests of a path holds for each value.
    fn contradicts(&self, other: &Self) -> bool {
        match (self.op, other.op) {
            (Op::Eq | Op::In, Op::Ne | Op::NotIn)
            | (Op::Lt, Op::Gte)
            | (Op::Gt, Op::Lte)
            | (Op::Between, Op::NotBetween)
            | (Op::Contains, Op::NotContains)
            | (Op::IContains, Op::NotIContains)
            | (Op::IsNull, Op::NotIsNull) => self.values == other.values,
            (Op::IsNull | Op::NotIsNull | Op::IsEmpty | Op::IsBlank | Op::Exists, _) => {
                self.op == other.op && self.flag() != other.flag()
            }
            _ => false,
        }
    }
}

/// The least and the greatest value that a client can write for `subject`.
fn extremes(subject: &Subject) -> (Option<Value>, Option<Value>) {
    let day = |year, month, day| NaiveDate::from_ymd_opt(year, month, day).map(Value::Date);
    let counts =
        matches!(subject, Subject::Rollup(rollup) if rollup.function() == Aggregate::Count);
    match subject.kind() {
        _ if counts || subject.counted().is_some() => {
            (Some(Value::Int(0)), Some(Value::Int(i64::MAX.into())))
        }
        Kind::Text => (Some(Value::Text(String::new())), None),
        Kind::Date | Kind::Timestamp | Kind::TimestampTz => (day(1, 1, 1), day(9999, 12, 31)),
        Kind::Enum(choices) => (
            choices.variants().first().map(Value::Enum),
            choices.variants().last().map(Value::Enum),
        ),
        Kind::Time => (
            Some(Value::Time(NaiveTime::MIN)),
            NaiveTime::from_hms_micro_opt(23, 59, 59, 999_999).map(Value::Time),
        ),
        kind => kind.integer_range().map(|(min, max)| (Value::Int(min), Value::Int(max))).unzip(),
    }
}

/// `None` where the order is the database's to decide.
fn compare(a: &Value, b: &Value) -> Option<Ordering> {
    match (a, b) {
        (Value::Text(a), Value::Text(b)) => (a.is_empty() || b.is_empty()).then(|| a.cmp(b)),
        (Value::Decimal(a), Value::Decimal(b)) => {
            a.parse::<f64>().ok()?.partial_cmp(&b.parse().ok()?)
        }
        (Value::Period(_), _) | (_, Value::Period(_)) => None,
        (Value::Enum(a), Value::Enum(b)) => Some(a.position().cmp(&b.position())),
        (Value::Timestamp(at), Value::Date(day)) => Some(at.date().cmp(day)),
        (Value::Date(day), Value::Timestamp(at)) => Some(day.cmp(&at.date())),
        _ => (discriminant(a) == discriminant(b)).then(|| a.partial_cmp(b))?,
    }
}
