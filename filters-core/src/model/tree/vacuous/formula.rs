//! Restates a condition as claims about single values, joined by AND and OR, for `search` to solve.
//!
//! This file handles logic and relations, and `operator` handles the individual tests.

use std::mem::{Discriminant, discriminant};

use super::operator;
use super::ranges::{Ranges, Span};
use super::scale::{COUNTS, Scales};
use crate::model::schema::{Aggregate, Relation};
use crate::model::tree::{Node, Path, Quantifier, Related, Subject};
use crate::model::value::{Kind, Value};
use crate::primitives::op::{Op, Takes};

/// A statement about a row. There is no NOT, since negation is pushed down into the claims.
#[derive(Debug, Clone)]
pub(super) enum Formula {
    All(Vec<Formula>),
    Any(Vec<Formula>),
    Claim(Claim),
    /// Some related row meets the formula.
    SomeRow(Rows, Box<Formula>),
    /// Every related row does.
    EveryRow(Rows, Box<Formula>),
}

/// The rows of a relation, named by the path of their count.
pub(super) type Rows = Path;

/// The claim that a variable has one of `values`.
#[derive(Debug, Clone)]
pub(super) struct Claim {
    pub(super) variable: Variable,
    pub(super) values: Ranges,
    /// All the values that the variable can have, which is needed to negate the claim.
    domain: Span,
}

/// Something about a row that conditions can disagree on.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Variable {
    path: Path,
    aspect: Aspect,
}

/// Which property of the value at a path a [`Variable`] stands for.
#[derive(Debug, Clone, PartialEq)]
enum Aspect {
    /// The value itself. An open JSON path has one for each type that it is compared with.
    Value(Discriminant<Kind>),
    /// The number that an operator such as `month` or `arr_len` compares.
    Number(Op),
    /// Whether a test passes, where nothing is known of how it relates to other tests.
    Passes(Op, Vec<Value>),
}

pub(super) const TRUE: Formula = Formula::All(Vec::new());
pub(super) const FALSE: Formula = Formula::Any(Vec::new());

impl Formula {
    pub(super) fn negated(self) -> Self {
        let negate_each = |parts: Vec<Self>| parts.into_iter().map(Self::negated).collect();
        match self {
            Self::All(parts) => Self::Any(negate_each(parts)),
            Self::Any(parts) => Self::All(negate_each(parts)),
            Self::Claim(claim) => {
                let values = claim.values.complement(claim.domain);
                Self::Claim(Claim { values, ..claim })
            }
            Self::SomeRow(rows, inner) => Self::EveryRow(rows, Box::new(inner.negated())),
            Self::EveryRow(rows, inner) => Self::SomeRow(rows, Box::new(inner.negated())),
        }
    }

    pub(super) fn negated_if(self, is_negated: bool) -> Self {
        if is_negated { self.negated() } else { self }
    }
}

/// The formula for "`node` holds", or with `holds` false for "`node` fails".
pub(super) fn of(node: &Node, holds: bool, scales: &Scales) -> Formula {
    match node {
        Node::Test(test) => {
            let formula = operator::formula_of(test, scales).negated_if(!holds);
            // A comparison that holds rules out NULL. For one that fails, NULL is not offered as a
            // reason, since failing for NULL does not count as a restriction. `$exists` also holds
            // for a JSON `null`.
            let needs_value = holds && !test.holds_without_row() && test.op != Op::Exists;
            if needs_value {
                Formula::All(vec![is_null(&test.path).negated(), formula])
            } else {
                formula
            }
        }
        Node::Related(related) => of_related(related, holds, scales),
        Node::All(nodes) => of_all(nodes, holds, scales),
        Node::Any(nodes) => {
            let parts = nodes.iter().map(|node| of(node, holds, scales)).collect();
            if holds { Formula::Any(parts) } else { Formula::All(parts) }
        }
        Node::Not(node) => of(node, !holds, scales),
    }
}

/// Like [`of`], for an AND group.
fn of_all(nodes: &[Node], holds: bool, scales: &Scales) -> Formula {
    let parts = nodes.iter().map(|node| of(node, holds, scales)).collect();
    if holds { Formula::All(parts) } else { Formula::Any(parts) }
}

