//! Operators on arrays and JSON objects.

use filters_core::tree::{Field, Kind, Op, Test, Value};
use sea_query::{Expr, ExprTrait};

use super::RowRef;
use super::operator::{field_value, json, wants_null};
use super::{Lowering, any, complement, unsupported};
use crate::dialect::{Json, JsonType, NativeArrays, Wanted, constant};

impl Lowering<'_> {
    pub(super) fn collection_test(&self, row: &RowRef, field: &Field, test: &Test) -> Expr {
        let subject = test.path().subject();
        let is_about_presence =
            matches!(test.op(), Op::IsNull | Op::NotIsNull | Op::IsEmpty | Op::IsBlank);
        match (self.dialect.native_arrays(), subject.kind()) {
            // sqlx reads a `Vec<u8>` from a blob, which is no JSON.
            (_, Kind::Array(Kind::UInt(8))) if is_about_presence && !field.is_json() => {
                let column = field_value(row, field);
                presence_test(test, column.clone().is_not_null(), || {
                    self.dialect.is_empty_blob(column)
                })
            }
            (Some(arrays), Kind::Array(element)) if !field.is_json() => {
                native_array_test(arrays, field_value(row, field), field, *element, test)
            }
            (_, kind) => self.json_test(&json(row, field, subject), kind, test),
        }
    }

    fn json_test(&self, json: &Json<'_>, kind: Kind, test: &Test) -> Expr {
        let (dialect, values) = (self.dialect, test.values());
        let is = |wanted| dialect.json_is(json, wanted);
        let length =
            || -> Expr { Expr::case(is(JsonType::Array), dialect.json_length(json)).into() };
        let has = |container, found: &dyn Fn(Wanted) -> Expr| match (wanted(test.op()), values) {
            (Wanted::Any, []) => constant(false),
            (Wanted::All, []) => is(container),
            (wanted, _) => is(container).and(found(wanted)),
        };
        let present = || match kind {
            Kind::Array(_) => is(JsonType::Array),
            Kind::Object(_) => is(JsonType::Object),
            _ => is(JsonType::Null).not(),
        };
        let empty_object = || is(JsonType::Object).and(dialect.json_has_no_keys(json));
        let empty = || match kind {
            Kind::Array(_) => length().eq(constant(0)),
            Kind::Object(_) => empty_object(),
            _ => {
                let text = dialect.equals(
                    self.json_scalar(json, Kind::Text),
                    Op::Eq,
                    &[Value::Text(String::new())],
                );
                any(vec![empty_object(), length().eq(constant(0)), text])
            }
        };
        match (test.op(), kind, values) {
            (Op::Exists, ..) if test.flag() => dialect.json_exists(json),
            (Op::Exists, ..) => dialect.json_exists(json).not(),
            (Op::HasKey | Op::HasAnyKeys | Op::HasAllKeys, ..) => {
                has(JsonType::Object, &|wanted| dialect.json_has_keys(json, values, wanted))
            }
            (Op::ArrContains | Op::ArrOverlap | Op::ArrAll, Kind::Array(element), _) => {
                has(JsonType::Array, &|wanted| dialect.json_holds(json, *element, values, wanted))
            }
            (Op::ArrLen, _, &[Value::Int(count)]) => length().eq(count as i64),
            _ => presence_test(test, present(), empty),
        }
    }
}

fn native_array_test(
    arrays: &dyn NativeArrays,
    column: Expr,
    field: &Field,
    element: Kind,
    test: &Test,
) -> Expr {
    match (test.op(), test.values()) {
        (Op::ArrContains | Op::ArrOverlap | Op::ArrAll, values) => {
            arrays.holds(column, element, field.storage(), values, wanted(test.op()))
        }
        (Op::ArrLen, &[Value::Int(count)]) => arrays.length(column).eq(count as i64),
        _ => presence_test(test, column.clone().is_not_null(), || {
            arrays.length(column).eq(constant(0))
        }),
    }
}

/// One value is "any" or "all" alike, and "all" is the simpler containment.
fn wanted(op: Op) -> Wanted {
    if matches!(op, Op::HasAnyKeys | Op::ArrOverlap) { Wanted::Any } else { Wanted::All }
}

/// `isnull`, `not_isnull`, `is_empty` and `is_blank`.
fn presence_test(test: &Test, present: Expr, empty: impl FnOnce() -> Expr) -> Expr {
    match (test.op(), test.flag()) {
        (Op::IsNull | Op::NotIsNull, _) if wants_null(test) => complement(present),
        (Op::IsNull | Op::NotIsNull, _) => present,
        (Op::IsEmpty, true) => empty(),
        (Op::IsBlank, true) => complement(present).or(empty()),
        (Op::IsEmpty | Op::IsBlank, false) => present.and(complement(empty())),
        _ => unsupported(),
    }
}
