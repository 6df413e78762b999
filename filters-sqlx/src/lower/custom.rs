//! Tests of the fields whose meaning comes from a function of the user's: a `with` filter, and a
//! `bool` field with `is`.
//!
//! A typed condition from such a function is lowered like any other, so scopes and soft delete apply
//! to each table that it reaches.

use filters_core::__private::{EqualityOp, Operation};
use filters_core::Code;
use filters_core::tree::{Field, Hook, Kind, Node, Op, Storage, Test, Value};
use sea_query::{Expr, ExprTrait};

use super::cycles::Declaration;
use super::operator::wants_null;
use super::{
    Custom, Frame, Joins, Lowering, NoCondition, RowRef, Written, any, complement, unsupported,
};
use crate::Error;
use crate::dialect::constant;
use crate::dialect::scalar::Scalar;

/// The function of the field's `with` or `is`.
pub(super) fn function_of(field: &Field) -> Option<&'static Custom> {
    match field.hook()? {
        Hook::Custom(function) | Hook::Condition(function) => function.downcast_ref(),
        Hook::Computed(_) | _ => None,
    }
}

/// Whether the field has `is`.
pub(crate) fn is_condition(field: &Field) -> bool {
    matches!(field.hook(), Some(Hook::Condition(_)))
}

/// The operands for each call of a `with` function: all at once, or one at a time.
fn calls<'v>(field: &Field, operands: &'v [Value]) -> Vec<&'v [Value]> {
    if field.takes_list() { vec![operands] } else { operands.chunks(1).collect() }
}

impl Lowering<'_> {
    /// `repeats` tells whether the statement can meet `row` more than once.
    pub(super) fn custom_test(
        &mut self,
        row: &RowRef,
        field: &'static Field,
        test: &Test,
        repeats: bool,
    ) -> Expr {
        let is_present = || row.is_present().unwrap_or_else(|| constant(true));
        match test.op().operation() {
            Operation::Equality(EqualityOp::Eq | EqualityOp::In) => {
                self.custom_equals(row, field, test.values(), repeats)
            }
            Operation::Equality(EqualityOp::Ne | EqualityOp::NotIn) => {
                let equals =
                    self.negated(|this| this.custom_equals(row, field, test.values(), repeats));
                is_present().and(complement(equals))
            }
            // Such a field counts as NULL only where its row is missing.
            Operation::Null(op) if wants_null(op, test) => is_present().not(),
            Operation::Null(_) => is_present(),
            Operation::Order(_)
            | Operation::Text(_)
            | Operation::Emptiness(_)
            | Operation::Calendar(_)
            | Operation::Keys(_)
            | Operation::Elements(_)
            | Operation::Presence => unsupported(),
        }
    }

    /// Whether the row is there, and the field "equals" one of `operands`.
    pub(super) fn custom_equals(
        &mut self,
        row: &RowRef,
        field: &'static Field,
        operands: &[Value],
        repeats: bool,
    ) -> Expr {
        let mut alternatives = Vec::new();
        for values in calls(field, operands) {
            let condition = if !is_condition(field) {
                self.call(row, field, values, repeats)
            } else if values == [Value::Bool(true)] {
                self.call(row, field, &[], repeats)
            } else {
                complement(self.negated(|this| this.call(row, field, &[], repeats)))
            };
            alternatives.push(match row.is_present() {
                Some(is_present) => is_present.and(condition),
                None => condition,
            });
        }
        any(alternatives)
    }

    /// The value of a field with `is`. It is NULL only where the row is missing.
    pub(crate) fn condition_value(&mut self, row: &RowRef, field: &'static Field) -> Scalar {
        // Several of the listed rows can lead to the same joined row.
        let repeats = row.presence.is_some();
        let condition = self.call(row, field, &[], repeats);
        let flag = Expr::case(condition, constant(true)).finally(constant(false));
        let value = self.dialect.column(flag.into(), Kind::Bool, Storage::Native);
        match row.is_present() {
            Some(is_present) => value.only_if(is_present),
            None => value,
        }
    }

    /// Calls the field's function, and lowers the condition that it returns.
    fn call(
        &mut self,
        row: &RowRef,
        field: &'static Field,
        values: &[Value],
        repeats: bool,
    ) -> Expr {
        let Some(function) = function_of(field) else { return unsupported() };
        match function.call(row, values) {
            Ok(Written::Sql(fragment)) => {
                self.environment.check_placeholders(&fragment, field.name());
                // A tuple of one is how sea-query writes parentheses.
                Expr::tuple([fragment])
            }
            Ok(Written::Typed(node)) => {
                // We may be inside a join's ON or a select list, so relations become subqueries.
                let mut frame = Frame::new(row.clone(), Joins::None);
                frame.repeats = repeats;
                self.declared(Declaration::Field(field), &mut frame, &node)
            }
            Err(NoCondition::Missing(missing)) => self.fail(missing),
            // The parser may not have been able to ask it, for lack of the caller's value.
            Err(NoCondition::Refused(why)) if function.needs_caller => {
                self.fail(Error::refusal(field.name(), Code::InvalidValue, why))
            }
            // The parser has let the client's values through, so this one comes from code.
            Err(NoCondition::Refused(_) | NoCondition::OutOfRange) => constant(false),
        }
    }

    /// `node` with each custom filter of the listed row replaced by its typed condition, if it has
    /// one. That shows whether the filter restricts anything.
    pub(crate) fn with_custom_filters_expanded(&self, node: &Node) -> Node {
        let expand_each = |nodes: &[Node]| {
            nodes.iter().map(|node| self.with_custom_filters_expanded(node)).collect()
        };
        match node {
            Node::Test(test) => self.typed_condition_of(test).unwrap_or_else(|| node.clone()),
            Node::All(nodes) => Node::All(expand_each(nodes)),
            Node::Any(nodes) => Node::Any(expand_each(nodes)),
            Node::Not(inner) => Node::Not(Box::new(self.with_custom_filters_expanded(inner))),
            Node::Related(_) | _ => node.clone(),
        }
    }

    fn typed_condition_of(&self, test: &Test) -> Option<Node> {
        let field = test.path().subject().column()?;
        let function = function_of(field).filter(|function| function.table.is_some())?;
        let asks_for_match = matches!(test.op(), Op::Eq | Op::In);
        if is_condition(field) || !asks_for_match || !test.path().via().is_empty() {
            return None;
        }
        let row = self.row(self.tree.schema().table().into());
        let mut alternatives = Vec::new();
        for values in calls(field, test.values()) {
            let Ok(Written::Typed(node)) = function.call(&row, values) else { return None };
            alternatives.push(node);
        }
        Some(Node::Any(alternatives))
    }
}
