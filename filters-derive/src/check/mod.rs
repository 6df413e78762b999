//! The second stage: finds the mistakes in a [`Model`] that need no type information.
//!
//! Whatever would make the generated code fail is also removed from the model, so that the compiler
//! does not report it a second time. This stage also fills in the defaults that depend on the whole
//! struct, such as the primary key. The checks that need types are in `expand::checks`.

mod fields;
mod keys;
mod named;
mod names;
mod paths;
mod sizes;

use syn::Ident;

use crate::errors::{Errors, advice};
use crate::model::{Model, Settings, plain};

/// Runs every check. The user sees the errors in this order.
pub fn model(model: &mut Model, errors: &mut Errors) {
    table_is_given(&model.settings, errors);
    names::relation_names(model, errors);
    names::public_names(model, errors);
    names::optional_parameters(&mut model.settings, errors);
    names::parameter_names(&model.settings, errors);
    sizes::all(model, errors);
    fields::rollups(model, errors);
    for field in &mut model.fields {
        let mut named_filters = model.settings.named_filters.iter();
        let has_name = named_filters.any(|named| named.path.0[0] == field.ident);
        fields::options(field, has_name, errors);
    }

    // A type that was refused, such as a generic struct, has no fields in the model. Each setting
    // that names a field would be reported too, so the settings are dropped.
    if model.slots.is_empty() && errors.any() {
        let krate = model.settings.krate.take();
        model.settings = Settings { krate, ..Settings::default() };
        return;
    }

    keys::primary_key(model, errors);
    keys::relation_keys(model, errors);
    keys::soft_delete(model, errors);
    paths::full_text(model, errors);
    paths::summary_keys(&model.settings, errors);
    paths::first_segments(model, errors);
    named::all(model, errors);
}

fn table_is_given(settings: &Settings, errors: &mut Errors) {
    // An earlier error may be about a misspelt `table`, and this one would only repeat it.
    if settings.table.is_some() || errors.any() {
        return;
    }
    if let Some(word) = &settings.needs_table {
        let message =
            format!("`{word}` needs a table; add `#[filter(table = \"…\")]` to the struct");
        errors.add(word.span(), message);
    }
}

/// Whether `ident` may be a field of the struct. If not, it is reported, with `hint` as a further
/// sentence.
///
/// A struct with `extra` or flattened parts accepts any name here. The derive cannot see their
/// fields, so the compiler has to decide.
fn require_field(model: &Model, ident: &Ident, hint: Option<&str>, errors: &mut Errors) -> bool {
    let name = plain(ident);
    if model.field(&name).is_some() || model.has_parts() {
        return true;
    }
    let names = model.fields.iter().map(|field| plain(&field.ident));
    let advice = advice(&name, names);
    let mut message = format!("`{}` has no field `{name}`; {advice}", model.ident);
    if let Some(hint) = hint {
        if !advice.ends_with('?') {
            message.push('.');
        }
        message.push(' ');
        message.push_str(hint);
    }
    errors.add(ident.span(), message);
    false
}
