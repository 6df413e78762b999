//! The query string: `[prefix][or__|not__]path__operator=value`.

use std::borrow::Cow;

use super::condition::{Predicate, Verb};
use super::operands::Operands;
use super::reserved::Role;
use super::resolve::{View, resolve};
use super::{Parser, Problem};
use crate::model::tree::{IGNORED_MARK, Node, Place};
use crate::model::value::Kind;
use crate::primitives::form::{self, Encoded};
use crate::primitives::op::Op;

/// How a key joins the others.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Logic {
    And,
    Or(u8),
    Not,
}

enum Meaning {
    Reserved(Role),
    Filter(Logic, Predicate),
}

/// A condition that waits for the end of the query string, since its key may repeat.
struct Draft<'a> {
    /// The first key that it was sent under.
    param: Cow<'a, str>,
    logic: Logic,
    predicate: Predicate,
    operands: Operands,
}

impl Parser {
    pub(super) fn query(&mut self, query: &str) {
        let mut drafts = Vec::with_capacity(6);
        for (_, key, value) in form::pairs(query) {
            let param = key.lossy();
            let name = form::name(&param);
            if name == IGNORED_MARK {
                self.ignore(IGNORED_MARK);
                continue;
            }
            // A name with brackets of its own, such as `page[size]`, wins over reading them as steps.
            let steps = form::unbracketed(name).filter(|_| !self.spec.allow.contains(&name));
            let (meaning, is_item) = match (self.meaning(name), &steps) {
                (None, Some((steps, is_item))) => (self.meaning(steps), *is_item),
                (meaning, _) => (meaning, false),
            };
            match meaning {
                Some(Meaning::Reserved(role)) => {
                    if let Some(text) = self.check(&param, value.strict().map_err(Problem::from)) {
                        self.reserved(role, &param, &text);
                    }
                }
                Some(Meaning::Filter(logic, predicate)) => {
                    let draft = Draft { param, logic, predicate, operands: Operands::default() };
                    self.condition(draft, value, is_item, &mut drafts);
                }
                None => self.unknown(&param, steps.as_ref().map_or(name, |(steps, _)| steps)),
            }
        }
        self.combine(drafts);
    }

    pub(super) fn root(&self) -> View<'_> {
        View::new(self.tree.schema, Some(&self.tree.access))
    }

    fn meaning(&self, name: &str) -> Option<Meaning> {
        if let Some(role) = self.role(name) {
            return Some(Meaning::Reserved(role));
        }
        let (logic, key) = self.logic(name.strip_prefix(self.spec.prefix)?);
        Some(Meaning::Filter(logic, self.predicate(key)?))
    }

    /// `name` is the parameter with its brackets read as steps.
    fn unknown(&mut self, param: &str, name: &str) {
        match name.strip_prefix(self.spec.prefix).map(|key| self.logic(key)) {
            // Dropping it would change what the rest of the request means.
            Some((Logic::Or(_) | Logic::Not, key)) => {
                self.refuse_with(param, |parser| parser.why_unknown(key))
            }
            filter => self.unknown_key(param, filter.map(|(_, key)| key)),
        }
    }

    fn condition<'a>(
        &mut self,
        mut draft: Draft<'a>,
        value: Encoded<'_>,
        is_item: bool,
        drafts: &mut Vec<Draft<'a>>,
    ) {
        let Draft { param, logic, predicate, operands } = &mut draft;
        let is_text_list =
            predicate.takes_list() && matches!(predicate.kind, Kind::Text) && !is_item;
        let text = if is_text_list { value.with_commas_apart() } else { value.strict() };
        let blank = text.map_err(Problem::from).and_then(|text| match is_item {
            true => self.whole_operand(predicate, &text, operands),
            false => self.operands(predicate, &text, operands),
        });
        let Some(blank) = self.check(param, blank) else { return };
        if blank {
            self.ignore(param);
        }
        if operands.values.is_empty() && !predicate.may_be_empty() {
            return;
        }

        let merges = *logic == Logic::And && predicate.verb.op().merges();
        let is_same =
            |earlier: &&mut Draft<'_>| earlier.logic == *logic && earlier.predicate == *predicate;
        if merges && let Some(earlier) = drafts.iter_mut().find(is_same) {
            earlier.operands.append(operands);
            self.check(param, self.budget.list(earlier.operands.values.len()));
            return;
        }
        match self.admit(predicate) {
            Ok(()) => drafts.push(draft),
            Err(problem) => self.refuse(param, problem),
        }
    }

    pub(super) fn logic<'k>(&self, key: &'k str) -> (Logic, &'k str) {
        let (logic, length) = match key.as_bytes() {
            [b'o', b'r', b'_', b'_', ..] => (Logic::Or(b'0'), 4),
            [b'o', b'r', group @ b'1'..=b'9', b'_', b'_', ..] => (Logic::Or(*group), 5),
            [b'n', b'o', b't', b'_', b'_', ..] => (Logic::Not, 5),
            _ => return (Logic::And, key),
        };
        if self.spec.logic && self.root().first(key).is_none() {
            (logic, &key[length..])
        } else {
            (Logic::And, key)
        }
    }

    pub(super) fn predicate(&self, key: &str) -> Option<Predicate> {
        let (target, operator) = resolve(self.root(), key).ok()?;
        let verb = operator.map_or(Some(Verb::Op(Op::Eq)), Verb::from_name)?;
        // `$exists` on a JSON key belongs to documents.
        let verb = target.accept(verb).filter(|verb| *verb != Verb::Op(Op::Exists))?;
        Some(Predicate::new(target, verb))
    }

    fn combine(&mut self, drafts: Vec<Draft<'_>>) {
        // A group of its own, so that these share no related row with the conditions of `where`.
        let mut group = Vec::with_capacity(drafts.len());
        let mut or_groups: Vec<(u8, Node)> = Vec::new();
        for Draft { param, logic, predicate, operands } in drafts {
            if let Err(problem) = predicate.complete(&operands.values) {
                // Half a pair whose other half was refused is not a second fault.
                if !self.faults.iter().any(|fault| fault.param == param) {
                    self.refuse(&param, problem);
                }
                continue;
            }
            let mut alone = Vec::new();
            predicate.add_to(if logic == Logic::And { &mut group } else { &mut alone }, operands);
            match logic {
                Logic::And => {}
                Logic::Not => group.push(Node::Not(Box::new(Node::All(alone)))),
                Logic::Or(number) => or_groups.push((number, Node::All(alone))),
            }
        }
        while let Some(&(number, _)) = or_groups.first() {
            let members =
                or_groups.extract_if(.., |member| member.0 == number).map(|member| member.1);
            group.push(Node::Any(members.collect()));
        }
        self.tree.conditions.iter_mut().for_each(|node| node.mark(Place::Where));
        group.append(&mut self.tree.conditions);
        self.tree.conditions = group;
    }
}
