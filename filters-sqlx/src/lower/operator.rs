//! One operator on one value of a row.

use filters_core::tree::{Field, Hook, Kind, Op, Storage, Subject, Test, Value};
use sea_query::{Expr, ExprTrait};

use super::RowRef;
use super::row_ref::{Computed, Custom};
use super::{Lowering, any, complement, unsupported};
use crate::dialect::pattern::Pattern;
use crate::dialect::scalar::Scalar;
use crate::dialect::{Json, JsonType, constant};

impl Lowering<'_> {
    pub(super) fn test(&mut self, row: &RowRef, test: &Test) -> Expr {
        let subject = test.path().subject();
        let Some(field) = subject.column() else { return unsupported() };
        if let Some(Hook::Custom(_)) = field.hook() {
            return self.custom_test(row, test);
        }
        match (subject.kind(), test.op()) {
            (Kind::Array(_) | Kind::Object(_) | Kind::Json, _) | (_, Op::Exists) => {
                self.collection_test(row, field, test)
            }
            _ if field.storage() == Storage::ZeroDate && self.dialect.has_zero_dates() => {
                self.zero_date_test(field_value(row, field), test)
            }
            // The bare column: the conversions that comparing needs would only cost its index.
            (_, Op::IsNull | Op::NotIsNull)
                if !field.is_json() && matches!(subject, Subject::Field(_)) =>
            {
                null_test(field_value(row, field), test)
            }
            _ => {
                let value = self.scalar(row, field, subject);
                self.compare(value, test)
            }
        }
    }

    /// The bare column is compared, so that its index serves.
    fn zero_date_test(&mut self, column: Expr, test: &Test) -> Expr {
        let is_set = column.clone().gt(constant(0));
        match test.op() {
            Op::IsNull | Op::NotIsNull if wants_null(test) => {
                column.clone().is_null().or(column.eq(constant(0)))
            }
            Op::IsNull | Op::NotIsNull => is_set,
            _ => {
                let value =
                    self.dialect.column(column, test.path().subject().kind(), Storage::Native);
                self.compare(value, test).and(is_set)
            }
        }
    }

    /// A test of a `with` field. Code can also ask `isnull`, which holds only for a missing row.
    fn custom_test(&self, row: &RowRef, test: &Test) -> Expr {
        let equals = |value| self.custom(row, test.path().subject(), value);
        let matches = || any(test.values().iter().map(equals).collect());
        let present = row.presence.map_or(constant(true), |key| row.col(key).is_not_null());
        match test.op() {
            Op::Eq | Op::In => matches(),
            Op::Ne | Op::NotIn => present.and(complement(matches())),
            _ if wants_null(test) => present.not(),
            _ => present,
        }
    }

    /// What the function of a `with` field makes of `value`.
    pub(super) fn custom(&self, row: &RowRef, subject: &Subject, value: &Value) -> Expr {
        let Some(Hook::Custom(hook)) = subject.column().and_then(Field::hook) else {
            return unsupported();
        };
        let condition = hook.downcast_ref().and_then(|Custom(function)| function(row, value)?.ok());
        let condition = Expr::tuple([condition.unwrap_or_else(|| constant(false))]);
        row.presence
            .into_iter()
            .fold(condition, |condition, key| row.col(key).is_not_null().and(condition))
    }

    pub(crate) fn scalar(&mut self, row: &RowRef, field: &Field, subject: &Subject) -> Scalar {
        if let Subject::Rollup(rollup) = subject {
            self.rollup(row, rollup)
        } else if field.is_json() {
            self.json_scalar(&json(row, field, subject), subject.kind())
        } else {
            self.dialect.column(field_value(row, field), field.kind(), field.storage())
        }
    }

    /// NULL for a value of another JSON type.
    pub(super) fn json_scalar(&self, json: &Json<'_>, kind: Kind) -> Scalar {
        self.dialect.json_scalar(json, kind).only_if(self.dialect.json_is(json, JsonType::of(kind)))
    }

    pub(super) fn compare(&mut self, value: Scalar, test: &Test) -> Expr {
        let (kind, op) = (test.path().subject().kind(), test.op());
        if let (
            Kind::Enum(of),
            Op::Gt | Op::Gte | Op::Lt | Op::Lte | Op::Between | Op::NotBetween,
        ) = (kind, op)
        {
            return self.enum_range(value, of, op, test.values());
        }
        let empty = |value| self.dialect.equals(value, Op::Eq, &[Value::Text(String::new())]);
        match (op, test.values()) {
            (Op::IsNull | Op::NotIsNull, _) => null_test(value.expr, test),
            (Op::NotIn, []) => value.expr.is_not_null(),
            (Op::Eq | Op::In, values) => self.one_of(value, kind, op, values),
            (Op::Ne, values) => self.one_of(value, kind, Op::Eq, values).not(),
            (Op::NotIn, values) => self.one_of(value, kind, Op::In, values).not(),
            (Op::Gt | Op::Gte | Op::Lt | Op::Lte, [bound]) => self.beyond(value, kind, op, bound),
            (Op::Between, [low, high]) => self.between(value, kind, low, high),
            (Op::NotBetween, [low, high]) => self.between(value, kind, low, high).not(),
            (Op::Year | Op::Month | Op::Day, &[Value::Int(number)]) => {
                self.calendar(value, test, number as i32)
            }
            (Op::IsEmpty | Op::IsBlank, _) if !test.flag() => empty(value).not(),
            (Op::IsEmpty, _) => empty(value),
            (Op::IsBlank, _) => value.expr.clone().is_null().or(empty(value)),
            (_, [Value::Text(text)]) => {
                let mut ways = Vec::new();
                for pattern in Pattern::all(test, text) {
                    ways.push(self.dialect.matches(value.clone(), &pattern, self.folded_patterns));
                    self.folded_patterns += usize::from(pattern.folding.is_some());
                }
                let matches = any(ways);
                if matches!(op, Op::NotContains | Op::NotIContains) {
                    matches.not()
                } else {
                    matches
                }
            }
            _ => unsupported(),
        }
    }
}

/// The column, or what `expr` computes.
pub(crate) fn field_value(row: &RowRef, field: &Field) -> Expr {
    let Some(Hook::Computed(hook)) = field.hook() else { return row.col(field.column()) };
    let value = Expr::tuple([hook
        .downcast_ref()
        .map_or_else(Expr::null, |Computed(function)| function(row))]);
    // A missing row's fields are NULL, even one that computes a value from NULLs.
    row.presence
        .into_iter()
        .fold(value, |value, key| Expr::case(row.col(key).is_not_null(), value).into())
}

pub(super) fn json<'a>(row: &RowRef, field: &Field, subject: &'a Subject) -> Json<'a> {
    let keys = if let Subject::Json(path) = subject { path.keys().collect() } else { Vec::new() };
    Json { column: field_value(row, field), keys }
}

/// Whether an `isnull` or `not_isnull` test asks for NULL.
pub(super) fn wants_null(test: &Test) -> bool {
    test.flag() == (test.op() == Op::IsNull)
}

fn null_test(value: Expr, test: &Test) -> Expr {
    if wants_null(test) { value.is_null() } else { value.is_not_null() }
}
