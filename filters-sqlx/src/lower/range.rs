//! Equality and order, where an operand can stand for a range.
//!
//! A date given for a timestamp is a whole day. A time in a text column is all of its spellings,
//! from `10:00:00` to `10:00:00.000000999`. Either way the bare column is compared with two
//! bounds, so its index serves.

use chrono::{Datelike, Days, NaiveDate, NaiveDateTime, NaiveTime};
use filters_core::tree::{Kind, Op, Period, Value};
use sea_query::{Expr, ExprTrait};

use super::{Lowering, any};
use crate::dialect::scalar::{Repr, Scalar, padded};
use crate::dialect::{call, constant};

const LAST_MICROSECOND: NaiveTime = NaiveTime::from_hms_micro_opt(23, 59, 59, 999_999).unwrap();

/// Up to this many operands each get a range of an index. More share one range.
const MAX_RANGES: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Edge {
    First,
    Last,
}

impl Lowering<'_> {
    /// `op` is `Eq` or `In`.
    pub(super) fn one_of(&self, value: Scalar, kind: Kind, op: Op, values: &[Value]) -> Expr {
        let [days, others, periods] = by_extent(kind, values);
        if !periods.is_empty() {
            let rest = &values[..values.len() - periods.len()];
            let mut ways: Vec<_> =
                periods.iter().map(|one| self.between(value.clone(), kind, one, one)).collect();
            ways.extend((!rest.is_empty()).then(|| self.one_of(value, kind, op, rest)));
            return any(ways);
        }
        let each_range = |value: &Scalar| {
            any(values.iter().map(|one| self.between(value.clone(), kind, one, one)).collect())
        };
        match values {
            [] => constant(false),
            _ if !days.is_empty() && !others.is_empty() => {
                self.one_of(value.clone(), kind, op, days).or(self.one_of(value, kind, op, others))
            }
            _ if days.is_empty() && !matches!(value.repr, Repr::Spelled(_)) => {
                let nearby = nearby_days(&value, values.first(), values.last());
                narrowed(nearby, self.dialect.equals(value, op, values))
            }
            [_] if op == Op::Eq => each_range(&value),
            _ if values.len() <= MAX_RANGES && is_spelled_column(&value) => each_range(&value),
            [first, ..] => {
                let within = self.between(value.clone(), kind, first, &values[values.len() - 1]);
                within.and(self.dialect.equals(self.comparable(value, kind, first), op, values))
            }
        }
    }

    /// `value` reduced so that `=` can compare it with operands like `operand`: to its day, or to
    /// one spelling.
    pub(super) fn comparable(&self, value: Scalar, kind: Kind, operand: &Value) -> Scalar {
        match operand {
            Value::Date(_) if kind.is_timestamp() => self.day(value),
            _ => self.in_one_spelling(value, kind),
        }
    }

    pub(super) fn in_one_spelling(&self, value: Scalar, kind: Kind) -> Scalar {
        match value.repr {
            Repr::Spelled(separator) => {
                let without = |text, part| call("replace", [text, constant(part), constant("")]);
                let digits = without(without(value.expr, "+00:00"), ".");
                let width = if kind.is_timestamp() { 25 } else { 14 };
                Scalar::new(self.dialect.zero_padded(digits, width), Repr::Digits(separator))
            }
            _ => value,
        }
    }

    /// `op` is `Gt`, `Gte`, `Lt` or `Lte`.
    pub(super) fn beyond(&self, value: Scalar, kind: Kind, op: Op, bound: &Value) -> Expr {
        let is_lower = matches!(op, Op::Gt | Op::Gte);
        let nearby = nearby_days(&value, is_lower.then_some(bound), (!is_lower).then_some(bound));
        let edge = |edge| self.edge(bound, kind, value.repr, edge);
        narrowed(
            nearby,
            match op {
                Op::Gt => value.expr.gt(edge(Edge::Last)),
                Op::Gte => value.expr.gte(edge(Edge::First)),
                Op::Lt => value.expr.lt(edge(Edge::First)),
                _ => value.expr.lte(edge(Edge::Last)),
            },
        )
    }

    pub(super) fn between(&self, value: Scalar, kind: Kind, low: &Value, high: &Value) -> Expr {
        let nearby = nearby_days(&value, Some(low), Some(high));
        let (low, high) = (
            self.edge(low, kind, value.repr, Edge::First),
            self.edge(high, kind, value.repr, Edge::Last),
        );
        narrowed(nearby, value.expr.between(low, high))
    }

    pub(super) fn day(&self, timestamp: Scalar) -> Scalar {
        match timestamp.repr {
            Repr::Spelled(_) => Scalar::new(
                call("substr", [timestamp.expr, constant(1), constant(10)]),
                Repr::Canonical,
            ),
            _ => self.dialect.day(timestamp),
        }
    }

    /// The lowest or the highest stored value that `operand` stands for.
    fn edge(&self, operand: &Value, kind: Kind, repr: Repr, edge: Edge) -> Expr {
        let (date, time) = match *operand {
            Value::Date(day) if kind.is_timestamp() => {
                (Some(day), if edge == Edge::First { NaiveTime::MIN } else { LAST_MICROSECOND })
            }
            Value::Period(days) => {
                let at = if edge == Edge::First { days.first() } else { days.last() };
                let exact =
                    if kind.is_timestamp() { Value::Timestamp(at) } else { Value::Date(at.date()) };
                return self.edge(&exact, kind, repr, edge);
            }
            Value::Timestamp(at) => (Some(at.date()), at.time()),
            Value::Time(time) => (None, time),
            _ => return self.dialect.literal(operand, repr),
        };
        let Repr::Spelled(separator) = repr else {
            return self.dialect.literal(
                &date.map_or(Value::Time(time), |date| Value::Timestamp(date.and_time(time))),
                repr,
            );
        };
        let (date, time) =
            (date.map(|date| format!("{date}{separator}")).unwrap_or_default(), padded(time));
        // After the seconds, `+` sorts before `.`, which sorts before digits, which sort before `~`.
        match edge {
            Edge::First => {
                format!("{date}{}", time.trim_end_matches('0').trim_end_matches('.')).into()
            }
            Edge::Last => format!("{date}{time}~").into(),
        }
    }
}

