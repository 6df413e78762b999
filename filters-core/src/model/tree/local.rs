//! Places `year`, `month` and `day` in the request's zone. Conditions from code stay in UTC, so
//! that a client's zone cannot move a scope.

use chrono::NaiveDate;

use super::leaf::Context;
use super::{Node, Test};
use crate::model::value::Value;
use crate::primitives::calendar::{Moment, Period};
use crate::primitives::op::Op;
use crate::primitives::zone::Zone;

/// `nodes` are ANDed if `is_conjunction`.
pub(crate) fn localize(nodes: &mut [Node], is_conjunction: bool, zone: &Zone) {
    for at in 0..nodes.len() {
        let context = match &nodes[at] {
            Node::Test(test) => context(test, if is_conjunction { nodes } else { &[] }, zone),
            _ => None,
        };
        match &mut nodes[at] {
            Node::Test(test) => test.context = context.unwrap_or_default(),
            Node::Related(related) => localize(&mut related.conditions, true, zone),
            Node::All(nodes) => localize(nodes, true, zone),
            Node::Any(nodes) => localize(nodes, false, zone),
            Node::Not(node) => localize(std::slice::from_mut(node), false, zone),
        }
    }
}

fn context(test: &Test, beside: &[Node], zone: &Zone) -> Option<Context> {
    let zone = if test.path.subject.kind().is_timestamp() { zone } else { &Zone::UTC };
    match test.op {
        Op::Month | Op::Day => return (*zone != Zone::UTC).then(|| Context::Zone(zone.clone())),
        Op::Year => {}
        _ => return None,
    }
    let part = |op| {
        beside.iter().find_map(|node| match node {
            Node::Test(other) if other.op == op && other.path == test.path => number(other),
            _ => None,
        })
    };
    let (year, month) = (number(test)?.cast_signed(), part(Op::Month));
    let day =
        month.zip(part(Op::Day)).and_then(|(month, day)| NaiveDate::from_ymd_opt(year, month, day));
    let days = match (day, month) {
        (Some(day), _) => Moment::Days(day, day),
        (_, Some(month)) => Moment::months(year, month, 1)?,
        _ => Moment::months(year, 1, 12)?,
    };
    let Moment::Days(first, last) = days else { return None };
    Some(Context::Period(Box::new(Period::of_days(zone, first, last))))
}

fn number(test: &Test) -> Option<u32> {
    if let [Value::Int(number)] = test.values[..] { number.try_into().ok() } else { None }
}
