//! Checks the entries of `param(…)`: that each name is free, and how each key starts and ends. The
//! compiler checks the rest of the key, through the code that `expand::named` writes.

use std::mem;

use filters_core::__private::{Op, Params};
use syn::{Error, Result};

use super::names::{clashes_with_syntax, find_param};
use super::paths::unknown_member;
use crate::errors::{Errors, advice};
use crate::model::{Model, NamedFilter, NamedOperator, plain};

/// Reports and removes each faulty entry.
pub fn all(model: &mut Model, errors: &mut Errors) {
    for named in mem::take(&mut model.settings.named_filters) {
        match name_is_free(model, &named).and_then(|()| key_is_plausible(model, &named)) {
            Ok(()) => model.settings.named_filters.push(named),
            Err(error) => errors.push(error),
        }
    }
}

/// A relation's name counts as free, since the relation alone is no filter.
fn name_is_free(model: &Model, named: &NamedFilter) -> Result<()> {
    let name = named.name.value();
    let mut field_names = model.fields.iter().flat_map(|field| field.naming.spellings());
    let mut earlier = model.settings.named_filters.iter();
    let message = if name.is_empty() || clashes_with_syntax(&name) {
        format!(
            "clients could not write `{name}`: a name cannot be empty, contain `__`, `.`, `,` or \
             `:`, or start with `$`, `-` or `+`"
        )
    } else if field_names.any(|field_name| field_name.value() == name) {
        format!(
            "`{name}` is the public name of a field; choose another, or make the field `hidden`"
        )
    } else if earlier.any(|earlier| earlier.name.value() == name) {
        format!("`{name}` is given twice; remove one")
    } else if let Some(word) = reserved_for(model, &name) {
        format!(
            "`{name}` is a reserved parameter; choose another name, or rename that with `{word}`"
        )
    } else {
        return Ok(());
    };
    Err(Error::new(named.name.span(), message))
}

/// The attribute that renames the reserved parameter `name`, if there is such a parameter.
fn reserved_for(model: &Model, name: &str) -> Option<&'static str> {
    let settings = &model.settings;
    let prefix = settings.prefix.as_ref().map(|prefix| prefix.value()).unwrap_or_default();
    for &(word, default_name) in Params::NAMES {
        // These two are reserved only for a struct that can be searched.
        if word.starts_with("search_") && settings.search.is_empty() {
            continue;
        }
        let renamed = find_param(&settings.params, word).map(|param| param.name.value());
        if renamed.as_deref().unwrap_or(default_name) == format!("{prefix}{name}") {
            return Some(word);
        }
    }
    None
}

fn key_is_plausible(model: &Model, named: &NamedFilter) -> Result<()> {
    let first = plain(&named.path.0[0]);
    let is_known = model.field(&first).is_some() || model.relation(&first).is_some();
    // It may be a field of a part, which only the compiler can see.
    if !is_known && !model.has_parts() {
        return Err(Error::new(named.path.span(), unknown_member(model, &first)));
    }
    if named.operator == NamedOperator::HasAll && named.path.0.len() < 2 {
        let message = "`has_all` needs a field of a to-many relation, as in `tags__name__has_all`";
        return Err(Error::new(named.span, message));
    }
    ends_at_a_value(model, named)
}

/// Catches two common mistakes for which the compiler's own message would mislead.
fn ends_at_a_value(model: &Model, named: &NamedFilter) -> Result<()> {
    let first = plain(&named.path.0[0]);
    let is_plain_field = model.field(&first).is_some_and(|field| field.options.json.is_none());
    let is_to_many = model.relation(&first).is_some_and(|relation| relation.kind.is_to_many());
    match &named.path.0[..] {
        [_, second, ..] if is_plain_field => {
            let word = plain(second);
            let advice = advice(&word, Op::ALL.iter().map(|op| op.name()));
            Err(Error::new(second.span(), format!("unknown operator `{word}`; {advice}")))
        }
        [only] if is_to_many && named.operator == NamedOperator::Op(Op::Eq) => {
            let message = format!(
                "`{first}` is a relation; add one of its fields, or write `{first}__exists` or \
                 `{first}__count`"
            );
            Err(Error::new(only.span(), message))
        }
        _ => Ok(()),
    }
}
