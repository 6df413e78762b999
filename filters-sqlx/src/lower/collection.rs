//! Operators on arrays and JSON objects.
//!
//! A collection is stored in one of three ways: as JSON, as a native array on a database that has
//! them, or for a `Vec<u8>` as a blob.

use filters_core::__private::{ElementsOp, EmptinessOp, KeysOp, Operation};
use filters_core::tree::{Field, Kind, Test, Value};
use sea_query::{Expr, ExprTrait};

use super::operator::wants_null;
use super::value::json_place;
use super::{Lowering, RowRef, any, complement, field_value, unsupported};
use crate::dialect::{Json, JsonType, NativeArrays, Wanted, constant};

/// Where a collection is, and how it is stored.
enum Collection<'a> {
    Json(Json<'a>),
    NativeArray { arrays: &'static dyn NativeArrays, column: Expr },
    Blob(Expr),
}

impl Lowering<'_> {
    pub(super) fn collection_test(&self, row: &RowRef, field: &Field, test: &Test) -> Expr {
        let collection = self.collection(row, field, test);
        let kind = test.path().subject().kind();
        match test.op().operation() {
            Operation::Null(op) => {
                let is_present = self.is_present(&collection, kind);
                if wants_null(op, test) { complement(is_present) } else { is_present }
            }
            Operation::Emptiness(op) => self.emptiness_test(&collection, op, test),
            Operation::Elements(op) => self.elements_test(collection, field, op, test),
            Operation::Keys(op) => self.keys_test(&collection, op, test),
            Operation::Presence => {
                let Collection::Json(json) = &collection else { return unsupported() };
                let exists = self.dialect.json_exists(json);
                if test.flag() { exists } else { exists.not() }
            }
            Operation::Equality(_)
            | Operation::Order(_)
            | Operation::Text(_)
            | Operation::Calendar(_) => unsupported(),
        }
    }

    fn collection<'t>(&self, row: &RowRef, field: &Field, test: &'t Test) -> Collection<'t> {
        let subject = test.path().subject();
        if let Kind::Array(element) = subject.kind()
            && !field.is_json()
        {
            // sqlx reads a `Vec<u8>` from a blob, which has no elements to test.
            let ignores_elements =
                matches!(test.op().operation(), Operation::Null(_) | Operation::Emptiness(_));
            if matches!(element, Kind::UInt(8)) && ignores_elements {
                return Collection::Blob(field_value(row, field));
            }
            if let Some(arrays) = self.dialect.native_arrays() {
                return Collection::NativeArray { arrays, column: field_value(row, field) };
            }
        }
        Collection::Json(json_place(row, field, subject))
    }

    /// The opposite of NULL. JSON of another type than the field's counts as NULL too.
    fn is_present(&self, collection: &Collection<'_>, kind: Kind) -> Expr {
        let json = match collection {
            Collection::Json(json) => json,
            Collection::NativeArray { column, .. } | Collection::Blob(column) => {
                return column.clone().is_not_null();
            }
        };
        if matches!(kind, Kind::Array(_)) {
            self.dialect.json_is(json, JsonType::Array)
        } else if matches!(kind, Kind::Object(_)) {
            self.dialect.json_is(json, JsonType::Object)
        } else {
            self.dialect.json_is(json, JsonType::Null).not()
        }
    }

    fn emptiness_test(&self, collection: &Collection<'_>, op: EmptinessOp, test: &Test) -> Expr {
        let kind = test.path().subject().kind();
        let is_present = self.is_present(collection, kind);
        let is_empty = match collection {
            Collection::Json(json) => self.is_empty_json(json, kind),
            Collection::NativeArray { arrays, column } => {
                arrays.length(column.clone()).eq(constant(0))
            }
            Collection::Blob(column) => self.dialect.is_empty_blob(column.clone()),
        };
        // With `false`, both operators ask for a collection that has something in it.
        if !test.flag() {
            return is_present.and(complement(is_empty));
        }
        match op {
            EmptinessOp::IsEmpty => is_empty,
            EmptinessOp::IsBlank => complement(is_present).or(is_empty),
        }
    }

    fn is_empty_json(&self, json: &Json<'_>, kind: Kind) -> Expr {
        let is_empty_array = self.json_array_length(json).eq(constant(0));
        let is_object = self.dialect.json_is(json, JsonType::Object);
        let is_empty_object = is_object.and(self.dialect.json_has_no_keys(json));
        if matches!(kind, Kind::Array(_)) {
            is_empty_array
        } else if matches!(kind, Kind::Object(_)) {
            is_empty_object
        } else {
            // A `serde_json::Value` can be any of the three.
            let is_empty_text = self.is_empty_text(self.json_scalar(json, Kind::Text));
            any(vec![is_empty_object, is_empty_array, is_empty_text])
        }
    }

    fn keys_test(&self, collection: &Collection<'_>, op: KeysOp, test: &Test) -> Expr {
        let Collection::Json(json) = collection else { return unsupported() };
        let wanted = match op {
            KeysOp::HasAnyKeys => Wanted::Any,
            // For one key the two mean the same, and `All` has the simpler SQL.
            KeysOp::HasKey | KeysOp::HasAllKeys => Wanted::All,
        };
        let is_object = self.dialect.json_is(json, JsonType::Object);
        match test.values() {
            [] => has_nothing(wanted, is_object),
            keys => is_object.and(self.dialect.json_has_keys(json, keys, wanted)),
        }
    }

    fn elements_test(
        &self,
        collection: Collection<'_>,
        field: &Field,
        op: ElementsOp,
        test: &Test,
    ) -> Expr {
        let wanted = match op {
            ElementsOp::ArrOverlap => Wanted::Any,
            ElementsOp::ArrContains | ElementsOp::ArrAll => Wanted::All,
            ElementsOp::ArrLen => return self.length_test(collection, test),
        };
        let Kind::Array(&element) = test.path().subject().kind() else { return unsupported() };
        let values = test.values();
        match collection {
            Collection::Json(json) => {
                let is_array = self.dialect.json_is(&json, JsonType::Array);
                if values.is_empty() {
                    return has_nothing(wanted, is_array);
                }
                is_array.and(self.dialect.json_holds(&json, element, values, wanted))
            }
            Collection::NativeArray { arrays, column } => {
                arrays.holds(column, element, field.storage(), values, wanted)
            }
            Collection::Blob(_) => unsupported(),
        }
    }

    fn length_test(&self, collection: Collection<'_>, test: &Test) -> Expr {
        let &[Value::Int(wanted)] = test.values() else { return unsupported() };
        let length = match collection {
            Collection::Json(json) => self.json_array_length(&json),
            Collection::NativeArray { arrays, column } => arrays.length(column),
            Collection::Blob(_) => return unsupported(),
        };
        length.eq(wanted as i64)
    }

    /// NULL for anything but an array.
    fn json_array_length(&self, json: &Json<'_>) -> Expr {
        let is_array = self.dialect.json_is(json, JsonType::Array);
        Expr::case(is_array, self.dialect.json_length(json)).into()
    }
}

/// The result for an empty list of operands. Every collection has all of them, and none has any.
fn has_nothing(wanted: Wanted, is_collection: Expr) -> Expr {
    match wanted {
        Wanted::Any => constant(false),
        Wanted::All => is_collection,
    }
}
