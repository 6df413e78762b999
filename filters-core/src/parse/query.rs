//! The query string: `[prefix][or__|not__]path__operator=value`.

use std::borrow::Cow;

use smallvec::SmallVec;

use super::condition::{Predicate, Verb};
use super::decode::{self, Encoded};
use super::resolve::{View, resolve};
use super::{Parser, Problem};
use crate::kept::Kept;
use crate::op::Op;
use crate::rejection::{Code, nearest};
use crate::schema::Params;
use crate::tree::Node;
use crate::value::Values;

/// How a key joins the others.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Logic {
    And,
    Or(u8),
    Not,
}

/// What a filter's key says.
#[derive(Clone, PartialEq)]
pub(super) struct FilterKey {
    logic: Logic,
    predicate: Predicate,
}

type Key = Kept<FilterKey>;

impl Key {
    #[inline(always)]
    fn add_to(&self, group: &mut Vec<Node>, values: Values) {
        self.predicate.add_with_path(self.part(|key| &key.predicate.target.path), group, values);
    }
}

/// A condition that waits for the last key, since its own may repeat.
struct Draft<'a> {
    /// The first key that it was sent under.
    param: Cow<'a, str>,
    key: Key,
    values: Values,
}

type Drafts<'a> = SmallVec<[Draft<'a>; 4]>;

impl Parser {
    pub(super) fn query(&mut self, query: &str) {
        // Apart from the conditions of `where`, with which these share no related row.
        let (mut drafts, mut group) = (Drafts::new(), Vec::with_capacity(8));
        for (_, key, value) in decode::pairs(query) {
            let param = key.lossy();
            if let Some(key) = self.known.and_then(|known| known.filters.get(&param)) {
                self.condition(param, Key::ForGood(key), value, &mut drafts, &mut group);
            } else if let Some(role) = self.role(decode::name(&param)) {
                if let Some(text) = self.check(&param, value.strict().map_err(Problem::from)) {
                    self.reserved(role, &param, &text);
                }
            } else if let Some(key) = self.filter_key(&param) {
                self.condition(param, key.into(), value, &mut drafts, &mut group);
            }
        }
        self.combine(&mut drafts, group);
    }

    pub(super) fn root(&self) -> View<'_> {
        View::new(self.tree.schema, Some(&self.tree.access))
    }

    /// `None` for an unknown key, which this reports.
    fn filter_key(&mut self, param: &str) -> Option<FilterKey> {
        let name = decode::name(param);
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
        let key = FilterKey { logic, predicate };
        // A field called `size` is a filter only where there is no paging.
        if let Some(known) = self.known.filter(|_| !self.spec.params.values().contains(&name)) {
            known.filters.offer(param, &key);
        }
        Some(key)
    }

    fn condition<'a>(
        &mut self,
        param: Cow<'a, str>,
        key: Key,
        value: Encoded<'_>,
        drafts: &mut Drafts<'a>,
        group: &mut Vec<Node>,
    ) {
        let (FilterKey { logic, predicate }, mut values) = (&*key, Values::new());
        let text = value.strict().map_err(Problem::from);
        let blank = text.and_then(|text| self.operands(predicate, &text, &mut values));
        let Some(blank) = self.check(&param, blank) else { return };
        if blank {
            self.ignore(&param);
        }
        if values.is_empty() && !predicate.may_be_empty() {
            return;
        }

        let merges = *logic == Logic::And && predicate.verb.op().merges();
        if merges && let Some(earlier) = drafts.iter_mut().find(|earlier| earlier.key == key) {
            earlier.values.append(&mut values);
            self.check(&param, self.budget.list(earlier.values.len()));
            return;
        }
        match self.admit(predicate) {
            Ok(()) if *logic == Logic::And && !merges => key.add_to(group, values),
            Ok(()) => drafts.push(Draft { param, key, values }),
            Err(problem) => self.refuse(&param, problem),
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
    #[cold]
    fn unknown_key(&mut self, param: &str, key: Option<&str>) {
        let name = decode::name(param);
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

    fn combine(&mut self, drafts: &mut Drafts<'_>, mut group: Vec<Node>) {
        let mut or_groups: Vec<(u8, Node)> = Vec::new();
        for Draft { param, key, values } in drafts.drain(..) {
            let FilterKey { logic, predicate } = &*key;
            if let Err(problem) = predicate.complete(&values) {
                // Half a pair whose other half was refused is not a second fault.
                if !self.faults.iter().any(|fault| fault.param == param) {
                    self.refuse(&param, problem);
                }
                continue;
            }
            let alone = |values| {
                let mut group = Vec::with_capacity(1);
                key.add_to(&mut group, values);
                Node::All(group)
            };
            match *logic {
                Logic::And => key.add_to(&mut group, values),
                Logic::Not => group.push(Node::Not(Box::new(alone(values)))),
                Logic::Or(number) => or_groups.push((number, alone(values))),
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
