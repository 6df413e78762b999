//! Joins a path with an operator, and builds the node of the tree. Both syntaxes use it.
//!
//! `resolve` finds a [`Target`]. [`Target::accept`] checks that a [`Verb`] is enabled there, and the
//! two make a [`Predicate`]. Once `operands` has parsed the values, [`Predicate::add_to`] adds the
//! node to an AND group.

use super::operands::Operands;
use super::resolve::{self, End, Target};
use super::{Parser, Problem};
use crate::model::tree::{Node, Quantifier, Related, Subject, Test};
use crate::model::value::{self, Kind, Value};
use crate::primitives::advice::{advice, quoted};
use crate::primitives::op::{Op, OpSet, Takes};
use crate::primitives::rejection::Code;

/// What a key does with its path: an operator, or one of the forms that only relations have.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Verb {
    Op(Op),
    /// Whether a relation has a row, as in `comments__exists=true`. This is not `Op::Exists`, which
    /// tests a key inside a JSON column.
    Exists,
    /// The opposite of `Exists`, as in `author__isnull=true`.
    Missing,
    /// Whether there is a related row for each value, as in `tags__name__has_all=a,b`.
    HasAll,
}

impl Verb {
    /// The verb as it is written. Only [`Target::accept`] can tell that it is `Exists` or `Missing`.
    pub(super) fn from_name(name: &str) -> Option<Self> {
        match Op::from_name(name) {
            Some(op) => Some(Self::Op(op)),
            None if name == "has_all" => Some(Self::HasAll),
            None => None,
        }
    }

    /// The operator whose operands this takes.
    pub(super) fn op(self) -> Op {
        match self {
            Self::Op(op) => op,
            Self::Exists | Self::Missing => Op::Exists,
            Self::HasAll => Op::In,
        }
    }

    /// Whether its operand is a list, of any length or of two.
    pub(super) fn takes_list(self) -> bool {
        matches!(self.op().takes(), Takes::List | Takes::Pair)
    }
}

impl Target {
    /// What the written `verb` means on this target. `None` if it is not enabled here.
    pub(super) fn accept(&self, verb: Verb) -> Option<Verb> {
        match self.end {
            End::Value if self.value_has(verb) => Some(verb),
            // A custom filter that takes a list needs no operator: `labels=a,b`.
            End::Value if verb == Verb::Op(Op::Eq) && self.path.subject.takes_list() => {
                self.accept(Verb::Op(Op::In))
            }
            // `comments__exists=true` has no operator, so it arrives as `eq`.
            End::Exists if verb == Verb::Op(Op::Eq) => Some(Verb::Exists),
            End::Value | End::Exists => None,
            End::Relation => match verb {
                Verb::Op(Op::Exists) => Some(Verb::Exists),
                Verb::Op(Op::IsNull) if self.is_to_one() => Some(Verb::Missing),
                Verb::Op(Op::NotIsNull) if self.is_to_one() => Some(Verb::Exists),
                Verb::Op(_) | Verb::Exists | Verb::Missing | Verb::HasAll => None,
            },
        }
    }

    /// Whether `verb` is enabled on a target that ends in a value.
    fn value_has(&self, verb: Verb) -> bool {
        match verb {
            // A key inside a JSON column has `$exists` wherever it has `isnull`.
            Verb::Op(Op::Exists) => {
                matches!(self.path.subject, Subject::Json(_)) && self.ops().contains(Op::IsNull)
            }
            Verb::Op(op) => self.ops().contains(op),
            Verb::HasAll => self.offers_has_all(),
            Verb::Exists | Verb::Missing => false,
        }
    }

    /// Explains that `name` cannot follow this target, and says what can.
    pub(super) fn no_such_operator(&self, name: &str) -> Problem {
        match self.end {
            End::Value => {
                let mut names: Vec<_> = self.ops().iter().map(Op::name).collect();
                if self.offers_has_all() {
                    names.push("has_all");
                }
                names.extend(resolve::key_names(&self.path.subject));
                let help = advice(name, &names);
                let message = format!("{} is not available on this field; {help}", quoted(name));
                Problem::new(Code::UnknownOperator, message)
            }
            End::Exists => {
                Problem::new(Code::UnknownOperator, "`exists` takes true or false, and no operator")
            }
            End::Relation if self.is_to_one() => Problem::new(
                Code::UnknownParameter,
                "a field, `isnull` or `exists` must follow the relation",
            ),
            End::Relation => Problem::new(
                Code::UnknownOperator,
                "a field, `exists` or `count` must follow the relation",
            ),
        }
    }

