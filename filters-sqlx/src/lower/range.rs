//! Equality and order, where one operand can stand for a range of stored values.
//!
//! That happens in two ways:
//!
//! - A date given for a timestamp means the whole day, and a [`Period`] means several.
//! - A time that is stored as text can be spelled in many ways, from `10:00:00` to
//!   `10:00:00.000000999`.
//!
//! In both cases we compare the bare column with the two ends of the range, so that its index can
//! be used.

use chrono::{Datelike, Days, NaiveDate, NaiveDateTime, NaiveTime};
use filters_core::tree::{Kind, Op, Period, Value};
use sea_query::{Expr, ExprTrait};

use super::{Lowering, any};
use crate::dialect::scalar::{Repr, Scalar, padded};
use crate::dialect::{call, constant};

const LAST_MICROSECOND: NaiveTime = NaiveTime::from_hms_micro_opt(23, 59, 59, 999_999).unwrap();

/// Up to this many operands each get a range of an index. More share one range.
const MAX_RANGES: usize = 16;

/// Where a value must lie, as seen from a bound.
#[derive(Clone, Copy)]
pub(super) enum Side {
    Above,
    AtOrAbove,
    Below,
    AtOrBelow,
}

/// One end of the range that an operand stands for.
#[derive(Clone, Copy)]
enum Edge {
    First,
    Last,
}

/// A sorted set of operands, split by how much each one covers.
pub(super) struct ByExtent<'a> {
    /// Dates that stand for a whole UTC day of a timestamp.
    pub(super) days: &'a [Value],
    pub(super) single_values: &'a [Value],
    pub(super) periods: &'a [Value],
}

impl<'a> ByExtent<'a> {
    /// The order of `Value` puts dates first and periods last, so each part is a slice.
    pub(super) fn split(kind: Kind, operands: &'a [Value]) -> Self {
        let is_day = |operand: &Value| kind.is_timestamp() && matches!(operand, Value::Date(_));
        let (days, rest) = operands.split_at(operands.partition_point(is_day));
        let first_period = rest.partition_point(|operand| !matches!(operand, Value::Period(_)));
        let (single_values, periods) = rest.split_at(first_period);
        Self { days, single_values, periods }
    }
}

impl Lowering<'_> {
    /// Whether `value` is one of `operands`. `op` is `Eq` or `In`, as for `Dialect::equals`.
    pub(super) fn one_of(&self, value: Scalar, kind: Kind, op: Op, operands: &[Value]) -> Expr {
        let (Some(first), Some(last)) = (operands.first(), operands.last()) else {
            return constant(false);
        };

        // Operands of different extents are tested separately.
        let ByExtent { days, single_values, periods } = ByExtent::split(kind, operands);
        if !periods.is_empty() {
            let mut alternatives = self.within_each(&value, kind, periods);
            let others = &operands[..operands.len() - periods.len()];
            if !others.is_empty() {
                alternatives.push(self.one_of(value, kind, op, others));
            }
            return any(alternatives);
        }
        if !days.is_empty() && !single_values.is_empty() {
            let on_a_day = self.one_of(value.clone(), kind, op, days);
            return on_a_day.or(self.one_of(value, kind, op, single_values));
        }

        // The usual case: each operand is exactly one stored value.
        let is_spelled = matches!(value.repr, Repr::Spelled(_));
        if days.is_empty() && !is_spelled {
            let prefilter = nearby_days(&value, Some(first), Some(last));
            return with_prefilter(prefilter, self.dialect.equals(value, op, operands));
        }

        // Each operand is a range. For `in` we prefer SQL whose text does not depend on the length
        // of the list, except on a text column, where a range for each makes better use of an index.
        let is_one_operand = op == Op::Eq && operands.len() == 1;
        let is_spelled_column = is_spelled && matches!(value.expr, Expr::Column(_));
        if is_one_operand || is_spelled_column && operands.len() <= MAX_RANGES {
            return any(self.within_each(&value, kind, operands));
        }
        let within_span = self.between(value.clone(), kind, first, last);
        within_span.and(self.dialect.equals(self.comparable(value, kind, first), op, operands))
    }

    /// For each operand, whether `value` lies in the range that it stands for.
    pub(super) fn within_each(&self, value: &Scalar, kind: Kind, operands: &[Value]) -> Vec<Expr> {
        operands.iter().map(|operand| self.between(value.clone(), kind, operand, operand)).collect()
    }

    /// Reduces `value` so that `=` can compare it with operands like `operand`: to its day, or to
    /// one spelling.
    pub(super) fn comparable(&self, value: Scalar, kind: Kind, operand: &Value) -> Scalar {
        if kind.is_timestamp() && matches!(operand, Value::Date(_)) {
            self.utc_day(value)
        } else {
            self.in_one_spelling(value, kind)
        }
    }

    /// Turns a time that is stored as text, such as `10:00:00.5`, into `10:00:00500000`.
    pub(super) fn in_one_spelling(&self, value: Scalar, kind: Kind) -> Scalar {
        let Repr::Spelled(separator) = value.repr else { return value };
        let without_offset = call("replace", [value.expr, constant("+00:00"), constant("")]);
        let without_point = call("replace", [without_offset, constant("."), constant("")]);
        let longest =
            if kind.is_timestamp() { "2024-01-31 10:00:00500000" } else { "10:00:00500000" };
        let digits = self.dialect.zero_padded(without_point, longest.len() as i32);
        Scalar::new(digits, Repr::Digits(separator))
    }

    /// Whether `value` lies on this side of `bound`.
    pub(super) fn beside(&self, value: Scalar, kind: Kind, side: Side, bound: &Value) -> Expr {
        let prefilter = match side {
            Side::Above | Side::AtOrAbove => nearby_days(&value, Some(bound), None),
            Side::Below | Side::AtOrBelow => nearby_days(&value, None, Some(bound)),
        };
        // To be after a day is to be after its last instant, and so on.
        let edge = |edge| self.edge(bound, kind, value.repr, edge);
        let exact = match side {
            Side::Above => value.expr.gt(edge(Edge::Last)),
            Side::AtOrAbove => value.expr.gte(edge(Edge::First)),
            Side::Below => value.expr.lt(edge(Edge::First)),
            Side::AtOrBelow => value.expr.lte(edge(Edge::Last)),
        };
        with_prefilter(prefilter, exact)
    }

    /// Whether `value` lies from the start of `low` to the end of `high`.
    pub(super) fn between(&self, value: Scalar, kind: Kind, low: &Value, high: &Value) -> Expr {
        let prefilter = nearby_days(&value, Some(low), Some(high));
        let first = self.edge(low, kind, value.repr, Edge::First);
        let last = self.edge(high, kind, value.repr, Edge::Last);
        with_prefilter(prefilter, value.expr.between(first, last))
    }

    /// The lowest or the highest stored value that `operand` stands for.
    fn edge(&self, operand: &Value, kind: Kind, repr: Repr, edge: Edge) -> Expr {
        let narrowed = instant_at_edge(operand, kind, edge);
        let exact = narrowed.as_ref().unwrap_or(operand);
        match (exact, repr) {
            (Value::Timestamp(at), Repr::Spelled(separator)) => {
                let time = spelling_at_edge(at.time(), edge);
                format!("{}{separator}{time}", at.date()).into()
            }
            (&Value::Time(time), Repr::Spelled(_)) => spelling_at_edge(time, edge).into(),
            _ => self.dialect.literal(exact, repr),
        }
    }
}

