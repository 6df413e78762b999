//! Restates a condition as claims about single values, joined by AND and OR.

use std::mem::{Discriminant, discriminant};

use super::ranges::Ranges;
use super::scale::{self, COUNTS, Scales, Span};
use crate::model::schema::{Aggregate, Relation};
use crate::model::tree::{Node, Path, Quantifier, Related, Subject, Test};
use crate::model::value::{Kind, Value};
use crate::primitives::op::{Op, Takes};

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

/// That a variable has one of some values.
#[derive(Debug, Clone)]
pub(super) struct Claim {
    pub(super) variable: Variable,
    pub(super) values: Ranges,
    domain: Span,
}

/// Something about a row that conditions can disagree on.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Variable {
    path: Path,
    aspect: Aspect,
}

#[derive(Debug, Clone, PartialEq)]
enum Aspect {
    /// The value itself. An open JSON path has one for each type that it is compared with.
    Value(Discriminant<Kind>),
    /// The number that an operator such as `month` or `arr_len` compares.
    Number(Op),
    /// Whether a test passes, where nothing is known of how it relates to other tests.
    Passes(Op, Vec<Value>),
}

const TRUE: Formula = Formula::All(Vec::new());
const FALSE: Formula = Formula::Any(Vec::new());

impl Formula {
    fn negated(self) -> Self {
        let each = |parts: Vec<Self>| parts.into_iter().map(Self::negated).collect();
        match self {
            Self::All(parts) => Self::Any(each(parts)),
            Self::Any(parts) => Self::All(each(parts)),
            Self::Claim(claim) => {
                let values = claim.values.complement(claim.domain.0, claim.domain.1);
                Self::Claim(Claim { values, ..claim })
            }
            Self::SomeRow(rows, inner) => Self::EveryRow(rows, Box::new(inner.negated())),
            Self::EveryRow(rows, inner) => Self::SomeRow(rows, Box::new(inner.negated())),
        }
    }

    fn negated_if(self, is_negated: bool) -> Self {
        if is_negated { self.negated() } else { self }
    }
}

