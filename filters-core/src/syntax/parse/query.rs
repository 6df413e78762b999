//! Reads the query string, whose filters have the form `[prefix][or__|not__]path__operator=value`.
//!
//! A reserved parameter is handed to `reserved` at once. A filter becomes a [`Draft`], since its key
//! may be repeated, and the drafts become nodes at the end of the query string.

use std::borrow::Cow;

use super::condition::{Predicate, Verb};
use super::operands::{Blanks, Operands};
use super::reserved::Role;
use super::resolve::resolve;
use super::{Parser, Problem};
use crate::model::tree::{IGNORED_MARK, Node, Place};
use crate::model::value::Kind;
use crate::primitives::form::{self, Encoded};
use crate::primitives::op::Op;

/// How a filter combines with the others.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Logic {
    And,
    /// A member of the OR group with this ASCII digit. Plain `or__` is group `b'0'`.
    Or(u8),
    Not,
}

/// What the name of a known parameter stands for.
enum Meaning {
    Reserved(Role),
    Filter(Logic, Predicate),
}

/// The value of a filter, as it was sent.
#[derive(Clone, Copy)]
struct SentValue<'a> {
    encoded: Encoded<'a>,
    /// Whether the key ended in an index, as in `id__in[0]=1`. The value is then one item of a list,
    /// and its commas separate nothing.
    is_item: bool,
}

/// A condition that waits for the end of the query string, since its key may repeat.
struct Draft<'a> {
    /// The first key that it was sent under.
    param: Cow<'a, str>,
    logic: Logic,
    predicate: Predicate,
    operands: Operands,
}

impl Draft<'_> {
    /// Whether `later` adds its values to this condition, as in `id=1&id=2`. The alternative is a
    /// condition of its own, as in `id__ne=1&id__ne=2`.
    fn absorbs(&self, later: &Self) -> bool {
        later.logic == Logic::And
            && later.predicate.verb.op().merges()
            && self.logic == later.logic
            && self.predicate == later.predicate
    }
}

impl Parser {
    pub(super) fn read_query(&mut self, query: &str) {
        let mut drafts = Vec::with_capacity(6);
        for (_, key, value) in form::pairs(query) {
            self.read_parameter(key.lossy(), value, &mut drafts);
        }
        let mut conditions = self.combine(drafts);

        // So far the tree holds only the conditions of `where`. The plain filters were combined
        // apart from them, so that the two share no related row.
        for node in &mut self.tree.conditions {
            node.mark(Place::Where);
        }
        conditions.append(&mut self.tree.conditions);
        self.tree.conditions = conditions;
    }

