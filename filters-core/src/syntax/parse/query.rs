//! The query string: `[prefix][or__|not__]path__operator=value`.

use std::borrow::Cow;

use super::condition::{Predicate, Verb};
use super::operands::Operands;
use super::resolve::{View, resolve};
use super::{Parser, Problem};
use crate::model::schema::Params;
use crate::model::tree::Node;
use crate::words::advice::nearest;
use crate::words::form::{self, Encoded};
use crate::words::op::Op;
use crate::words::rejection::Code;

/// How a key joins the others.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Logic {
    And,
    Or(u8),
    Not,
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
            if let Some(role) = self.role(form::name(&param)) {
                if let Some(text) = self.check(&param, value.strict().map_err(Problem::from)) {
                    self.reserved(role, &param, &text);
                }
            } else if let Some((logic, predicate)) = self.filter_key(&param) {
                self.condition(
                    Draft { param, logic, predicate, operands: Operands::default() },
                    value,
                    &mut drafts,
                );
            }
        }
        self.combine(drafts);
    }

    pub(super) fn root(&self) -> View<'_> {
        View::new(self.tree.schema, Some(&self.tree.access))
    }

    /// `None` for an unknown key, which this reports.
    fn filter_key(&mut self, param: &str) -> Option<(Logic, Predicate)> {
        let name = form::name(param);
        let Some(key) = name.strip_prefix(self.spec.prefix) else {
            self.unknown_key(param, None);
            return None;
        };
        let (logic, key) = self.logic(key);
        let Some(predicate) = self.predicate(key) else {
            match logic {
                Logic::And => self.unknown_key(param, Some(key)),
                // Dropping it would change what the rest of the request means.
                _ => self.refuse_with(param, |parser| parser.why_unknown(key)),
            }
            return None;
        };
        Some((logic, predicate))
    }

    fn condition<'a>(
        &mut self,
        mut draft: Draft<'a>,
        value: Encoded<'_>,
        drafts: &mut Vec<Draft<'a>>,
    ) {
        let Draft { param, logic, predicate, operands } = &mut draft;
        let text = value.strict().map_err(Problem::from);
        let blank = text.and_then(|text| self.operands(predicate, &text, operands));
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

    fn logic<'k>(&self, key: &'k str) -> (Logic, &'k str) {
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

    fn predicate(&self, key: &str) -> Option<Predicate> {
        let (target, operator) = resolve(self.root(), key).ok()?;
        let verb = operator.map_or(Some(Verb::Op(Op::Eq)), Verb::from_name)?;
        // `$exists` on a JSON key belongs to documents.
        let verb = target.accept(verb).filter(|verb| *verb != Verb::Op(Op::Exists))?;
        Some(Predicate::new(target, verb))
    }

    fn why_unknown(&self, key: &str) -> Problem {
        match resolve(self.root(), key) {
            Ok((target, operator)) => target.no_such_operator(operator.unwrap_or("eq")),
            Err(unknown) => unknown.problem(),
        }
    }

    /// `key` is the parameter less the prefix, if it has the prefix.
    fn unknown_key(&mut self, param: &str, key: Option<&str>) {
        let name = form::name(param);
        if self.spec.allow.contains(&name) {
            return;
        }
        self.tolerate(param, |parser| {
            let (spec, root) = (parser.spec, parser.root());
            let unknown = |message: String| Some(Problem(Code::UnknownParameter, message));
            let names_field = |key: &str| root.first(key).is_some();
            let Params { search_param, where_param, .. } = spec.params;
            if name == search_param || name == where_param {
                return unknown(format!("`{name}` is not available here"));
            }
            if !key.is_some_and(names_field)
                && let Some(near) = nearest(name, parser.reserved_names())
            {
                return unknown(format!("unknown parameter; did you mean `{near}`?"));
            }
            match key {
                Some(key) => {
                    let like_filter = !spec.prefix.is_empty()
                        || key.trim_start_matches('_').contains("__")
                        || names_field(key)
                        || root.has_name_like(key);
                    (spec.strict || like_filter).then(|| parser.why_unknown(key))
                }
                None if spec.strict || names_field(name) => {
                    unknown(format!("unknown parameter; filters start with `{}`", spec.prefix))
                }
                None => None,
            }
        });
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
        group.append(&mut self.tree.conditions);
        self.tree.conditions = group;
    }
}
