//! Compile-time checks that involve several structs: clashing public names, the keys of relations,
//! and rollups.
//!
//! The derive sees one struct at a time. So each struct describes itself in an [`Outline`], and
//! generated constants pass the outlines to these functions. A struct's parts are its flattened
//! structs and its `extra` one, and they can have parts of their own.

use super::type_checks::AnyRelation;
use crate::model::schema::{Aggregate, Field, Filterable, Outline, RollupSpec};
use crate::model::value::Kind;

/// A to-many relation's Rust name, and the outline of its target.
pub type ToManyOutline = (&'static str, Outline);

/// A `for` loop over a slice, since a `const fn` cannot use iterators.
macro_rules! each {
    ($item:pat in $slice:expr => $body:block) => {
        let mut rest: &[_] = $slice;
        while let [$item, after @ ..] = rest {
            rest = after;
            $body
        }
    };
}

/// `a == b`, which a `const fn` cannot write for strings.
const fn str_eq(a: &str, b: &str) -> bool {
    let a = a.as_bytes();
    let b = b.as_bytes();
    if a.len() != b.len() {
        return false;
    }
    let mut index = 0;
    while index < a.len() {
        if a[index] != b[index] {
            return false;
        }
        index += 1;
    }
    true
}

const fn contains(names: &[&str], wanted: &str) -> bool {
    each!(name in names => {
        if str_eq(name, wanted) {
            return true;
        }
    });
    false
}

/// Whether `name` is a public name or an alias in the struct or in one of its parts.
pub const fn has_name(outline: &Outline, name: &str) -> bool {
    if contains(outline.relation_names, name) {
        return true;
    }
    each!(Field(spec) in outline.fields => {
        if spec.exposed && (str_eq(spec.name, name) || contains(spec.aliases, name)) {
            return true;
        }
    });
    each!(part in outline.parts => {
        if has_name(part, name) {
            return true;
        }
    });
    false
}

/// Whether a field of the struct or of one of its parts has `name` as its public name or an alias.
pub const fn has_field_name(outline: &Outline, name: &str) -> bool {
    has_name(&Outline { relation_names: &[], ..*outline }, name)
}

/// Whether the field's function returns a condition on another table than `table`.
pub const fn is_for_other_table(field: &Field, table: &str) -> bool {
    matches!(field.0.condition_table, Some(other) if !str_eq(other, table))
}

/// The same for any field of a part.
pub const fn part_is_for_other_table(part: &Outline, table: &str) -> bool {
    each!(field in part.fields => {
        if is_for_other_table(field, table) {
            return true;
        }
    });
    each!(inner in part.parts => {
        if part_is_for_other_table(inner, table) {
            return true;
        }
    });
    false
}

/// The outline of the struct that a typed path leads to. The closure is only there for its type.
pub const fn outline_at<Path: AnyRelation<Target: Filterable>>(_: fn() -> Path) -> Outline {
    <Path::Target as Filterable>::__TABLE_OUTLINE
}

/// Whether a field of `a` or of its parts has a public name or an alias that `b` has too.
pub const fn share_a_name(a: &Outline, b: &Outline) -> bool {
    each!(Field(spec) in a.fields => {
        if spec.exposed && (has_name(b, spec.name) || has_any_name(b, spec.aliases)) {
            return true;
        }
    });
    each!(part in a.parts => {
        if share_a_name(part, b) {
            return true;
        }
    });
    false
}

const fn has_any_name(outline: &Outline, names: &[&str]) -> bool {
    each!(name in names => {
        if has_name(outline, name) {
            return true;
        }
    });
    false
}

/// The field with the Rust name `ident`, in the struct or in one of its parts.
const fn find_field(outline: &Outline, ident: &str) -> Option<&'static Field> {
    each!(field in outline.fields => {
        if str_eq(field.0.ident, ident) {
            return Some(field);
        }
    });
    each!(part in outline.parts => {
        if let Some(field) = find_field(part, ident) {
            return Some(field);
        }
    });
    None
}

/// Whether one of the fields with these Rust names has `expr`, `with` or `rollup` in place of a
/// column.
pub const fn any_is_computed(outline: &Outline, idents: &[&str]) -> bool {
    each!(ident in idents => {
        if let Some(Field(spec)) = find_field(outline, ident)
            && (spec.hook.is_some() || spec.rollup.is_some())
        {
            return true;
        }
    });
    false
}

/// The outline of the target of the relation with the Rust name `relation`.
const fn find_target<'a>(relations: &'a [ToManyOutline], relation: &str) -> Option<&'a Outline> {
    each!((name, target) in relations => {
        if str_eq(name, relation) {
            return Some(target);
        }
    });
    None
}

/// The error message for the first faulty rollup in a part, if there is one. `relations` are those
/// of the struct with the table.
pub const fn part_fault(part: &Outline, relations: &[ToManyOutline]) -> Option<&'static str> {
    each!(field in part.fields => {
        if let Some(fault) = rollup_fault(field, relations) {
            return Some(fault);
        }
    });
    each!(inner in part.parts => {
        if let Some(fault) = part_fault(inner, relations) {
            return Some(fault);
        }
    });
    None
}

/// The error message for the field's rollup, if it has one and that is faulty.
pub const fn rollup_fault(field: &Field, relations: &[ToManyOutline]) -> Option<&'static str> {
    let Some(RollupSpec { function, relation, of, .. }) = field.0.rollup else { return None };
    let Some(target) = find_target(relations, relation) else {
        return Some("a rollup must name a to-many relation of the table's struct");
    };
    let Some(source_name) = of else {
        // Only `count` names no field, and its result does not depend on the kind given here.
        return type_fault(field, function, Kind::Int(64));
    };
    let Some(source) = find_field(target, source_name) else {
        return Some("a rollup names a field that the related struct lacks");
    };
    if source.0.rollup.is_some() {
        return Some("a rollup cannot sum up another rollup");
    }
    if source.is_custom() {
        return Some("a rollup cannot sum up a `with` filter");
    }
    type_fault(field, function, source.0.ty.kind)
}

/// The error message if `field` does not have the type that `function` returns for `source` values.
const fn type_fault(field: &Field, function: Aggregate, source: Kind) -> Option<&'static str> {
    let Some(result) = function.result(source) else {
        return Some(
            "`sum` and `avg` need numbers, and `min` and `max` numbers, text, dates or times",
        );
    };
    // With no related rows, a count or a sum is 0 and the others are NULL.
    let needs_option = match function {
        Aggregate::Count | Aggregate::Sum => false,
        Aggregate::Avg | Aggregate::Min | Aggregate::Max => true,
    };
    let ty = field.0.ty;
    if ty.kind.is_same_scalar(result) && (ty.nullable || !needs_option) {
        return None;
    }
    let message = match (function, result) {
        (Aggregate::Count, _) => "give a `count` rollup the type `i64`",
        (Aggregate::Sum, Kind::Int(_)) => "give a `sum` of integers the type `i64`",
        (Aggregate::Sum, Kind::F64) => "give a `sum` of floats the type `f64`",
        // `Aggregate::result` gives a sum no other kind than these three.
        (Aggregate::Sum, _) => "give a `sum` of decimals the type `Decimal`",
        (Aggregate::Avg, _) => "give an `avg` rollup the type `Option<f64>`",
        (Aggregate::Min | Aggregate::Max, _) => {
            "give a `min` or `max` rollup the related field's type, in an `Option`"
        }
    };
    Some(message)
}