    /// Reads one `param=value`.
    fn read_parameter<'a>(
        &mut self,
        param: Cow<'a, str>,
        value: Encoded<'_>,
        drafts: &mut Vec<Draft<'a>>,
    ) {
        let name = form::name(&param);
        if name == IGNORED_MARK {
            self.ignore(IGNORED_MARK);
            return;
        }

        // `author[name]` is read as `author.name`, unless the name is known or allowed with its
        // brackets, as `page[size]` may be.
        let mut meaning = self.meaning(name);
        let mut dotted_name = None;
        let mut is_item = false;
        if meaning.is_none()
            && !self.spec.allow.contains(&name)
            && let Some((dotted, ends_in_index)) = form::unbracketed(name)
        {
            meaning = self.meaning(&dotted);
            dotted_name = Some(dotted);
            is_item = ends_in_index;
        }

        match meaning {
            Some(Meaning::Reserved(role)) => match value.strict() {
                Ok(text) => self.read_reserved(role, &param, &text),
                Err(why) => self.refuse(&param, why.into()),
            },
            Some(Meaning::Filter(logic, predicate)) => {
                let draft = Draft { param, logic, predicate, operands: Operands::default() };
                self.read_filter(draft, SentValue { encoded: value, is_item }, drafts);
            }
            None => self.report_unknown(&param, dotted_name.as_deref().unwrap_or(name)),
        }
    }

    /// `None` for an unknown name. A reserved parameter wins over a field of the same name.
    fn meaning(&self, name: &str) -> Option<Meaning> {
        if let Some(role) = self.role(name) {
            return Some(Meaning::Reserved(role));
        }
        if self.is_for_one_row {
            return None;
        }
        let unprefixed = name.strip_prefix(self.spec.prefix)?;
        let (logic, key) = self.split_logic(unprefixed);
        let predicate = self.predicate(key)?;
        Some(Meaning::Filter(logic, predicate))
    }

    /// Splits `or__`, `or1__` to `or9__`, or `not__` off the start of `key`.
    pub(super) fn split_logic<'k>(&self, key: &'k str) -> (Logic, &'k str) {
        let (logic, length) = match key.as_bytes() {
            [b'o', b'r', b'_', b'_', ..] => (Logic::Or(b'0'), "or__".len()),
            [b'o', b'r', digit @ b'1'..=b'9', b'_', b'_', ..] => (Logic::Or(*digit), "or1__".len()),
            [b'n', b'o', b't', b'_', b'_', ..] => (Logic::Not, "not__".len()),
            _ => return (Logic::And, key),
        };
        // A member that is called `or` or `not` wins over the logic word.
        if self.spec.logic && self.root().leading_member(key).is_none() {
            (logic, &key[length..])
        } else {
            (Logic::And, key)
        }
    }

    /// What a name or `path__operator` asks for. `None` if it is not available.
    pub(super) fn predicate(&self, key: &str) -> Option<Predicate> {
        if let Some(named) = self.named_filter(key) {
            return Some(named.predicate());
        }
        let (target, operator) = resolve(self.root(), key).ok()?;
        let written = match operator {
            Some(name) => Verb::from_name(name)?,
            None => Verb::Op(Op::Eq),
        };
        let verb = target.accept(written)?;
        // `$exists` on a JSON key is only available in documents.
        if verb == Verb::Op(Op::Exists) {
            return None;
        }
        Some(Predicate::new(target, verb))
    }

    /// Reads `value` into `draft`, and adds the draft to `drafts` or merges it with one of them.
    fn read_filter<'a>(
        &mut self,
        mut draft: Draft<'a>,
        value: SentValue<'_>,
        drafts: &mut Vec<Draft<'a>>,
    ) {
        match self.read_sent_value(&draft.predicate, value, &mut draft.operands) {
            Ok(Blanks::None) => {}
            Ok(Blanks::Skipped) => self.ignore(&draft.param),
            Err(problem) => {
                self.refuse(&draft.param, problem);
                return;
            }
        }
        // A blank value is not a filter, since forms send their empty fields.
        if draft.operands.values.is_empty() && !draft.predicate.may_be_empty() {
            return;
        }

        if let Some(earlier) = drafts.iter_mut().find(|earlier| earlier.absorbs(&draft)) {
            earlier.operands.append(&mut draft.operands);
            self.check(&draft.param, self.budget.list(earlier.operands.values.len()));
            return;
        }
        match self.charge(&draft.predicate) {
            Ok(()) => drafts.push(draft),
            Err(problem) => self.refuse(&draft.param, problem),
        }
    }

    /// Decodes `value`, and adds the operands in it to `operands`.
    fn read_sent_value(
        &self,
        predicate: &Predicate,
        value: SentValue<'_>,
        operands: &mut Operands,
    ) -> Result<Blanks, Problem> {
        if value.is_item {
            return self.read_whole_operand(predicate, &value.encoded.strict()?, operands);
        }
        // Where a list of text has both `%2C` and bare commas, only the bare ones separate.
        let is_text_list = predicate.takes_list() && matches!(predicate.kind, Kind::Text);
        let text = if is_text_list {
            value.encoded.with_commas_apart()?
        } else {
            value.encoded.strict()?
        };
        self.read_operands(predicate, &text, operands)
    }

    /// Turns the drafts into one AND group.
    fn combine(&mut self, drafts: Vec<Draft<'_>>) -> Vec<Node> {
        let mut group = Vec::with_capacity(drafts.len());
        let mut or_members: Vec<(u8, Node)> = Vec::new();
        for Draft { param, logic, predicate, operands } in drafts {
            if let Err(problem) = self.check_operands(&predicate, &operands.values) {
                // Half a pair whose other half was refused is not a second fault.
                if !self.faults.iter().any(|fault| fault.param == param) {
                    self.refuse(&param, problem);
                }
                continue;
            }
            match logic {
                Logic::And => predicate.add_to(&mut group, operands),
                Logic::Not => group.push(Node::Not(Box::new(standalone(predicate, operands)))),
                Logic::Or(digit) => or_members.push((digit, standalone(predicate, operands))),
            }
        }

        // Each pass takes out all the members of one OR group.
        while let Some(&(wanted, _)) = or_members.first() {
            let members = or_members.extract_if(.., |(digit, _)| *digit == wanted);
            group.push(Node::Any(members.map(|(_, node)| node).collect()));
        }
        group
    }
}

/// A condition in an AND group of its own, where it shares a related row with no other.
fn standalone(predicate: Predicate, operands: Operands) -> Node {
    let mut group = Vec::new();
    predicate.add_to(&mut group, operands);
    Node::All(group)
}