fn of_related(related: &Related, holds: bool, scales: &Scales) -> Formula {
    let rows = rows_of(&related.via, related.relation);
    let has_rows = has_rows(&rows);
    // `needs_row` is whether the statement is that a certain row exists, and `row_matches` is
    // whether that row meets the conditions. For example, `every` fails if some row does not match.
    let needs_row = match related.quantifier {
        Quantifier::Some => holds,
        Quantifier::None | Quantifier::Every => !holds,
        Quantifier::HasAll => return has_all(related).negated_if(!holds),
    };
    let row_matches = related.quantifier != Quantifier::Every;

    if related.conditions.is_empty() {
        // This is `exists`. Whether there are rows is all it asks, so here that does count.
        return has_rows.negated_if(!needs_row);
    }
    if needs_row {
        let row = of_all(&related.conditions, row_matches, scales);
        Formula::All(vec![has_rows, Formula::SomeRow(rows, Box::new(row))])
    } else {
        // There is no such row, so every row does the opposite.
        let each_row = of_all(&related.conditions, !row_matches, scales);
        Formula::EveryRow(rows, Box::new(each_row))
    }
}

fn rows_of(via: &[&'static Relation], relation: &'static Relation) -> Rows {
    Path { via: via.to_vec(), subject: Subject::Count(relation) }
}

/// The claim that there is at least one of `rows`.
fn has_rows(rows: &Rows) -> Formula {
    claim(value_of(rows), [Span::new(1, COUNTS.high)], COUNTS)
}

/// The formula for `has_all`, which treats the related rows' values as an array under `arr_all`.
fn has_all(related: &Related) -> Formula {
    let mut parts = Vec::new();
    for node in &related.conditions {
        let Node::Test(test) = node else { continue };
        // An empty list asks for nothing.
        if test.values.is_empty() {
            continue;
        }
        let mut path = test.path.clone();
        path.via = related.relations().chain(path.via).collect();
        parts.push(passes(&path, Op::ArrAll, test.values.to_vec()));
    }
    Formula::All(parts)
}

/// The claim that the number which `op` compares, such as the month, equals the operand.
pub(super) fn number_equals(path: &Path, op: Op, operands: &[Value]) -> Formula {
    let (Takes::Number(least, greatest), &[Value::Int(wanted)]) = (op.takes(), operands) else {
        return passes(path, op, operands.to_vec());
    };
    let variable = Variable { path: path.clone(), aspect: Aspect::Number(op) };
    let domain = Span::new(least.into(), greatest.into());
    claim(variable, [Span::point(wanted)], domain)
}

/// The formula for "the value is NULL": a row on the way to it is missing, or NULL is stored.
pub(super) fn is_null(path: &Path) -> Formula {
    let is_missing = |via, relation| has_rows(&rows_of(via, relation)).negated();
    let mut ways = Vec::new();
    let can_store_null = match &path.subject {
        Subject::Count(_) => return FALSE,
        Subject::Json(_) => true,
        Subject::Field(field) => field.is_nullable() || field.is_json(),
        Subject::Rollup(rollup) => match rollup.function() {
            Aggregate::Count | Aggregate::Sum => false,
            Aggregate::Avg | Aggregate::Min | Aggregate::Max => {
                // These are NULL over no rows.
                ways.push(is_missing(&path.via, rollup.relation()));
                rollup.of().is_some_and(|field| field.is_nullable())
            }
        },
    };
    for (step, relation) in path.via.iter().enumerate() {
        ways.push(is_missing(&path.via[..step], relation));
    }
    if can_store_null {
        ways.push(passes(path, Op::IsNull, Vec::new()));
    }
    Formula::Any(ways)
}

/// The variable for the value at `path`.
pub(super) fn value_of(path: &Path) -> Variable {
    // A field that counts a relation is the same number as that relation's `count`.
    let path = match &path.subject {
        Subject::Rollup(rollup) if rollup.function() == Aggregate::Count => {
            rows_of(&path.via, rollup.relation())
        }
        Subject::Field(_) | Subject::Json(_) | Subject::Count(_) | Subject::Rollup(_) => {
            path.clone()
        }
    };
    let aspect = Aspect::Value(discriminant(&path.subject.kind()));
    Variable { path, aspect }
}

/// The claim that a test passes, where nothing more is known about it. Its variable is 0 or 1, so
/// it can only contradict the negation of the same test.
pub(super) fn passes(path: &Path, op: Op, operands: Vec<Value>) -> Formula {
    let variable = Variable { path: path.clone(), aspect: Aspect::Passes(op, operands) };
    claim(variable, [Span::point(1)], Span::new(0, 1))
}

/// The claim that `variable` lies in one of `spans`.
pub(super) fn claim(
    variable: Variable,
    spans: impl IntoIterator<Item = Span>,
    domain: Span,
) -> Formula {
    let values = Ranges::of(spans).intersection(&Ranges::of([domain]));
    Formula::Claim(Claim { variable, values, domain })
}
