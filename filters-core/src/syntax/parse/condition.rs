//! Which operators a path has, what they may be given, and the node that results.

use super::operands::Operands;
use super::resolve::{self, End, Target};
use super::{Parser, Problem};
use crate::model::schema::Field;
use crate::model::tree::{FieldDefault, Node, Path, Quantifier, Related, Subject, Test, localize};
use crate::model::value::{self, Kind, Value};
use crate::primitives::advice::{advice, quoted};
use crate::primitives::op::{Op, OpSet, Takes};
use crate::primitives::rejection::Code;

/// What a key does with its path.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Verb {
    Op(Op),
    Exists,
    /// `isnull` on a to-one relation: the opposite of `Exists`.
    Missing,
    HasAll,
}

impl Verb {
    pub(super) fn from_name(name: &str) -> Option<Self> {
        Op::from_name(name).map(Self::Op).or_else(|| (name == "has_all").then_some(Self::HasAll))
    }

    /// The operator whose operands this takes.
    pub(super) fn op(self) -> Op {
        match self {
            Self::Op(op) => op,
            Self::Exists | Self::Missing => Op::Exists,
            Self::HasAll => Op::In,
        }
    }
}

impl Target {
    /// `verb` as it applies here, if it is enabled.
    pub(super) fn accept(&self, verb: Verb) -> Option<Verb> {
        let enabled = match (self.end, verb) {
            (End::Exists, Verb::Op(Op::Eq)) | (End::Relation, Verb::Op(Op::Exists)) => {
                return Some(Verb::Exists);
            }
            (End::Relation, Verb::Op(op @ (Op::IsNull | Op::NotIsNull))) if self.is_to_one() => {
                return Some(if op == Op::IsNull { Verb::Missing } else { Verb::Exists });
            }
            (End::Value, Verb::Op(Op::Exists)) => {
                matches!(self.path.subject, Subject::Json(_)) && self.ops().contains(Op::IsNull)
            }
            (End::Value, Verb::Op(op)) => self.ops().contains(op),
            (End::Value, Verb::HasAll) => self.offers_has_all(),
            _ => false,
        };
        enabled.then_some(verb)
    }

    pub(super) fn no_such_operator(&self, name: &str) -> Problem {
        let message = match self.end {
            End::Value => {
                let mut names: Vec<_> = self.ops().iter().map(Op::name).collect();
                names.extend(self.offers_has_all().then_some("has_all"));
                names.extend(resolve::key_names(&self.path.subject));
                format!("{} is not available on this field; {}", quoted(name), advice(name, &names))
            }
            End::Exists => "`exists` takes true or false, and no operator".into(),
            End::Relation if self.is_to_one() => {
                return Problem(
                    Code::UnknownParameter,
                    "a field, `isnull` or `exists` must follow the relation".into(),
                );
            }
            End::Relation => "a field, `exists` or `count` must follow the relation".into(),
        };
        Problem(Code::UnknownOperator, message)
    }

    fn is_to_one(&self) -> bool {
        self.path.subject.counted().is_some_and(|relation| !relation.is_to_many())
    }

    fn ops(&self) -> OpSet {
        self.path
            .subject
            .declaration()
            .map_or_else(|| self.path.subject.kind().operators(), |field| field.ops())
            .without(self.withheld)
    }

    /// `has_all` speaks of the last to-many relation.
    fn offers_has_all(&self) -> bool {
        self.crossings.last().is_some_and(|last| last.quantifier == Quantifier::Some)
            && self.path.subject.declaration().is_some()
            && self.ops().contains(Op::In)
    }
}

/// All of a condition but its operands.
pub(super) struct Predicate {
    pub(super) target: Target,
    pub(super) verb: Verb,
    pub(super) takes: Takes,
    /// The kind of each operand.
    pub(super) kind: Kind,
}

impl PartialEq for Predicate {
    fn eq(&self, other: &Self) -> bool {
        self.verb == other.verb && self.target == other.target
    }
}

impl Predicate {
    pub(super) fn new(mut target: Target, verb: Verb) -> Self {
        if let (Verb::HasAll, Some(last)) = (verb, target.crossings.last_mut()) {
            last.quantifier = Quantifier::HasAll;
        }
        let takes = verb.op().takes();
        let kind = match takes {
            Takes::Flag => Kind::Bool,
            Takes::Number(..) => Kind::Int(64),
            _ => target.path.subject.kind().operand(verb.op()),
        };
        Self { target, verb, takes, kind }
    }

    pub(super) fn takes_list(&self) -> bool {
        matches!(self.takes, Takes::List | Takes::Pair)
    }

    /// Whether it says something with no operands, as `in=` does.
    pub(super) fn may_be_empty(&self) -> bool {
        matches!(self.verb, Verb::Op(Op::In | Op::NotIn))
    }

    /// Checks the operands once they are all known, since a key can repeat.
    pub(super) fn complete(&self, values: &[Value]) -> Result<(), Problem> {
        if self.takes == Takes::Pair && values.len() != 2 {
            let (op, count) = (self.verb.op(), values.len());
            return Err(format!("`{op}` takes exactly two values, not {count}").into());
        }
        Ok(())
    }

    pub(super) fn add_to(self, group: &mut Vec<Node>, operands: Operands) {
        let Operands { mut values, mut words } = operands;
        let Target { crossings, path, .. } = self.target;
        if self.takes != Takes::Pair {
            value::make_set(&mut values);
            words.iter_mut().for_each(|words| value::make_set(words));
        }
        let leaf = match (self.verb, &path.subject) {
            (Verb::Exists | Verb::Missing, &Subject::Count(relation)) => {
                let exists = (values[..] == [Value::Bool(true)]) == (self.verb == Verb::Exists);
                let quantifier = if exists { Quantifier::Some } else { Quantifier::None };
                Node::Related(Related::new(path.via, relation, quantifier, Vec::new()))
            }
            _ => Node::Test(Test { words, ..Test::new(path, self.verb.op(), values) }),
        };
        Node::insert(group, &crossings, leaf);
    }
}

impl Parser {
    /// Charges a new condition to the request's limits.
    pub(super) fn admit(&mut self, predicate: &Predicate) -> Result<(), Problem> {
        self.budget.condition()?;
        self.budget.relations(&predicate.target.crossings, &predicate.target.path)
    }

    /// The derive has checked `text`, so this cannot fail; if it did, no row would match.
    pub(super) fn add_default(&mut self, field: &'static Field, op: Op, text: &str) {
        let schema = self.tree.schema;
        let predicate =
            Predicate::new(Target::value(schema, Path::to(schema, field)), Verb::Op(op));
        let (mut operands, mut group) = (Operands::default(), Vec::new());
        if self
            .operands(&predicate, text, &mut operands)
            .and_then(|_| predicate.complete(&operands.values))
            .is_ok()
        {
            predicate.add_to(&mut group, operands);
        }
        localize(&mut group, true, &self.calendar.zone);
        let condition = group.pop().unwrap_or(Node::FALSE);
        self.tree.defaults.push(FieldDefault { field, condition, applies: false });
    }
}
