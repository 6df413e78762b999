//! Equality and order, where an operand can stand for a range.
//!
//! A date given for a timestamp is a whole day. A time in a text column is all of its spellings,
//! from `10:00:00` to `10:00:00.000000999`. Either way the bare column is compared with two
//! bounds, so its index serves.

use chrono::{Datelike, Days, NaiveDate, NaiveTime};
use filters_core::tree::{Kind, Op, Value};
use sea_query::{Expr, ExprTrait};

use super::{Lowering, all, any};
use crate::dialect::scalar::{Repr, Scalar, padded};
use crate::dialect::{call, constant};

const LAST_MICROSECOND: NaiveTime = NaiveTime::from_hms_micro_opt(23, 59, 59, 999_999).unwrap();

#[derive(Clone, Copy, PartialEq, Eq)]
enum Edge {
    First,
    Last,
}

impl Lowering<'_> {
    /// `op` is `Eq` or `In`.
    pub(super) fn one_of(&self, value: Scalar, kind: Kind, op: Op, values: &[Value]) -> Expr {
        let is_day = |operand: &Value| kind.is_timestamp() && matches!(operand, Value::Date(_));
        // A set is sorted, with its days first.
        let (days, instants) =
            values.split_at(values.iter().take_while(|operand| is_day(operand)).count());
        match (days, instants) {
            ([], []) => constant(false),
            ([day], []) if op == Op::Eq => self.between(value, kind, day, day),
            ([first, ..], []) => {
                let within = self.between(value.clone(), kind, first, days.last().unwrap_or(first));
                within.and(self.dialect.equals(self.day(value), op, days))
            }
            ([], _) if matches!(value.repr, Repr::Spelled(_)) => any(instants
                .iter()
                .map(|instant| self.between(value.clone(), kind, instant, instant))
                .collect()),
            ([], _) => {
                let nearby = nearby_days(&value, instants.first(), instants.last());
                narrowed(nearby, self.dialect.equals(value, op, instants))
            }
            _ => self
                .one_of(value.clone(), kind, op, days)
                .or(self.one_of(value, kind, op, instants)),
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

    /// `part` is `Year`, `Month` or `Day`.
    pub(super) fn calendar(&self, value: Scalar, kind: Kind, part: Op, number: i32) -> Expr {
        if part == Op::Year {
            let days =
                NaiveDate::from_ymd_opt(number, 1, 1).zip(NaiveDate::from_ymd_opt(number, 12, 31));
            let year = days.map(|(first, last)| {
                self.between(value, kind, &Value::Date(first), &Value::Date(last))
            });
            return year.unwrap_or_else(|| constant(false));
        }
        let day = if kind.is_timestamp() { self.day(value) } else { value };
        if let Repr::Date = day.repr {
            return self.dialect.date_part(day.expr, part).eq(i64::from(number));
        }
        let start = if part == Op::Month { 6 } else { 9 };
        call("substr", [day.expr, constant(start), constant(2)]).eq(format!("{number:02}"))
    }

    fn day(&self, timestamp: Scalar) -> Scalar {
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

/// A range of the raw text that an index can serve. A day on each side allows for any offset.
fn nearby_days(value: &Scalar, low: Option<&Value>, high: Option<&Value>) -> Vec<Expr> {
    let Some(column) = &value.spelled else { return Vec::new() };
    let day = |operand: Option<&Value>| match *operand? {
        Value::Date(day) => Some(day),
        Value::Timestamp(at) => Some(at.date()),
        _ => None,
    };
    // Other years are written with a sign, which does not sort.
    let text = |day: Option<NaiveDate>| {
        day.filter(|day| (0..=9999).contains(&day.year())).map(|day| day.to_string())
    };
    let from = text(day(low).and_then(|day| day.checked_sub_days(Days::new(1))));
    let until = text(day(high).and_then(|day| day.checked_add_days(Days::new(2))));
    from.map(|from| column.clone().gte(from))
        .into_iter()
        .chain(until.map(|until| column.clone().lt(until)))
        .collect()
}

fn narrowed(mut nearby: Vec<Expr>, exact: Expr) -> Expr {
    if nearby.is_empty() {
        return exact;
    }
    nearby.push(exact);
    all(nearby)
}
