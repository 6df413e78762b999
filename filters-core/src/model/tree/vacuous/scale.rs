//! Maps the values of every kind to integers, in order, so that a comparison is a set of ranges.

use chrono::{Datelike, NaiveDate, NaiveDateTime, NaiveTime};

use super::ranges::Span;
use crate::model::schema::Aggregate;
use crate::model::tree::{Node, Subject};
use crate::model::value::{self, Kind, Value};

const MICROS_IN_A_DAY: i128 = 86_400_000_000;
const FIRST_DAY: NaiveDate = NaiveDate::from_ymd_opt(1, 1, 1).unwrap();
const LAST_DAY: NaiveDate = NaiveDate::from_ymd_opt(9999, 12, 31).unwrap();

/// The numbers of rows that a relation can have.
pub(super) const COUNTS: Span = Span::new(0, i64::MAX as i128);

/// Maps the values in one request to integers.
///
/// Integers, dates and the like are counted directly. Text and real numbers cannot be, so their
/// operands are sorted and get the odd numbers. Each even number stands for all the values between
/// two operands. With the operands 1.5 and 2.5, those two would be 1 and 3, and 2 would be
/// everything between them.
pub(super) struct Scales {
    sorted_operands: Vec<Value>,
}

impl Scales {
    pub(super) fn of(conditions: &[Node]) -> Self {
        // The empty text is always needed, for `is_empty` and as the least text.
        let mut operands = vec![Value::Text(String::new())];
        let mut pending: Vec<&Node> = conditions.iter().collect();
        while let Some(node) = pending.pop() {
            match node {
                Node::Test(test) => operands.extend(test.values.iter().map(sortable)),
                Node::Related(related) => pending.extend(&related.conditions),
                Node::All(_) | Node::Any(_) | Node::Not(_) => pending.extend(node.operands()),
            }
        }
        operands.sort_unstable_by(value::order);
        operands.dedup();
        Self { sorted_operands: operands }
    }

    /// All the values that a client can write for `subject`.
    pub(super) fn domain(&self, subject: &Subject) -> Span {
        let is_count = match subject {
            Subject::Count(_) => true,
            Subject::Rollup(rollup) => rollup.function() == Aggregate::Count,
            Subject::Field(_) | Subject::Json(_) => false,
        };
        if is_count {
            return COUNTS;
        }
        let past_the_last = 2 * self.sorted_operands.len() as i128;
        let kind = subject.kind();
        match kind {
            Kind::Bool => Span::new(0, 1),
            Kind::Int(_) | Kind::UInt(_) => {
                let (min, max) = kind.integer_range().unwrap_or_default();
                Span::new(min, max)
            }
            Kind::Enum(choices) => Span::new(0, choices.variants().len() as i128 - 1),
            Kind::Time => Span::new(0, MICROS_IN_A_DAY - 1),
            Kind::Date | Kind::Timestamp | Kind::TimestampTz => days(FIRST_DAY, LAST_DAY, kind),
            // No text sorts before the empty one.
            Kind::Text => Span::new(self.rank(&Value::Text(String::new())), past_the_last),
            Kind::F32
            | Kind::F64
            | Kind::Decimal
            | Kind::Uuid
            | Kind::Bytes
            | Kind::Array(_)
            | Kind::Object(_)
            | Kind::Json
            | Kind::Opaque => Span::new(0, past_the_last),
        }
    }

    /// The values that an operand stands for, which are several for a whole day or a period.
    pub(super) fn span(&self, operand: &Value, kind: Kind) -> Span {
        match *operand {
            Value::Bool(flag) => Span::point(flag.into()),
            Value::Int(number) if kind.integer_range().is_some() => Span::point(number),
            Value::Enum(variant) => Span::point(variant.position() as i128),
            Value::Date(date) => days(date, date, kind),
            Value::Time(time) => Span::point(micros(time)),
            Value::Timestamp(at) => Span::point(instant(at)),
            Value::Period(period) if kind.is_timestamp() => {
                Span::new(instant(period.first()), instant(period.last()))
            }
            Value::Period(period) => days(period.first().date(), period.last().date(), kind),
            Value::Int(_)
            | Value::Float(_)
            | Value::Decimal(_)
            | Value::Text(_)
            | Value::Uuid(_)
            | Value::Bytes(_) => Span::point(self.rank(operand)),
        }
    }

    /// Like [`span`](Self::span), for the operand of `gte`, `between` and the like.
    ///
    /// A timestamp on the first or the last possible day stands for that whole day. So
    /// `lte=9999-12-31T00:00:00Z` counts as no bound at all.
    pub(super) fn bound(&self, operand: &Value, kind: Kind) -> Span {
        let span = self.span(operand, kind);
        if kind.is_timestamp() {
            for date in [FIRST_DAY, LAST_DAY] {
                let whole_day = days(date, date, kind);
                if whole_day.contains(span) {
                    return whole_day;
                }
            }
        }
        span
    }

    /// The odd number of an operand that cannot be counted directly.
    fn rank(&self, operand: &Value) -> i128 {
        let operand = sortable(operand);
        let smaller = self.sorted_operands.partition_point(|each| *each < operand);
        2 * smaller as i128 + 1
    }
}

/// The dates or the instants of a year.
pub(super) fn year(operand: &Value, kind: Kind) -> Option<Span> {
    let &Value::Int(year) = operand else { return None };
    let year = i32::try_from(year).ok()?;
    let first = NaiveDate::from_ymd_opt(year, 1, 1)?;
    let last = NaiveDate::from_ymd_opt(year, 12, 31)?;
    Some(days(first, last, kind))
}

/// The days from `first` to `last`: in microseconds for a timestamp field, and otherwise in days.
fn days(first: NaiveDate, last: NaiveDate, kind: Kind) -> Span {
    if kind.is_timestamp() {
        let start = day(first) * MICROS_IN_A_DAY;
        let end = (day(last) + 1) * MICROS_IN_A_DAY;
        Span::new(start, end - 1)
    } else {
        Span::new(day(first), day(last))
    }
}

/// Converts numbers to floats, so that they sort by size. `Value` itself orders decimals by their
/// text, and numbers of different types by type.
fn sortable(operand: &Value) -> Value {
    match operand {
        Value::Decimal(digits) => match digits.parse() {
            Ok(number) => Value::Float(number),
            Err(_) => operand.clone(),
        },
        &Value::Int(number) => Value::Float(number as f64),
        Value::Bool(_)
        | Value::Float(_)
        | Value::Text(_)
        | Value::Enum(_)
        | Value::Uuid(_)
        | Value::Date(_)
        | Value::Time(_)
        | Value::Timestamp(_)
        | Value::Period(_)
        | Value::Bytes(_) => operand.clone(),
    }
}

fn day(date: NaiveDate) -> i128 {
    date.num_days_from_ce().into()
}

fn micros(time: NaiveTime) -> i128 {
    (time - NaiveTime::MIN).num_microseconds().unwrap_or_default().into()
}

fn instant(at: NaiveDateTime) -> i128 {
    day(at.date()) * MICROS_IN_A_DAY + micros(at.time())
}