/// The formula for "`node` holds", or with `holds` false for "`node` fails".
pub(super) fn of(node: &Node, holds: bool, scales: &Scales) -> Formula {
    match node {
        Node::Test(test) => {
            let formula = of_test(test, scales).negated_if(!holds);
            // A comparison that holds rules out NULL. One that fails is not excused by a NULL.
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

fn of_all(nodes: &[Node], holds: bool, scales: &Scales) -> Formula {
    let parts = nodes.iter().map(|node| of(node, holds, scales)).collect();
    if holds { Formula::All(parts) } else { Formula::Any(parts) }
}

fn of_related(related: &Related, holds: bool, scales: &Scales) -> Formula {
    let rows = rows_of(&related.via, related.relation);
    let has_rows = has_rows(&rows);
    // Whether the claim is that some row exists, and whether that row matches the conditions.
    let (needs_row, row_matches) = match related.quantifier {
        Quantifier::Some => (holds, true),
        Quantifier::None => (!holds, true),
        Quantifier::Every => (!holds, false),
        Quantifier::HasAll => return has_all(related).negated_if(!holds),
    };
    if related.conditions.is_empty() {
        // This is `exists`, which is a real condition.
        return has_rows.negated_if(!needs_row);
    }
    if needs_row {
        let row = of_all(&related.conditions, row_matches, scales);
        Formula::All(vec![has_rows, Formula::SomeRow(rows, Box::new(row))])
    } else {
        let each_row = of_all(&related.conditions, !row_matches, scales);
        Formula::EveryRow(rows, Box::new(each_row))
    }
}

fn rows_of(via: &[&'static Relation], relation: &'static Relation) -> Rows {
    Path { via: via.to_vec(), subject: Subject::Count(relation) }
}

fn has_rows(rows: &Rows) -> Formula {
    claim(value_of(rows), [(1, COUNTS.1)], COUNTS)
}

fn has_all(related: &Related) -> Formula {
    let mut parts = Vec::new();
    for node in &related.conditions {
        let Node::Test(test) = node else { continue };
        if test.values.is_empty() {
            continue;
        }
        let mut path = test.path.clone();
        path.via.splice(..0, related.via.iter().copied().chain([related.relation]));
        parts.push(flag(&path, Op::ArrAll, test.values.to_vec()));
    }
    Formula::All(parts)
}

fn of_test(test: &Test, scales: &Scales) -> Formula {
    let path = &test.path;
    let kind = path.subject.kind();
    let domain = scales.domain(&path.subject);
    let within = |spans: Vec<Span>| claim(value_of(path), spans, domain);
    let bound = |index: usize| scales.bound(&test.values[index], kind);
    let passes = |op| flag(path, op, test.values.to_vec());

    let is_empty = || match kind {
        Kind::Text => within(vec![scales.span(&Value::Text(String::new()), kind)]),
        Kind::Array(_) => number(path, Op::ArrLen, &[Value::Int(0)]),
        _ => flag(path, Op::IsEmpty, Vec::new()),
    };
    let equals = || {
        // A `with` function may well accept one row for two values, unless they are opposites.
        let is_custom = path.subject.column().is_some_and(|field| field.is_custom());
        if is_custom && !matches!(kind, Kind::Bool) && !test.values.is_empty() {
            return passes(Op::Eq);
        }
        within(test.values.iter().map(|value| scales.span(value, kind)).collect())
    };
    let text = if let [Value::Text(text)] = &test.values[..] { Some(text) } else { None };
    let finds = |op| if text.is_some_and(String::is_empty) { TRUE } else { passes(op) };

    match test.op {
        Op::Eq | Op::In => equals(),
        Op::Ne | Op::NotIn => equals().negated(),
        Op::Gte => within(vec![(bound(0).0, domain.1)]),
        Op::Lt => within(vec![(bound(0).0, domain.1)]).negated(),
        Op::Lte => within(vec![(domain.0, bound(0).1)]),
        Op::Gt => within(vec![(domain.0, bound(0).1)]).negated(),
        Op::Between => within(vec![(bound(0).0, bound(1).1)]),
        Op::NotBetween => within(vec![(bound(0).0, bound(1).1)]).negated(),
        Op::Contains
        | Op::StartsWith
        | Op::EndsWith
        | Op::IContains
        | Op::IStartsWith
        | Op::IEndsWith => finds(test.op),
        Op::NotContains => finds(Op::Contains).negated(),
        Op::NotIContains => finds(Op::IContains).negated(),
        Op::Like | Op::ILike if text.is_some_and(|it| is_only_wildcards(it)) => TRUE,
        Op::Like | Op::ILike | Op::IExact | Op::HasKey | Op::ArrContains => passes(test.op),
        Op::IsNull => is_null(path).negated_if(!test.flag()),
        Op::NotIsNull => is_null(path).negated_if(test.flag()),
        Op::IsEmpty => is_empty().negated_if(!test.flag()),
        Op::IsBlank => Formula::Any(vec![is_null(path), is_empty()]).negated_if(!test.flag()),
        Op::Exists => flag(path, Op::Exists, Vec::new()).negated_if(!test.flag()),
        Op::Year => match scale::year(&test.values[0], kind) {
            Some(days) => within(vec![days]),
            None => passes(Op::Year),
        },
        Op::Month | Op::Day | Op::ArrLen => number(path, test.op, &test.values),
        Op::HasAnyKeys | Op::ArrOverlap if test.values.is_empty() => FALSE,
        Op::HasAllKeys | Op::ArrAll if test.values.is_empty() => TRUE,
        Op::HasAnyKeys | Op::ArrOverlap | Op::HasAllKeys | Op::ArrAll => passes(test.op),
    }
}

fn is_only_wildcards(pattern: &str) -> bool {
    !pattern.is_empty() && pattern.chars().all(|sign| sign == '%')
}

fn number(path: &Path, op: Op, operands: &[Value]) -> Formula {
    let (Takes::Number(least, greatest), &[Value::Int(wanted)]) = (op.takes(), operands) else {
        return flag(path, op, operands.to_vec());
    };
    let variable = Variable { path: path.clone(), aspect: Aspect::Number(op) };
    claim(variable, [(wanted, wanted)], (least.into(), greatest.into()))
}

/// A value is NULL where a row on the way to it is missing, or where NULL is stored.
fn is_null(path: &Path) -> Formula {
    let is_missing = |via, relation| has_rows(&rows_of(via, relation)).negated();
    let mut ways = Vec::new();
    let can_store_null = match &path.subject {
        Subject::Count(_) => return FALSE,
        Subject::Json(_) => true,
        Subject::Field(field) => field.is_nullable() || field.is_json(),
        Subject::Rollup(rollup) => match rollup.function() {
            Aggregate::Count | Aggregate::Sum => false,
            Aggregate::Avg | Aggregate::Min | Aggregate::Max => {
                ways.push(is_missing(&path.via, rollup.relation()));
                rollup.of().is_some_and(|field| field.is_nullable())
            }
        },
    };
    for (step, relation) in path.via.iter().enumerate() {
        ways.push(is_missing(&path.via[..step], relation));
    }
    if can_store_null {
        ways.push(flag(path, Op::IsNull, Vec::new()));
    }
    Formula::Any(ways)
}

fn value_of(path: &Path) -> Variable {
    // A field that counts a relation is the same number as that relation's `count`.
    let path = match &path.subject {
        Subject::Rollup(rollup) if rollup.function() == Aggregate::Count => {
            rows_of(&path.via, rollup.relation())
        }
        _ => path.clone(),
    };
    let aspect = Aspect::Value(discriminant(&path.subject.kind()));
    Variable { path, aspect }
}

/// That a test passes, as a variable that is 0 or 1.
fn flag(path: &Path, op: Op, operands: Vec<Value>) -> Formula {
    let variable = Variable { path: path.clone(), aspect: Aspect::Passes(op, operands) };
    claim(variable, [(1, 1)], (0, 1))
}

fn claim(variable: Variable, spans: impl IntoIterator<Item = Span>, domain: Span) -> Formula {
    let values = Ranges::of(spans).intersection(&Ranges::of([domain]));
    Formula::Claim(Claim { variable, values, domain })
}
