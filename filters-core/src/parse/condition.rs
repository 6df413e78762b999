//! Which operators a path has, what they may be given, and the node that results.

use super::resolve::{self, End, Target};
use super::{Parser, Problem};
use crate::op::{Op, OpSet, Takes};
use crate::rejection::{Code, advice, quoted};
use crate::tree::{Hops, Node, Path, Quantifier, Related, Subject, Test};
use crate::value::{self, Kind, Value, Values, list};

/// What a key does with its path.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Verb {
    Op(Op),
    Exists,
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
            Self::Exists => Op::Exists,
            Self::HasAll => Op::In,
        }
    }
}

impl Target {
    /// `verb` as it applies here, if it is enabled.
    #[inline]
    pub(super) fn accept(&self, verb: Verb) -> Option<Verb> {
        let enabled = match (self.end, verb) {
            (End::Exists, Verb::Op(Op::Eq)) | (End::Relation, Verb::Op(Op::Exists)) => {
                return Some(Verb::Exists);
            }
            (End::Value, Verb::Op(Op::Exists)) => {
                matches!(self.subject, Subject::Json(_)) && self.ops().contains(Op::IsNull)
            }
            (End::Value, Verb::Op(op)) => self.ops().contains(op),
            (End::Value, Verb::HasAll) => self.has_all_hop().is_some(),
            _ => false,
        };
        enabled.then_some(verb)
    }

    pub(super) fn no_such_operator(&self, name: &str) -> Problem {
        let message = match self.end {
            End::Value => {
                let mut names: Vec<_> = self.ops().iter().map(Op::name).collect();
                names.extend(self.has_all_hop().map(|_| "has_all"));
                names.extend(resolve::key_names(&self.subject));
                format!("{} is not available on this field; {}", quoted(name), advice(name, &names))
            }
            End::Exists => "`exists` takes true or false, and no operator".into(),
            End::Relation => "a field, `exists` or `count` must follow the relation".into(),
        };
        Problem(Code::UnknownOperator, message)
    }

    fn ops(&self) -> OpSet {
        self.subject
            .declaration()
            .map_or_else(|| self.subject.kind().operators(), |field| field.ops())
    }

    /// The relation that `has_all` would speak of: the last to-many one.
    fn has_all_hop(&self) -> Option<usize> {
        let at = self.hops.iter().rposition(|(relation, _)| relation.is_to_many())?;
        let has_in = self.subject.declaration().is_some_and(|field| field.ops().contains(Op::In));
        (has_in && self.hops[at].1 == Quantifier::Some).then_some(at)
    }
}

/// A condition whose operands may still grow, since a key can repeat.
pub(super) struct Draft {
    pub(super) target: Target,
    pub(super) verb: Verb,
    pub(super) values: Values,
}

impl Draft {
    pub(super) fn new(target: Target, verb: Verb) -> Self {
        Self { target, verb, values: Values::new() }
    }

    /// The kind of each operand.
    pub(super) fn operand_kind(&self) -> Kind {
        let op = self.verb.op();
        match op.takes() {
            Takes::Flag => Kind::Bool,
            Takes::Number(..) => Kind::Int(64),
            _ => self.target.subject.kind().operand(op),
        }
    }

    /// Whether it says something with no operands, as `in=` does.
    pub(super) fn may_be_empty(&self) -> bool {
        matches!(self.verb, Verb::Op(Op::In | Op::NotIn))
    }

    pub(super) fn add_to(self, group: &mut Vec<Node>) {
        let Self { mut target, verb, mut values } = self;
        if verb.op().takes() != Takes::Pair {
            value::make_set(&mut values);
        }
        if let (Verb::HasAll, Some(at)) = (verb, target.has_all_hop()) {
            target.hops[at].1 = Quantifier::HasAll;
        }
        Node::insert(group, &target.hops, |via| match (verb, target.subject) {
            (Verb::Exists, Subject::Count(relation)) => {
                let quantifier = if values[..] == [Value::Bool(true)] {
                    Quantifier::Some
                } else {
                    Quantifier::None
                };
                Node::Related(Related { via, relation, quantifier, conditions: Vec::new() })
            }
            (_, subject) => Node::Test(Test { path: Path { via, subject }, op: verb.op(), values }),
        });
    }
}

impl Parser {
    /// Reads the operands in `text`, spelled as in a query string. Returns whether any was blank.
    #[inline]
    pub(super) fn operands(&self, draft: &mut Draft, text: &str) -> Result<bool, Problem> {
        if !matches!(draft.verb.op().takes(), Takes::List | Takes::Pair) {
            let blank = list::trim(text).is_empty()
                && (text.is_empty() || !matches!(draft.operand_kind(), Kind::Text));
            return if blank { Ok(true) } else { self.operand(draft, text).map(|()| false) };
        }
        let mut any_blank = false;
        for item in list::items(text) {
            match item? {
                Some(item) => self.operand(draft, &item)?,
                None => any_blank = true,
            }
        }
        Ok(any_blank)
    }

    #[inline]
    pub(super) fn operand(&self, draft: &mut Draft, text: &str) -> Result<(), Problem> {
        self.budget.list(draft.values.len() + 1)?;
        self.budget.text(text)?;
        // Text and integers are built in place: moving a value out of a `Result` stalls the processor.
        let kind = draft.operand_kind();
        let range = match draft.verb.op().takes() {
            Takes::Number(min, max) => Some((min.into(), max.into())),
            _ => kind.integer_range(),
        };
        match (kind, range) {
            (_, Some((min, max))) => {
                draft.values.push(Value::Int(Kind::parse_within(text, min, max)?))
            }
            (Kind::Text, _) => draft.values.push(Value::Text(text.to_owned())),
            _ => draft.values.push(kind.parse(text)?),
        }
        Ok(())
    }

    /// Charges a new condition to the request's limits.
    pub(super) fn admit(&mut self, draft: &Draft) -> Result<(), Problem> {
        self.budget.condition()?;
        self.budget.relations(draft.target.relations())
    }

    pub(super) fn complete(draft: &Draft) -> Result<(), Problem> {
        match (draft.verb.op(), draft.values.len()) {
            (op, count) if op.takes() == Takes::Pair && count != 2 => {
                Err(format!("`{op}` takes exactly two values, not {count}").into())
            }
            _ => Ok(()),
        }
    }

    /// The derive has checked `text`, so this cannot fail; if it did, no row would match.
    pub(super) fn default_condition(&mut self, subject: Subject, op: Op, text: &str) {
        let mut draft =
            Draft::new(Target { hops: Hops::new(), subject, end: End::Value }, Verb::Op(op));
        match self.operands(&mut draft, text).and_then(|_| Self::complete(&draft)) {
            Ok(()) => draft.add_to(&mut self.tree.restrictions),
            Err(_) => self.tree.restrictions.push(Node::FALSE),
        }
    }
}
