//! [`Test`], the leaf of a condition tree: one operator on one path, with its operands.

use std::cmp::Ordering;

use super::{Path, Subject};
use crate::model::value::{Value, Values};
use crate::primitives::calendar::Period;
use crate::primitives::op::Op;
use crate::primitives::operation::{EmptinessOp, EqualityOp, NullOp, Operation, OrderOp};
use crate::primitives::zone::Zone;

/// A test of one value, which a client writes as `path__op=values`.
#[derive(Debug, Clone)]
pub struct Test {
    pub(crate) path: Path,
    pub(crate) op: Op,
    pub(crate) values: Values,
    /// The operands as the client wrote them, if one was a word such as `me`. Links and saved
    /// filters keep the word, while `values` has what it stood for.
    pub(crate) words: Option<Box<Values>>,
    pub(crate) context: Context,
    pub(crate) place: Place,
}

/// Where in the request a client wrote a condition.
///
/// This never changes which rows match. A facet needs it to know which conditions choosing a value
/// would replace. If several variants apply, the last one counts.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Place {
    /// Neither in `where` nor under OR or NOT, as in `status=open`.
    Plain,
    /// In a URL's `where`, which shares no related row with a plain parameter.
    Where,
    /// Under an OR or a NOT.
    UnderLogic,
}

/// What a backend needs to know about a test, apart from its operands.
#[derive(Debug, Clone, Default)]
pub(crate) enum Context {
    #[default]
    None,
    /// The test stands for a search term.
    Search,
    /// The zone in which to take the `month` or `day` of a timestamp.
    Zone(Zone),
    /// The range to test in place of a `year`.
    Period(Box<Period>),
}

impl Test {
    pub(crate) fn new(path: Path, op: Op, values: Values) -> Self {
        Self { path, op, values, words: None, context: Context::None, place: Place::Plain }
    }

    /// The operands as they are written in links and saved filters.
    pub(crate) fn written(&self) -> &[Value] {
        self.words.as_deref().unwrap_or(&self.values)
    }

    /// The value being tested.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The operator.
    pub fn op(&self) -> Op {
        self.op
    }

    /// The operands: two for `between`, a set for `eq` and the list operators, otherwise one.
    pub fn values(&self) -> &[Value] {
        &self.values
    }

    /// The zone of a `month` or `day` test on a timestamp, unless that is UTC.
    pub fn zone(&self) -> Option<&Zone> {
        if let Context::Zone(zone) = &self.context { Some(zone) } else { None }
    }

    /// For a client's `year` test, the range to test in its place: the year in the request's
    /// zone, or as much of it as a `month` and a `day` beside it leave.
    pub fn period(&self) -> Option<Period> {
        if let Context::Period(period) = &self.context { Some(**period) } else { None }
    }

    /// Whether it stands for a search term, in which all apostrophes are alike.
    pub fn is_search(&self) -> bool {
        matches!(self.context, Context::Search)
    }

    /// Whether a Latin letter counts as its base letter, if the operator ignores case.
    pub fn ignores_accents(&self) -> bool {
        self.path.subject.ignores_accents()
    }

    /// Whether the operand of an operator that takes a boolean is `true`.
    pub fn flag(&self) -> bool {
        self.values[..] == [Value::Bool(true)]
    }

    /// Whether the test holds where a relation on its path leads to no row.
    pub fn holds_without_row(&self) -> bool {
        // Without a row the value is NULL, except for a count, which is 0.
        let is_count = matches!(self.path.subject, Subject::Count(_));
        let is_null = !is_count;
        match self.op.operation() {
            Operation::Null(NullOp::IsNull) => self.flag() == is_null,
            Operation::Null(NullOp::NotIsNull) => self.flag() != is_null,
            Operation::Emptiness(EmptinessOp::IsBlank) => self.flag(),
            Operation::Presence => !self.flag(),
            Operation::Equality(op) => is_count && zero_passes_equality(op, &self.values),
            Operation::Order(op) => is_count && zero_passes_order(op, &self.values),
            // NULL fails these, and a count does not have them.
            Operation::Emptiness(EmptinessOp::IsEmpty)
            | Operation::Text(_)
            | Operation::Calendar(_)
            | Operation::Keys(_)
            | Operation::Elements(_) => false,
        }
    }

    /// The parts that tests are compared by.
    fn comparison_key(&self) -> (&Path, Op, &[Value]) {
        (&self.path, self.op, self.written())
    }
}

fn zero_passes_equality(op: EqualityOp, operands: &[Value]) -> bool {
    let is_listed = operands.contains(&Value::Int(0));
    match op {
        EqualityOp::Eq | EqualityOp::In => is_listed,
        EqualityOp::Ne | EqualityOp::NotIn => !is_listed,
    }
}

fn zero_passes_order(op: OrderOp, operands: &[Value]) -> bool {
    let zero = &Value::Int(0);
    match op {
        OrderOp::Gt => matches!(operands, [bound] if zero > bound),
        OrderOp::Gte => matches!(operands, [bound] if zero >= bound),
        OrderOp::Lt => matches!(operands, [bound] if zero < bound),
        OrderOp::Lte => matches!(operands, [bound] if zero <= bound),
        OrderOp::Between => matches!(operands, [low, high] if (low..=high).contains(&zero)),
        OrderOp::NotBetween => matches!(operands, [low, high] if !(low..=high).contains(&zero)),
    }
}

/// Tests are equal if they were written alike, whatever their words stood for.
impl PartialEq for Test {
    fn eq(&self, other: &Self) -> bool {
        self.comparison_key() == other.comparison_key()
    }
}

impl PartialOrd for Test {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        self.comparison_key().partial_cmp(&other.comparison_key())
    }
}
