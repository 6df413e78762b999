//! Maps the values of every kind to integers, in order, so that a comparison is a set of ranges.

use chrono::{Datelike, NaiveDate, NaiveDateTime, NaiveTime};

use crate::model::schema::Aggregate;
use crate::model::tree::{Node, Subject};
use crate::model::value::{self, Kind, Value};

const MICROS_IN_A_DAY: i128 = 86_400_000_000;
const FIRST_DAY: NaiveDate = NaiveDate::from_ymd_opt(1, 1, 1).unwrap();
const LAST_DAY: NaiveDate = NaiveDate::from_ymd_opt(9999, 12, 31).unwrap();

/// An inclusive range of integers.
pub(super) type Span = (i128, i128);

/// The numbers of rows that a relation can have.
pub(super) const COUNTS: Span = (0, i64::MAX as i128);

/// Numbers the values of one request.
///
/// Integers, dates and the like are counted directly. Text and real numbers cannot be, so their
/// operands are sorted and get the odd numbers. Each even number stands for all the values between
/// two operands.
pub(super) struct Scales {
    sorted_operands: Vec<Value>,
}

impl Scales {
    pub(super) fn of(conditions: &[Node]) -> Self {
        let mut operands = vec![Value::Text(String::new())];
        let mut pending: Vec<&Node> = conditions.iter().collect();
        while let Some(node) = pending.pop() {
            match node {
                Node::Test(test) => operands.extend(test.values.iter().map(sortable)),
                Node::Related(related) => pending.extend(&related.conditions),
                _ => pending.extend(node.operands()),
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
        match subject.kind() {
            Kind::Bool => (0, 1),
            Kind::Enum(choices) => (0, choices.variants().len() as i128 - 1),
            Kind::Time => (0, MICROS_IN_A_DAY - 1),
            Kind::Date => (day(FIRST_DAY), day(LAST_DAY)),
            Kind::Timestamp | Kind::TimestampTz => (whole_day(FIRST_DAY).0, whole_day(LAST_DAY).1),
            // No text sorts before the empty one.
            Kind::Text => (self.rank(&Value::Text(String::new())), past_the_last),
            kind => kind.integer_range().unwrap_or((0, past_the_last)),
        }
    }

    /// The values that an operand stands for, which are several for a whole day or a period.
    pub(super) fn span(&self, operand: &Value, kind: Kind) -> Span {
        let point = match *operand {
            Value::Date(date) if kind.is_timestamp() => return whole_day(date),
            Value::Period(days) if kind.is_timestamp() => {
                return (instant(days.first()), instant(days.last()));
            }
            Value::Period(days) => return (day(days.first().date()), day(days.last().date())),
            Value::Bool(flag) => flag.into(),
            Value::Int(number) if kind.integer_range().is_some() => number,
            Value::Enum(variant) => variant.position() as i128,
            Value::Date(date) => day(date),
            Value::Time(time) => micros(time),
            Value::Timestamp(at) => instant(at),
            _ => self.rank(operand),
        };
        (point, point)
    }

    /// The same for a bound. One in the first or the last possible day counts as no bound at all,
    /// whatever its time.
    pub(super) fn bound(&self, operand: &Value, kind: Kind) -> Span {
        let span = self.span(operand, kind);
        let mut edge_days = [FIRST_DAY, LAST_DAY].into_iter().map(whole_day);
        let holds_it = |day: &Span| kind.is_timestamp() && day.0 <= span.0 && span.1 <= day.1;
        edge_days.find(holds_it).unwrap_or(span)
    }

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
    if kind.is_timestamp() {
        Some((whole_day(first).0, whole_day(last).1))
    } else {
        Some((day(first), day(last)))
    }
}

/// `Value` orders decimals by their text, and numbers of different types by type.
fn sortable(operand: &Value) -> Value {
    match operand {
        Value::Decimal(digits) => digits.parse().map_or_else(|_| operand.clone(), Value::Float),
        &Value::Int(number) => Value::Float(number as f64),
        _ => operand.clone(),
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

fn whole_day(date: NaiveDate) -> Span {
    let start = day(date) * MICROS_IN_A_DAY;
    (start, start + MICROS_IN_A_DAY - 1)
}
