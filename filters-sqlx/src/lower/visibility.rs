//! Which rows exist for the caller: soft delete, scopes and a relation's `on(…)`.
//!
//! Every table that a statement reads gets its conditions from this module.
//!
//! A scope may follow relations into tables that have scopes of their own, and adding one of those
//! must never make a row visible. So inside a scope, the other scopes apply only where hiding a
//! related row makes the scope fail. Under a negation, hiding one would make it pass, so there the
//! hidden rows count too. [`Context`] tracks which of the two cases is being lowered.

use std::{mem, ptr};

use filters_core::__private::{EqualityOp, Operation, OrderOp};
use filters_core::tree::{Aggregate, Link, Relation, Schema, Subject, Test, Value};
use sea_query::{Expr, ExprTrait};

use super::{Declaration, Frame, Joins, Lowering, RowRef, complement, count_star};
use crate::Error;
use crate::dialect::scalar::{Repr, Scalar};

/// What the condition being lowered is part of.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Context {
    /// The request itself, for which hidden rows never exist.
    Request,
    /// A scope, under an even number of negations. Only visible related rows count.
    Scope,
    /// A scope, under an odd number of negations. Hidden related rows count too.
    NegatedScope,
}

impl Lowering<'_> {
    /// The conditions that make the frame's row, which is one of `schema`, exist for this caller.
    pub(super) fn visible(&mut self, frame: &mut Frame, schema: &'static Schema) -> Vec<Expr> {
        let mut parts = Vec::new();
        if let Some(not_deleted) = self.tree.soft_delete_condition(schema) {
            parts.push(self.declared(Declaration::SoftDelete(schema), frame, &not_deleted));
        }
        if self.tree.access().lacks_scope(schema) {
            parts.push(self.fail(Error::Unscoped { table: schema.table() }));
        }
        parts.extend(self.scopes(frame, schema.namespace(), schema.table()));
        parts
    }

    /// The same for the rows of a relation, with the relation's own `on(…)`.
    pub(crate) fn related_rows_visible(
        &mut self,
        frame: &mut Frame,
        relation: &'static Relation,
    ) -> Vec<Expr> {
        let mut parts = self.visible(frame, relation.target());
        match self.tree.try_relation_condition(relation) {
            Ok(Some(on)) => parts.push(self.declared(Declaration::On(relation), frame, &on)),
            Ok(None) => {}
            Err(missing) => parts.push(self.fail(missing)),
        }
        parts
    }

    /// The same for a row of the link table of a many-to-many relation.
    pub(super) fn link_visible(
        &mut self,
        row: RowRef,
        relation: &Relation,
        link: &Link,
    ) -> Vec<Expr> {
        let mut frame = Frame::inner(row, Joins::None);
        if let Some(schema) = link.schema() {
            return self.visible(&mut frame, schema);
        }
        if let Some(schema) = self.tree.access().link_lacking_scope(self.tree.schema(), relation) {
            return vec![self.fail(Error::Unscoped { table: schema.table() })];
        }
        self.scopes(&frame, link.namespace(), link.table())
    }

    pub(super) fn is_in_scope(&self) -> bool {
        self.context != Context::Request
    }

    /// Lowers something whose result will be negated.
    pub(super) fn negated<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        let context = match self.context {
            Context::Request => Context::Request,
            Context::Scope => Context::NegatedScope,
            Context::NegatedScope => Context::Scope,
        };
        self.within(context, lower)
    }

    /// A scope's test of a count or a rollup over the rows that `relations` lead to.
    ///
    /// Hiding a row lowers a count. So a lower bound is treated like `some`, and an upper bound
    /// like `none`.
    pub(super) fn aggregate_test_in_scope(
        &mut self,
        owner: &RowRef,
        relations: &[&'static Relation],
        test: &Test,
    ) -> Expr {
        let Some(bound) = CountBound::of(test) else {
            return self.test_unless_rows_are_hidden(owner, relations, test);
        };
        let for_lower_bound = |this: &mut Self| this.count_along(owner, relations);
        let for_upper_bound =
            |this: &mut Self| this.negated(|this| this.count_along(owner, relations));
        match bound {
            CountBound::Above(low) => for_lower_bound(self).gt(low),
            CountBound::AtLeast(low) => for_lower_bound(self).gte(low),
            CountBound::Below(high) => for_upper_bound(self).lt(high),
            CountBound::AtMost(high) => for_upper_bound(self).lte(high),
            CountBound::Within(low, high) => {
                for_lower_bound(self).gte(low).and(for_upper_bound(self).lte(high))
            }
            CountBound::Outside(low, high) => {
                for_upper_bound(self).lt(low).or(for_lower_bound(self).gt(high))
            }
        }
    }

    /// Hiding a row can move a sum or a mean either way. So where one of the owner's related rows
    /// is hidden, the test gives the answer that hides the owner.
    fn test_unless_rows_are_hidden(
        &mut self,
        owner: &RowRef,
        relations: &[&'static Relation],
        test: &Test,
    ) -> Expr {
        let visible_rows = self.within(Context::Scope, |this| this.count_along(owner, relations));
        let all_rows =
            self.within(Context::NegatedScope, |this| this.count_along(owner, relations));
        let holds = self.within(Context::NegatedScope, |this| {
            if matches!(test.path().subject(), Subject::Count(_)) {
                let count = Scalar::new(this.count_along(owner, relations), Repr::Int);
                this.compare(count, test)
            } else {
                this.test(owner, test)
            }
        });
        let none_is_hidden = visible_rows.eq(all_rows);
        if self.context == Context::NegatedScope {
            holds.or(complement(none_is_hidden))
        } else {
            holds.and(none_is_hidden)
        }
    }

    fn count_along(&mut self, owner: &RowRef, relations: &[&'static Relation]) -> Expr {
        let (rows, _) = self.rows_along(relations);
        rows.correlated(owner, count_star())
    }

    /// The caller's scopes on a table, for the frame's row.
    fn scopes(&mut self, frame: &Frame, namespace: Option<&str>, table: &str) -> Vec<Expr> {
        let mut parts = Vec::new();
        if self.context == Context::NegatedScope {
            return parts;
        }
        let tree = self.tree;
        for scope in tree.access().scopes_on(namespace, table) {
            // A scope that reaches its own table does not apply there, or it would never end.
            if self.open_scopes.iter().any(|open| ptr::eq(*open, scope)) {
                continue;
            }
            // A join made for a scope could hold hidden rows. Subqueries keep the client's
            // conditions from reusing such a join.
            let mut frame = frame.without_joins();
            // A scope may use a declared condition that has led to it. That is no cycle, since the
            // scope itself applies only once along the way.
            let outer_declarations = mem::take(&mut self.open_declarations);
            self.open_scopes.push(scope);
            parts.push(self.within(Context::Scope, |this| this.node(&mut frame, scope)));
            self.open_scopes.pop();
            self.open_declarations = outer_declarations;
        }
        parts
    }

    fn within<T>(&mut self, context: Context, lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = mem::replace(&mut self.context, context);
        let lowered = lower(self);
        self.context = outer;
        lowered
    }
}

/// A test of a count, as bounds on it.
enum CountBound {
    Above(i64),
    AtLeast(i64),
    Below(i64),
    AtMost(i64),
    Within(i64, i64),
    Outside(i64, i64),
}

impl CountBound {
    /// `None` if the test is of another aggregate, or is no simple range.
    fn of(test: &Test) -> Option<Self> {
        if let Subject::Rollup(rollup) = test.path().subject()
            && rollup.function() != Aggregate::Count
        {
            return None;
        }
        let (&Value::Int(low), &Value::Int(high)) = (test.values().first()?, test.values().last()?)
        else {
            return None;
        };
        // A count is an `i64`, and so are its operands.
        let low = low as i64;
        let high = high as i64;
        match test.op().operation() {
            Operation::Order(op) => Some(match op {
                OrderOp::Gt => Self::Above(low),
                OrderOp::Gte => Self::AtLeast(low),
                OrderOp::Lt => Self::Below(high),
                OrderOp::Lte => Self::AtMost(high),
                OrderOp::Between => Self::Within(low, high),
                OrderOp::NotBetween => Self::Outside(low, high),
            }),
            Operation::Equality(op) if low == high => Some(match op {
                EqualityOp::Eq | EqualityOp::In => Self::Within(low, high),
                EqualityOp::Ne | EqualityOp::NotIn => Self::Outside(low, high),
            }),
            Operation::Equality(_)
            | Operation::Text(_)
            | Operation::Null(_)
            | Operation::Emptiness(_)
            | Operation::Calendar(_)
            | Operation::Keys(_)
            | Operation::Elements(_)
            | Operation::Presence => None,
        }
    }
}
