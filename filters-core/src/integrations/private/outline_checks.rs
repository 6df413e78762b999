//! What generated code asserts about several structs at once.

use super::const_checks::same;
use crate::model::schema::{Aggregate, Field, Outline, RollupSpec};
use crate::model::value::Kind;

/// A to-many relation's Rust name, and its struct.
pub type ToManyOutline = (&'static str, Outline);

/// `for`, which a constant cannot use.
macro_rules! each {
    ($item:pat in $slice:expr => $body:block) => {
        let mut rest: &[_] = $slice;
        while let [$item, after @ ..] = rest {
            $body
            rest = after;
        }
    };
}

const fn is(a: &str, b: &str) -> bool {
    same(a.as_bytes(), b.as_bytes(), false)
}

/// Whether clients can write `name` for one of the struct's members.
pub const fn has_name(outline: &Outline, name: &str) -> bool {
    each!(own in outline.relation_names => { if is(own, name) { return true } });
    each!(Field(spec) in outline.fields => {
        each!(alias in spec.aliases => { if spec.exposed && is(alias, name) { return true } });
        if spec.exposed && is(spec.name, name) { return true }
    });
    each!(part in outline.parts => { if has_name(part, name) { return true } });
    false
}

pub const fn share_a_name(a: &Outline, b: &Outline) -> bool {
    each!(Field(spec) in a.fields => {
        each!(alias in spec.aliases => { if spec.exposed && has_name(b, alias) { return true } });
        if spec.exposed && has_name(b, spec.name) { return true }
    });
    each!(part in a.parts => { if share_a_name(part, b) { return true } });
    false
}

const fn find(outline: &Outline, ident: &str) -> Option<&'static Field> {
    each!(field in outline.fields => { if is(field.0.ident, ident) { return Some(field) } });
    each!(part in outline.parts => { if let Some(field) = find(part, ident) { return Some(field) } });
    None
}

/// What is wrong with the first faulty rollup of an `extra` or flattened struct.
pub const fn part_fault(part: &Outline, relations: &[ToManyOutline]) -> Option<&'static str> {
    each!(field in part.fields => { if let Some(fault) = rollup_fault(field, relations) { return Some(fault) } });
    each!(inner in part.parts => { if let Some(fault) = part_fault(inner, relations) { return Some(fault) } });
    None
}

pub const fn rollup_fault(field: &Field, relations: &[ToManyOutline]) -> Option<&'static str> {
    let Some(RollupSpec { function, relation, of }) = field.0.rollup else { return None };
    each!((name, target) in relations => {
        if is(name, relation) {
            let Some(of) = of else { return type_fault(field, function, Kind::Int(64)) };
            return match find(target, of) {
                Some(Field(of)) if of.rollup.is_some() => Some("a rollup cannot sum up another rollup"),
                Some(of) if of.is_custom() => Some("a rollup cannot sum up a `with` filter"),
                Some(Field(of)) => type_fault(field, function, of.ty.kind),
                None => Some("a rollup names a field that the related struct lacks"),
            };
        }
    });
    Some("a rollup must name a to-many relation of the table's struct")
}

const fn type_fault(Field(field): &Field, function: Aggregate, of: Kind) -> Option<&'static str> {
    let Some(wanted) = function.result(of) else {
        return Some(
            "`sum` and `avg` need numbers, and `min` and `max` numbers, text, dates or times",
        );
    };
    let fits = field.ty.kind.is_same_scalar(wanted);
    match (function, wanted) {
        (Aggregate::Count | Aggregate::Sum, _) if fits => None,
        (Aggregate::Avg | Aggregate::Min | Aggregate::Max, _) if fits && field.ty.nullable => None,
        (Aggregate::Count, _) => Some("give a `count` rollup the type `i64`"),
        (Aggregate::Sum, Kind::Int(_)) => Some("give a `sum` of integers the type `i64`"),
        (Aggregate::Sum, Kind::F64) => Some("give a `sum` of floats the type `f64`"),
        (Aggregate::Sum, _) => Some("give a `sum` of decimals the type `Decimal`"),
        (Aggregate::Avg, _) => Some("give an `avg` rollup the type `Option<f64>`"),
        _ => Some("give a `min` or `max` rollup the related field's type, in an `Option`"),
    }
}
