//! The names of the attributes that a struct and a field accept, and of the kinds of relation.
//!
//! `settings` and `field` use these lists to recognise a misplaced attribute, and to suggest a name
//! for a misspelt one.

use filters_core::__private::{Family, Op, Params};

use super::item::Item;
use crate::model::RelationKind;

/// `settings::set` needs an arm for each of these. It takes any other word of [`on_struct`] for the
/// renaming of a parameter.
const STRUCT: &[&str] = &[
    "table",
    "schema",
    "primary_key",
    "param",
    "search",
    "sort",
    "default_sort",
    "prefix",
    "strict",
    "fields",
    "full_text",
    "time_zone",
    "facets",
    "group_by",
    "aggregate",
    "rename_like",
    "scoped",
    "timeout",
    "allow",
    "logic",
    "max_depth",
    "openapi_depth",
    "page_size",
    "max_page_size",
    "max_total",
    "max_offset",
    "plan",
    "limits",
    "rename_all",
    "soft_delete",
    "extra",
    "crate",
];

const FIELD: &[&str] = &[
    "all",
    "rename",
    "alias",
    "hidden",
    "column",
    "required",
    "default",
    "nulls",
    "sort_ignore_case",
    "expr",
    "with",
    "is",
    "json",
    "storage",
    "sql_type",
    "rollup",
    "lazy",
    "ignore_accents",
    "include",
];

const RELATIONS: [(&str, RelationKind); 4] = [
    ("belongs_to", RelationKind::BelongsTo),
    ("has_one", RelationKind::HasOne),
    ("has_many", RelationKind::HasMany),
    ("many_to_many", RelationKind::ManyToMany),
];

/// The attributes of a struct, including those like `search_param` but not the relations.
pub fn on_struct() -> impl Iterator<Item = &'static str> {
    STRUCT.iter().copied().chain(Params::NAMES.iter().map(|(word, _)| *word))
}

/// The attributes of a field, including the operators but not the relations.
pub fn on_field() -> impl Iterator<Item = &'static str> {
    operator_names().chain(FIELD.iter().copied())
}

pub fn relations() -> impl Iterator<Item = &'static str> {
    RELATIONS.into_iter().map(|(word, _)| word)
}

pub fn is_on_struct(name: &str) -> bool {
    on_struct().any(|word| word == name)
}

pub fn is_on_field(name: &str) -> bool {
    FIELD.contains(&name) || operator(name).is_some()
}

pub fn relation_kind(item: &Item) -> Option<RelationKind> {
    RELATIONS.into_iter().find(|(word, _)| item.word == word).map(|(_, kind)| kind)
}

/// The operator that an attribute enables. `$exists` has no attribute, since `isnull` enables it.
pub fn operator(name: &str) -> Option<Op> {
    Op::from_name(name).filter(|op| op.family() != Family::Presence)
}

pub fn operator_names() -> impl Iterator<Item = &'static str> {
    Op::ALL.iter().map(|op| op.name()).filter(|name| operator(name).is_some())
}
