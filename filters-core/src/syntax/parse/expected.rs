//! The `required` and `default` attributes of fields, which say what happens when a client does not
//! filter on a field. They are applied once all of the client's conditions are known.

use std::slice;

use super::condition::{Predicate, Verb};
use super::operands::Operands;
use super::resolve::{Target, split};
use super::{Parser, Problem};
use crate::model::schema::{Field, Member};
use crate::model::tree::{self, FieldDefault, Node, Path};
use crate::primitives::op::{Op, OpSet};
use crate::primitives::rejection::Code;

impl Parser {
    pub(super) fn apply_required_and_defaults(&mut self) {
        for &field in &self.tree.schema.index().expected {
            match field.default() {
                Some((op, text)) => self.add_default(field, op, text),
                None => self.require(field),
            }
        }
        self.tree.apply_defaults();
    }

    /// Refuses the request unless it has a filter on `field`.
    fn require(&mut self, field: &'static Field) {
        let was_sent = self.tree.conditions.iter().any(|node| meets_requirement(node, field));
        // A filter that was sent with a bad value has its fault already.
        let was_refused = self.faults.iter().any(|fault| self.is_filter_on(&fault.param, field));
        if was_sent || was_refused {
            return;
        }
        // This caller has no way to send the filter.
        if self.tree.access.withholds(self.tree.schema, Member::Field(field)) {
            return;
        }
        let name = self.name_to_ask_for(field);
        let message = format!("a filter on `{name}` is required");
        self.refuse(&format!("{}{name}", self.spec.prefix), Problem::new(Code::Required, message));
    }

    /// Whether the parameter `param` is a filter on `field`, by any of its names.
    fn is_filter_on(&self, param: &str, field: &'static Field) -> bool {
        let key = param.strip_prefix(self.spec.prefix).unwrap_or(param);
        if let Some(named) = self.named_filter(key) {
            return named.is_on_own(field);
        }
        let (name, _) = split(key.split('[').next().unwrap_or(key));
        Member::Field(field).spellings().any(|spelling| spelling == name)
    }

    /// The field's own name, or that of a named filter if clients can only use such a one.
    fn name_to_ask_for(&self, field: &'static Field) -> &'static str {
        let is_open = field.0.exposed && field.ops() != OpSet::default();
        let mut named_filters = self.tree.schema.index().named_filters.iter();
        match named_filters.find(|named| named.is_on_own(field)) {
            Some(named) if !is_open => named.name,
            Some(_) | None => field.name(),
        }
    }

    /// Parses the default of `field`. `Tree::apply_defaults` then decides whether it applies.
    fn add_default(&mut self, field: &'static Field, op: Op, text: &str) {
        let schema = self.tree.schema;
        let target = Target::value(schema, Path::to(schema, field));
        let predicate = Predicate::new(target, Verb::Op(op));

        let mut operands = Operands::default();
        let is_valid = self.read_operands(&predicate, text, &mut operands).is_ok()
            && self.check_operands(&predicate, &operands.values).is_ok();
        let mut group = Vec::new();
        if is_valid {
            predicate.add_to(&mut group, operands);
        }
        tree::localize(&mut group, true, &self.calendar.zone);

        // The derive has checked `text`. Should it be invalid all the same, no row matches.
        let condition = group.pop().unwrap_or(Node::FALSE);
        self.tree.defaults.push(FieldDefault { field, condition, applies: false });
    }
}

/// Whether `node`, a condition at the top level, counts as the required filter on `field`.
fn meets_requirement(node: &Node, field: &Field) -> bool {
    // A test under `or__` or `not__` does not count, since it need not restrict anything.
    let Node::Test(test) = node else { return false };
    if !test.is_on_own(field) {
        return false;
    }
    // Nor does a test that every value meets, except that a client may list all values of an enum.
    let lists_values = matches!(test.op, Op::Eq | Op::In);
    lists_values || !tree::are_vacuous(slice::from_ref(node))
}
