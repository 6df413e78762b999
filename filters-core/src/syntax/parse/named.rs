//! Reads named filters, such as `after=2024-01-31` and `{"after": "2024-01-31"}`.
//!
//! A name becomes the [`Predicate`] of the key that it stands for, and from there on is treated as
//! that key. A name may also be a relation's, since `author=Ada` means nothing otherwise.

use serde_json::value::RawValue;

use super::condition::{Predicate, Verb};
use super::json::{Json, malformed};
use super::literal::each_operand;
use super::resolve::{End, Target, split};
use super::{Parser, Problem};
use crate::model::schema::NamedFilter;
use crate::model::tree::Node;
use crate::primitives::advice::{nearest, quoted};
use crate::primitives::op::{Op, OpSet};
use crate::primitives::rejection::Code;

impl NamedFilter {
    pub(super) fn predicate(&self) -> Predicate {
        let verb = if self.ends_at_relation && self.op == Op::IsNull {
            Verb::Missing
        } else if self.ends_at_relation {
            Verb::Exists
        } else if self.is_has_all() {
            Verb::HasAll
        } else {
            Verb::Op(self.op)
        };
        let target = Target {
            crossings: self.crossings.clone(),
            path: self.path.clone(),
            end: if self.ends_at_relation { End::Relation } else { End::Value },
            table: self.table,
            withheld: OpSet::default(),
        };
        Predicate::new(target, verb)
    }

    /// Whether a document may write `operator` under this name. `$eq` stands for the `=` of
    /// `name=value`, and the key's own operator is accepted too.
    fn accepts(&self, operator: &str) -> bool {
        let Some(word) = operator.strip_prefix('$') else { return false };
        let verb = Verb::from_name(&word.to_ascii_lowercase());
        verb == Some(Verb::Op(Op::Eq)) || verb == Some(self.predicate().verb)
    }
}

impl Parser {
    /// The filter with this name, unless something that it uses is withheld from the caller.
    pub(super) fn named_filter(&self, name: &str) -> Option<&'static NamedFilter> {
        let mut declared = self.tree.schema.index().named_filters.iter();
        declared.find(|named| named.name == name).filter(|named| self.may_use(named))
    }

    fn may_use(&self, named: &NamedFilter) -> bool {
        let withheld = self.tree.access.withheld_operators(named.table, &named.path.subject);
        self.allows(&named.whole_path()) && !withheld.contains(named.op)
    }

    /// Explains an unknown `key` that is nearly a named filter, or is one with something after it.
    pub(super) fn explain_named_filter(&self, key: &str) -> Option<Problem> {
        if self.root().leading_member(key).is_some() {
            return None;
        }
        let (name, _) = split(key);
        if self.named_filter(name).is_some() {
            return Some(takes_no_operator(name));
        }
        if self.root().has_name_like(key) {
            return None;
        }
        let declared = self.tree.schema.index().named_filters.iter();
        let names = declared.filter(|named| self.may_use(named)).map(|named| named.name);
        let nearest = nearest(name, names)?;
        let message = format!("there is no filter {}; did you mean `{nearest}`?", quoted(name));
        Some(Problem::new(Code::UnknownParameter, message))
    }

    /// Reads what a document gives to a named filter: a bare value, or an object of operators.
    pub(super) fn read_named_entry(
        &mut self,
        param: &str,
        named: &NamedFilter,
        raw: &RawValue,
        depth: usize,
        group: &mut Vec<Node>,
    ) -> Result<(), Problem> {
        let Json::Object(operators) = Json::read(raw)? else {
            return self.read_named_operator(param, named, None, raw, group);
        };
        if operators.is_empty() {
            return Err(malformed("give this filter a value"));
        }
        for (operator, operand) in operators {
            if self.spec.logic && operator.eq_ignore_ascii_case("$not") {
                self.budget.nesting(depth + 1)?;
                let mut negated = Vec::new();
                self.read_named_entry(param, named, operand, depth + 1, &mut negated)?;
                group.push(Node::Not(Box::new(Node::All(negated))));
            } else {
                self.read_named_operator(param, named, Some(&operator), operand, group)?;
            }
        }
        Ok(())
    }

    /// Reads one operator with its operand. `operator` is `None` for a bare value.
    fn read_named_operator(
        &mut self,
        param: &str,
        named: &NamedFilter,
        operator: Option<&str>,
        raw: &RawValue,
        group: &mut Vec<Node>,
    ) -> Result<(), Problem> {
        let is_accepted = operator.is_none_or(|operator| named.accepts(operator));
        // `{"author": null}` and `{"author": {"$exists": true}}` are about the relation of that name.
        if (!is_accepted || raw.get() == "null")
            && let Some(relation) = self.document_target(named.name)?
        {
            return self.read_operator(param, &relation, operator, raw, group);
        }
        if !is_accepted {
            return Err(takes_no_operator(named.name));
        }
        for operand in each_operand(raw)? {
            let predicate = named.predicate();
            let operands = self.read_fixed_literal(param, &predicate, operand)?;
            self.charge(&predicate)?;
            predicate.add_to(group, operands);
        }
        Ok(())
    }
}

fn takes_no_operator(name: &str) -> Problem {
    let message = format!("`{name}` takes a value, and no operator");
    Problem::new(Code::UnknownOperator, message)
}
