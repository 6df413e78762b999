//! Applies the request's time zone to `year`, `month` and `day` tests, after they are parsed.
//!
//! Conditions from code do not pass through here. They stay in UTC, so that a client's zone cannot
//! move a scope.

use chrono::NaiveDate;

use super::leaf::Context;
use super::{Node, Path, Test};
use crate::model::value::Value;
use crate::primitives::calendar::{Moment, Period};
use crate::primitives::op::Op;
use crate::primitives::operation::{CalendarOp, Operation};
use crate::primitives::zone::Zone;

/// Sets the [`Context`] of each test in `nodes`, at any depth.
///
/// `is_conjunction` says that all of `nodes` must hold. Only then can a `month` or a `day` among
/// them narrow the range of a `year`.
pub(crate) fn localize(nodes: &mut [Node], is_conjunction: bool, zone: &Zone) {
    for at in 0..nodes.len() {
        // The context is computed first, since that reads the siblings of the node to be changed.
        let mut context = Context::None;
        if let Node::Test(test) = &nodes[at] {
            let siblings: &[Node] = if is_conjunction { nodes } else { &[] };
            context = context_of(test, siblings, zone);
        }
        match &mut nodes[at] {
            Node::Test(test) => test.context = context,
            Node::Related(related) => localize(&mut related.conditions, true, zone),
            Node::All(nodes) => localize(nodes, true, zone),
            Node::Any(nodes) => localize(nodes, false, zone),
            Node::Not(node) => localize(std::slice::from_mut(node), false, zone),
        }
    }
}

/// `siblings` are the nodes that must hold together with `test`.
fn context_of(test: &Test, siblings: &[Node], request_zone: &Zone) -> Context {
    // A date field is never shifted by a time zone.
    let zone = if test.path.subject.kind().is_timestamp() { request_zone } else { &Zone::UTC };
    match test.op.operation() {
        Operation::Calendar(CalendarOp::Year) => match period_of_year(test, siblings, zone) {
            Some(period) => Context::Period(Box::new(period)),
            None => Context::None,
        },
        Operation::Calendar(CalendarOp::Month | CalendarOp::Day) => {
            if *zone == Zone::UTC {
                Context::None
            } else {
                Context::Zone(zone.clone())
            }
        }
        // Where these take a date, the zone was applied when it was parsed.
        Operation::Equality(_)
        | Operation::Order(_)
        | Operation::Text(_)
        | Operation::Null(_)
        | Operation::Emptiness(_)
        | Operation::Keys(_)
        | Operation::Elements(_)
        | Operation::Presence => Context::None,
    }
}

/// The range that a `year` test stands for, so that an index can serve it.
///
/// A `month` and a `day` on the same path narrow it: `at__year=2024&at__month=2` is that February.
fn period_of_year(test: &Test, siblings: &[Node], zone: &Zone) -> Option<Period> {
    let year = number(test)?.cast_signed();
    let month = find_number(siblings, &test.path, Op::Month);
    let day = find_number(siblings, &test.path, Op::Day);

    // An impossible date such as 30 February falls back to the month. Its `day` test still applies.
    if let (Some(month), Some(day)) = (month, day)
        && let Some(date) = NaiveDate::from_ymd_opt(year, month, day)
    {
        return Some(Period::of_days(zone, date, date));
    }
    let months = match month {
        Some(month) => Moment::months(year, month, 1)?,
        None => Moment::months(year, 1, 12)?,
    };
    let Moment::Days(first, last) = months else { return None };
    Some(Period::of_days(zone, first, last))
}

/// The operand of the first test among `nodes` that has this path and operator.
fn find_number(nodes: &[Node], path: &Path, op: Op) -> Option<u32> {
    for node in nodes {
        if let Node::Test(test) = node
            && test.op == op
            && test.path == *path
            && let Some(operand) = number(test)
        {
            return Some(operand);
        }
    }
    None
}

/// The operand of a test that takes one number.
fn number(test: &Test) -> Option<u32> {
    let [Value::Int(number)] = test.values[..] else { return None };
    number.try_into().ok()
}
