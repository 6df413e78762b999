//! Says what each operator claims about a value. These are the leaves of a `formula`.
//!
//! An operator can always be given `passes`, which assumes nothing about it. But if it holds for
//! every value with some operand, as `contains` does with the empty text, that case must be
//! [`TRUE`] here. Otherwise a bulk write takes it for a real condition.

use super::formula::{self, FALSE, Formula, TRUE};
use super::ranges::Span;
use super::scale::{self, Scales};
use crate::model::tree::{Path, Test};
use crate::model::value::{Kind, Value};
use crate::primitives::op::Op;
use crate::primitives::operation::{
    CalendarOp, ElementsOp, EmptinessOp, EqualityOp, KeysOp, NullOp, Operation, OrderOp, TextOp,
};

/// The formula for "`test` holds". The caller adds that a compared value is not NULL.
pub(super) fn formula_of(test: &Test, scales: &Scales) -> Formula {
    let path = &test.path;
    let kind = path.subject.kind();
    let domain = scales.domain(&path.subject);
    Leaf { test, path, kind, domain, scales }.formula()
}

/// A test, with what is needed to restate it.
struct Leaf<'a> {
    test: &'a Test,
    path: &'a Path,
    kind: Kind,
    /// All the values that the path can have.
    domain: Span,
    scales: &'a Scales,
}

impl Leaf<'_> {
    fn formula(&self) -> Formula {
        let Self { test, path, .. } = *self;
        match test.op.operation() {
            Operation::Equality(EqualityOp::Eq | EqualityOp::In) => self.equals(),
            Operation::Equality(EqualityOp::Ne | EqualityOp::NotIn) => self.equals().negated(),
            Operation::Order(op) => self.compares(op),
            Operation::Text(op) => self.matches_text(op),

            Operation::Null(NullOp::IsNull) => self.as_flagged(formula::is_null(path)),
            Operation::Null(NullOp::NotIsNull) => formula::is_null(path).negated_if(test.flag()),
            Operation::Emptiness(EmptinessOp::IsEmpty) => self.as_flagged(self.is_empty()),
            Operation::Emptiness(EmptinessOp::IsBlank) => {
                self.as_flagged(Formula::Any(vec![formula::is_null(path), self.is_empty()]))
            }
            Operation::Presence => self.as_flagged(formula::passes(path, Op::Exists, Vec::new())),

            Operation::Calendar(CalendarOp::Year) => {
                match scale::year(&test.values[0], self.kind) {
                    Some(year) => self.within([year]),
                    None => self.passes(Op::Year),
                }
            }
            Operation::Calendar(CalendarOp::Month | CalendarOp::Day)
            | Operation::Elements(ElementsOp::ArrLen) => {
                formula::number_equals(path, test.op, &test.values)
            }

            Operation::Keys(KeysOp::HasKey) | Operation::Elements(ElementsOp::ArrContains) => {
                self.passes(test.op)
            }
            // Nothing has one of an empty list, and everything has all of it.
            Operation::Keys(KeysOp::HasAnyKeys) | Operation::Elements(ElementsOp::ArrOverlap) => {
                if test.values.is_empty() {
                    FALSE
                } else {
                    self.passes(test.op)
                }
            }
            Operation::Keys(KeysOp::HasAllKeys) | Operation::Elements(ElementsOp::ArrAll) => {
                if test.values.is_empty() { TRUE } else { self.passes(test.op) }
            }
        }
    }

    /// The value equals one of the operands.
    fn equals(&self) -> Formula {
        let operands = &self.test.values;
        // A `with` function may accept one row for two different operands, so they do not exclude
        // each other as a column's values do. `true` and `false` are still taken to be opposites.
        let is_custom = self.path.subject.column().is_some_and(|field| field.is_custom());
        if is_custom && !matches!(self.kind, Kind::Bool) && !operands.is_empty() {
            return self.passes(Op::Eq);
        }
        self.within(operands.iter().map(|operand| self.scales.span(operand, self.kind)))
    }

    fn compares(&self, op: OrderOp) -> Formula {
        // A bound can be several values, such as a whole day. An inclusive test takes in all of them.
        let bound = |index: usize| self.scales.bound(&self.test.values[index], self.kind);
        let at_least = || self.within([Span::new(bound(0).low, self.domain.high)]);
        let at_most = || self.within([Span::new(self.domain.low, bound(0).high)]);
        let between = || self.within([Span::new(bound(0).low, bound(1).high)]);
        match op {
            OrderOp::Gte => at_least(),
            OrderOp::Lt => at_least().negated(),
            OrderOp::Lte => at_most(),
            OrderOp::Gt => at_most().negated(),
            OrderOp::Between => between(),
            OrderOp::NotBetween => between().negated(),
        }
    }

    fn matches_text(&self, op: TextOp) -> Formula {
        match op {
            TextOp::Contains
            | TextOp::StartsWith
            | TextOp::EndsWith
            | TextOp::IContains
            | TextOp::IStartsWith
            | TextOp::IEndsWith => self.finds_part(self.test.op),
            // These share the positive operator's variable, so that the two contradict each other.
            TextOp::NotContains => self.finds_part(Op::Contains).negated(),
            TextOp::NotIContains => self.finds_part(Op::IContains).negated(),
            TextOp::Like | TextOp::ILike if self.text().is_some_and(is_only_wildcards) => TRUE,
            TextOp::Like | TextOp::ILike | TextOp::IExact => self.passes(self.test.op),
        }
    }

    /// `op` finds the operand as a part of the text. The empty text is a part of every text.
    fn finds_part(&self, op: Op) -> Formula {
        if self.text() == Some("") { TRUE } else { self.passes(op) }
    }

    /// The value is empty. Where possible this is stated as `eq` or `arr_len` would be, so that it
    /// can contradict those.
    fn is_empty(&self) -> Formula {
        if matches!(self.kind, Kind::Text) {
            let empty_text = self.scales.span(&Value::Text(String::new()), self.kind);
            self.within([empty_text])
        } else if matches!(self.kind, Kind::Array(_)) {
            formula::number_equals(self.path, Op::ArrLen, &[Value::Int(0)])
        } else {
            formula::passes(self.path, Op::IsEmpty, Vec::new())
        }
    }

    /// `formula` if the test's operand is `true`, and otherwise its negation.
    fn as_flagged(&self, formula: Formula) -> Formula {
        formula.negated_if(!self.test.flag())
    }

    /// The value lies in one of `spans`.
    fn within(&self, spans: impl IntoIterator<Item = Span>) -> Formula {
        formula::claim(formula::value_of(self.path), spans, self.domain)
    }

    /// The value passes `op` with this test's operands.
    fn passes(&self, op: Op) -> Formula {
        formula::passes(self.path, op, self.test.values.to_vec())
    }

    /// The operand, if it is a single text.
    fn text(&self) -> Option<&str> {
        if let [Value::Text(text)] = &self.test.values[..] { Some(text) } else { None }
    }
}

/// Whether a LIKE pattern is `%`, `%%` and so on, which match every text.
fn is_only_wildcards(pattern: &str) -> bool {
    !pattern.is_empty() && pattern.chars().all(|sign| sign == '%')
}