    /// Whether the path ends at a to-one relation.
    fn is_to_one(&self) -> bool {
        self.path.subject.counted().is_some_and(|relation| !relation.is_to_many())
    }

    /// The operators that this caller may use on the value.
    fn ops(&self) -> OpSet {
        let subject = &self.path.subject;
        let enabled = match subject.declaration() {
            Some(field) => field.ops(),
            // A count or an open JSON path has every operator of its type.
            None => subject.kind().operators(),
        };
        enabled.without(self.withheld)
    }

    /// `has_all` comes with a declared field's `in`. It becomes the quantifier of the path's last
    /// to-many relation, so that relation must not have `every` or `none`.
    fn offers_has_all(&self) -> bool {
        self.crossings.last().is_some_and(|last| last.quantifier == Quantifier::Some)
            && self.path.subject.declaration().is_some()
            && self.ops().contains(Op::In)
    }
}

/// A condition without its operands, such as `author__name__in`.
pub(super) struct Predicate {
    pub(super) target: Target,
    pub(super) verb: Verb,
    pub(super) takes: Takes,
    /// The kind of each operand.
    pub(super) kind: Kind,
}

/// `takes` and `kind` are derived from the other two fields, so they are not compared.
impl PartialEq for Predicate {
    fn eq(&self, other: &Self) -> bool {
        self.verb == other.verb && self.target == other.target
    }
}

impl Predicate {
    pub(super) fn new(mut target: Target, verb: Verb) -> Self {
        // In the tree, `has_all` is an `in` test under a quantifier of its own.
        if verb == Verb::HasAll
            && let Some(last) = target.crossings.last_mut()
        {
            last.quantifier = Quantifier::HasAll;
        }
        let takes = verb.op().takes();
        let kind = match takes {
            Takes::Flag => Kind::Bool,
            Takes::Number(..) => Kind::Int(64),
            Takes::One | Takes::Pair | Takes::List => target.path.subject.kind().operand(verb.op()),
        };
        Self { target, verb, takes, kind }
    }

    pub(super) fn takes_list(&self) -> bool {
        self.verb.takes_list()
    }

    /// Whether it is a condition even with no operands: `id__in=` matches no row.
    pub(super) fn may_be_empty(&self) -> bool {
        matches!(self.verb, Verb::Op(Op::In | Op::NotIn)) && !self.target.path.subject.takes_list()
    }

    /// Adds the condition to an AND group. It shares a related row with the conditions there that
    /// have the same to-many relation and quantifier.
    pub(super) fn add_to(self, group: &mut Vec<Node>, operands: Operands) {
        let Operands { mut values, mut words } = operands;
        let Target { crossings, path, .. } = self.target;
        // Order and repetition only matter in a pair, which is a low and a high bound, and to a
        // function that takes a list.
        if self.takes != Takes::Pair && !path.subject.takes_list() {
            value::make_set(&mut values);
            if let Some(words) = &mut words {
                value::make_set(words);
            }
        }

        let leaf = if matches!(self.verb, Verb::Exists | Verb::Missing)
            && let Subject::Count(relation) = path.subject
        {
            let flag = values[..] == [Value::Bool(true)];
            let wants_row = if self.verb == Verb::Exists { flag } else { !flag };
            let quantifier = if wants_row { Quantifier::Some } else { Quantifier::None };
            Node::Related(Related::new(path.via, relation, quantifier, Vec::new()))
        } else {
            Node::Test(Test { words, ..Test::new(path, self.verb.op(), values) })
        };
        Node::insert(group, &crossings, leaf);
    }
}

impl Parser {
    /// Checks a condition's values as a whole. Call it once all are known, since a key can repeat.
    pub(super) fn check_operands(
        &self,
        predicate: &Predicate,
        values: &[Value],
    ) -> Result<(), Problem> {
        let count = values.len();
        if predicate.takes == Takes::Pair && count != 2 {
            let op = predicate.verb.op();
            return Err(format!("`{op}` takes exactly two values, not {count}").into());
        }
        if let Some(field) = predicate.target.path.subject.declaration()
            && field.takes_list()
            && predicate.takes == Takes::List
        {
            field.admits(values, &self.tree.caller_values())?;
        }
        Ok(())
    }

    /// Counts a new condition, and the relations that it follows, towards the request's limits.
    pub(super) fn charge(&mut self, predicate: &Predicate) -> Result<(), Problem> {
        self.budget.condition()?;
        self.budget.relations(&predicate.target.crossings, &predicate.target.path)
    }
}
