//! Checks the paths in the attributes for searching, sorting, facets and groups.
//!
//! Only a path's first segment can be checked here. The later ones are in other structs, so
//! `expand::checks` leaves them to the compiler.

use std::mem;

use super::require_field;
use crate::errors::{Errors, advice};
use crate::model::{Model, Path, Relation, Settings, plain};

/// How many values a path may have for one row.
#[derive(Clone, Copy, PartialEq, Eq)]
enum ValuesPerRow {
    /// Sorting, grouping and aggregating can use a to-many relation only for its `count`.
    One,
    /// Searches and facets can cross a to-many relation.
    Many,
}

/// Checks the columns of `full_text(…)`, and adds the valid ones to the search paths.
pub fn full_text(model: &mut Model, errors: &mut Errors) {
    let columns = mem::take(&mut model.settings.full_text);
    if let Some(first) = columns.first()
        && !model.settings.search.is_empty()
    {
        errors.add(first.span(), "`q` uses either `full_text(…)` or `search(…)`; remove one");
    }
    for ident in columns {
        if model.field(&plain(&ident)).is_some_and(|field| field.options.is_computed()) {
            let message =
                format!("a word index holds columns, and `{ident}` is computed; remove it");
            errors.add(ident.span(), message);
        } else if require_field(model, &ident, None, errors) {
            model.settings.search.push(Path(vec![ident.clone()]));
            model.settings.full_text.push(ident);
        }
    }
}

/// Facets and `group_by` paths become keys of the response, so none can be used twice.
pub fn summary_keys(settings: &Settings, errors: &mut Errors) {
    for (index, facet) in settings.facets.iter().enumerate() {
        if settings.facets[..index].iter().any(|earlier| earlier.path.0 == facet.path.0) {
            errors.add(facet.path.span(), "this facet is given twice; remove one");
        }
    }
    for path in &settings.group_by {
        if path.is_word("count") {
            errors.add(path.span(), "each group has its own `count`; give this field another name");
        }
    }
}

/// Reports and removes each path whose first segment is unknown or does not suit its attribute.
pub fn first_segments(model: &mut Model, errors: &mut Errors) {
    // Each list is taken out of the model, which is borrowed while the list changes.
    let mut search = mem::take(&mut model.settings.search);
    search.retain(|path| require_path(model, path, ValuesPerRow::Many, errors));
    model.settings.search = search;

    if let Some(mut sort) = model.settings.sort.take() {
        sort.retain(|path| require_path(model, path, ValuesPerRow::One, errors));
        model.settings.sort = Some(sort);
    }

    let mut default_sort = mem::take(&mut model.settings.default_sort);
    default_sort.retain(|key| require_path(model, &key.path, ValuesPerRow::One, errors));
    model.settings.default_sort = default_sort;

    let mut facets = mem::take(&mut model.settings.facets);
    facets.retain(|facet| require_path(model, &facet.path, ValuesPerRow::Many, errors));
    model.settings.facets = facets;

    let mut group_by = mem::take(&mut model.settings.group_by);
    group_by.retain(|path| require_path(model, path, ValuesPerRow::One, errors));
    model.settings.group_by = group_by;

    let mut aggregate = mem::take(&mut model.settings.aggregate);
    aggregate.retain(|path| require_path(model, path, ValuesPerRow::One, errors));
    model.settings.aggregate = aggregate;
}

/// Whether the path's first segment may be valid. If not, it is reported.
fn require_path(model: &Model, path: &Path, values: ValuesPerRow, errors: &mut Errors) -> bool {
    let Some(message) = path_mistake(model, path, values) else { return true };
    errors.add(path.span(), message);
    false
}

fn path_mistake(model: &Model, path: &Path, values: ValuesPerRow) -> Option<String> {
    if values == ValuesPerRow::One && model.is_relevance(path) {
        return None;
    }
    let first = plain(&path.0[0]);
    if let Some(relation) = model.relation(&first) {
        return relation_path_mistake(relation, path, values);
    }
    match model.field(&first) {
        Some(field) if field.options.custom.is_some() => {
            Some(format!("`{first}` is a `with` filter and has no value; use `expr` for that"))
        }
        Some(_) => None,
        // It may be a field of a part, which only the compiler can see.
        None if model.has_parts() => None,
        None => Some(unknown_member(model, &first)),
    }
}

/// What is wrong with a path that starts with `relation`, if anything.
fn relation_path_mistake(relation: &Relation, path: &Path, values: ValuesPerRow) -> Option<String> {
    let first = plain(&relation.ident);
    let rest = &path.0[1..];
    let is_count = matches!(rest, [word] if word == "count");
    if values == ValuesPerRow::One && relation.kind.is_to_many() && !is_count {
        Some(format!("a row has many `{first}`, so only `{first}__count` can stand here"))
    } else if rest.is_empty() {
        Some(format!("`{first}` is a relation; name one of its fields, as in `{first}__name`"))
    } else {
        None
    }
}

/// The message for a first segment that is neither a field nor a relation.
pub(super) fn unknown_member(model: &Model, first: &str) -> String {
    // Attributes use Rust names, but the user may have written the public one.
    let renamed = model.fields.iter().find(|field| field.naming.name.value() == first);
    let advice = match renamed {
        Some(field) => format!("use its Rust name, `{}`", field.ident),
        None => {
            let fields = model.fields.iter().map(|field| plain(&field.ident));
            let relations = model.relations.iter().map(|relation| plain(&relation.ident));
            advice(first, fields.chain(relations))
        }
    };
    format!("`{}` has no field or relation `{first}`; {advice}", model.ident)
}
