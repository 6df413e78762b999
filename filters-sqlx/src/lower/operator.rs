//! Lowers one test: one operator on one value of a row.
//!
//! [`Lowering::test`] sends a test to the right place for its kind of field, and
//! [`Lowering::compare`] handles every operator on a single value. Arrays and JSON objects are in
//! `collection`.

use filters_core::__private::{EmptinessOp, EqualityOp, NullOp, Operation, OrderOp, TextOp};
use filters_core::tree::{Kind, Op, Storage, Subject, Test, Value};
use sea_query::{Expr, ExprTrait};

use super::range::Side;
use super::{Lowering, RowRef, any, field_value, unsupported};
use crate::dialect::constant;
use crate::dialect::pattern::Pattern;
use crate::dialect::scalar::Scalar;

impl Lowering<'_> {
    pub(super) fn test(&mut self, row: &RowRef, test: &Test) -> Expr {
        let subject = test.path().subject();
        let Some(field) = subject.column() else { return unsupported() };
        let is_collection = matches!(subject.kind(), Kind::Array(_) | Kind::Object(_) | Kind::Json);
        if is_collection || test.op() == Op::Exists {
            return self.collection_test(row, field, test);
        }
        if field.storage() == Storage::ZeroDate && self.dialect.has_zero_dates() {
            return self.zero_date_test(field_value(row, field), test);
        }
        // To test for NULL needs none of the conversions that comparing does, and they would keep
        // the column's index from being used.
        if let Operation::Null(op) = test.op().operation()
            && matches!(subject, Subject::Field(_))
            && !field.is_json()
        {
            return null_test(field_value(row, field), op, test);
        }
        let value = self.scalar(row, field, subject);
        self.compare(value, test)
    }

    /// Applies the test's operator and operands to `value`.
    ///
    /// The negated operators use SQL's NOT and not [`complement`](super::complement), since a NULL
    /// value meets neither them nor their opposites.
    pub(super) fn compare(&mut self, value: Scalar, test: &Test) -> Expr {
        match test.op().operation() {
            Operation::Equality(op) => self.equality_test(value, op, test),
            Operation::Order(op) => self.order_test(value, op, test),
            Operation::Text(op) => self.text_test(&value, op, test),
            Operation::Null(op) => null_test(value.expr, op, test),
            Operation::Emptiness(op) => self.empty_text_test(value, op, test),
            Operation::Calendar(op) => self.calendar_test(value, op, test),
            Operation::Keys(_) | Operation::Elements(_) | Operation::Presence => unsupported(),
        }
    }

    fn equality_test(&self, value: Scalar, op: EqualityOp, test: &Test) -> Expr {
        let kind = test.path().subject().kind();
        let operands = test.values();
        match op {
            EqualityOp::Eq => self.one_of(value, kind, Op::Eq, operands),
            EqualityOp::In => self.one_of(value, kind, Op::In, operands),
            EqualityOp::Ne => self.one_of(value, kind, Op::Eq, operands).not(),
            // `NOT FALSE` would let the NULLs in.
            EqualityOp::NotIn if operands.is_empty() => value.expr.is_not_null(),
            EqualityOp::NotIn => self.one_of(value, kind, Op::In, operands).not(),
        }
    }

    fn order_test(&self, value: Scalar, op: OrderOp, test: &Test) -> Expr {
        let kind = test.path().subject().kind();
        // An operator with one operand has it as both of these.
        let (Some(low), Some(high)) = (test.values().first(), test.values().last()) else {
            return unsupported();
        };
        if let Kind::Enum(choices) = kind {
            return self.enum_range(value, choices, op, low, high);
        }
        match op {
            OrderOp::Gt => self.beside(value, kind, Side::Above, low),
            OrderOp::Gte => self.beside(value, kind, Side::AtOrAbove, low),
            OrderOp::Lt => self.beside(value, kind, Side::Below, high),
            OrderOp::Lte => self.beside(value, kind, Side::AtOrBelow, high),
            OrderOp::Between => self.between(value, kind, low, high),
            OrderOp::NotBetween => self.between(value, kind, low, high).not(),
        }
    }

    fn text_test(&mut self, value: &Scalar, op: TextOp, test: &Test) -> Expr {
        let [Value::Text(operand)] = test.values() else { return unsupported() };
        let rule = op.rule();
        let mut alternatives = Vec::new();
        for pattern in Pattern::all(test, rule, operand) {
            alternatives.push(self.dialect.matches(value.clone(), &pattern, self.folded_patterns));
            if pattern.folding.is_some() {
                self.folded_patterns += 1;
            }
        }
        let matches = any(alternatives);
        if rule.is_negated { matches.not() } else { matches }
    }

    fn empty_text_test(&self, value: Scalar, op: EmptinessOp, test: &Test) -> Expr {
        let is_empty = self.is_empty_text(value.clone());
        // With `false`, both operators ask for a text that has something in it.
        if !test.flag() {
            return is_empty.not();
        }
        match op {
            EmptinessOp::IsEmpty => is_empty,
            EmptinessOp::IsBlank => value.expr.is_null().or(is_empty),
        }
    }

    pub(super) fn is_empty_text(&self, value: Scalar) -> Expr {
        self.dialect.equals(value, Op::Eq, &[Value::Text(String::new())])
    }

    /// A test of a date column in which `0000-00-00` stands for NULL. It compares the bare column,
    /// and not `NULLIF(column, 0)`, so that an index can be used.
    fn zero_date_test(&mut self, column: Expr, test: &Test) -> Expr {
        let has_date = column.clone().gt(constant(0));
        if let Operation::Null(op) = test.op().operation() {
            let has_no_date = column.clone().is_null().or(column.eq(constant(0)));
            return if wants_null(op, test) { has_no_date } else { has_date };
        }
        let value = self.dialect.column(column, test.path().subject().kind(), Storage::Native);
        self.compare(value, test).and(has_date)
    }
}

/// Whether the test asks for NULL, as `isnull=true` and `not_isnull=false` do.
pub(super) fn wants_null(op: NullOp, test: &Test) -> bool {
    match op {
        NullOp::IsNull => test.flag(),
        NullOp::NotIsNull => !test.flag(),
    }
}

fn null_test(value: Expr, op: NullOp, test: &Test) -> Expr {
    if wants_null(op, test) { value.is_null() } else { value.is_not_null() }
}