/// The first or the last value in a whole day or a period. `None` for any other operand.
fn instant_at_edge(operand: &Value, kind: Kind, edge: Edge) -> Option<Value> {
    let instant = match (operand, edge) {
        (Value::Date(day), Edge::First) if kind.is_timestamp() => day.and_time(NaiveTime::MIN),
        (Value::Date(day), Edge::Last) if kind.is_timestamp() => day.and_time(LAST_MICROSECOND),
        (Value::Period(period), Edge::First) => period.first(),
        (Value::Period(period), Edge::Last) => period.last(),
        _ => return None,
    };
    Some(if kind.is_timestamp() { Value::Timestamp(instant) } else { Value::Date(instant.date()) })
}

/// A text that sorts at or before all spellings of `time`, or one that sorts after them all.
fn spelling_at_edge(time: NaiveTime, edge: Edge) -> String {
    // After the seconds, `+` sorts before `.`, which sorts before digits, which sort before `~`.
    let time = padded(time);
    match edge {
        Edge::First => time.trim_end_matches('0').trim_end_matches('.').to_owned(),
        Edge::Last => time + "~",
    }
}

/// For a column that mixes ways to store a timestamp, a loose condition on its raw text that an
/// index can serve. The exact condition converts each value, and so cannot use one.
fn nearby_days(value: &Scalar, low: Option<&Value>, high: Option<&Value>) -> Option<Expr> {
    let column = &value.mixed.as_ref()?.column;
    // A spare day on each side allows for any UTC offset in the text.
    let from = low
        .and_then(|low| day_of(low, Period::first))
        .and_then(|day| day.checked_sub_days(Days::new(1)))
        .and_then(sortable_text);
    let until = high
        .and_then(|high| day_of(high, Period::last))
        .and_then(|day| day.checked_add_days(Days::new(2)))
        .and_then(sortable_text);
    let in_range = match (from, until) {
        (Some(from), Some(until)) => column.clone().gte(from).and(column.clone().lt(until)),
        (Some(from), None) => column.clone().gte(from),
        (None, Some(until)) => column.clone().lt(until),
        (None, None) => return None,
    };
    // Timestamps that are stored as numbers sort before all text. The hint says that they are
    // rare, or the planner would give up on the index.
    let is_number = column.clone().lt(constant(""));
    Some(in_range.or(call("likelihood", [is_number, Expr::cust("0.00001")])))
}

/// The date of an operand. `end` picks the end of a period.
fn day_of(operand: &Value, end: fn(&Period) -> NaiveDateTime) -> Option<NaiveDate> {
    if let Value::Period(period) = operand {
        Some(end(period).date())
    } else if let Value::Timestamp(at) = operand {
        Some(at.date())
    } else if let Value::Date(day) = operand {
        Some(*day)
    } else {
        None
    }
}

/// `None` for a year that is written with a sign, which would not sort with the others.
fn sortable_text(day: NaiveDate) -> Option<String> {
    (0..=9999).contains(&day.year()).then(|| day.to_string())
}

fn with_prefilter(prefilter: Option<Expr>, exact: Expr) -> Expr {
    match prefilter {
        Some(prefilter) => prefilter.and(exact),
        None => exact,
    }
}