/// Splits a set, which is sorted, into whole UTC days, single values, and periods.
pub(super) fn by_extent(kind: Kind, values: &[Value]) -> [&[Value]; 3] {
    let is_day = |operand: &Value| kind.is_timestamp() && matches!(operand, Value::Date(_));
    let (days, rest) = values.split_at(values.partition_point(is_day));
    let (single, periods) =
        rest.split_at(rest.partition_point(|it| !matches!(it, Value::Period(_))));
    [days, single, periods]
}

fn is_spelled_column(value: &Scalar) -> bool {
    matches!((&value.expr, value.repr), (Expr::Column(_), Repr::Spelled(_)))
}

/// A range of the raw text that an index can serve. A day on each side allows for any offset.
fn nearby_days(value: &Scalar, low: Option<&Value>, high: Option<&Value>) -> Option<Expr> {
    let column = &value.mixed.as_ref()?.column;
    let day = |operand: Option<&Value>, edge: fn(&Period) -> NaiveDateTime| match *operand? {
        Value::Period(days) => Some(edge(&days).date()),
        Value::Date(day) => Some(day),
        Value::Timestamp(at) => Some(at.date()),
        _ => None,
    };
    // Other years are written with a sign, which does not sort.
    let text = |day: Option<NaiveDate>| {
        day.filter(|day| (0..=9999).contains(&day.year())).map(|day| day.to_string())
    };
    let from = text(day(low, Period::first).and_then(|day| day.checked_sub_days(Days::new(1))));
    let until = text(day(high, Period::last).and_then(|day| day.checked_add_days(Days::new(2))));
    let bounds =
        [from.map(|from| column.clone().gte(from)), until.map(|until| column.clone().lt(until))];
    // Numbers sort before all text. They are rare, and the planner must not fear them.
    let is_number = call("likelihood", [column.clone().lt(constant("")), Expr::cust("0.00001")]);
    Some(bounds.into_iter().flatten().reduce(ExprTrait::and)?.or(is_number))
}

fn narrowed(nearby: Option<Expr>, exact: Expr) -> Expr {
    nearby.into_iter().fold(exact, |exact, nearby| nearby.and(exact))
}
