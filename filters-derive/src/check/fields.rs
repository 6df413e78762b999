//! Checks that the options of each field agree with one another and with the struct's relations.

use filters_core::__private::{Op, defaults};
use syn::spanned::Spanned;

use crate::errors::{Errors, advice};
use crate::model::{DefaultFilter, Field, FieldOptions, Model, plain};

/// Checks that each rollup names a to-many relation, and that its field has no other source.
pub fn rollups(model: &mut Model, errors: &mut Errors) {
    let to_many: Vec<String> = model
        .relations
        .iter()
        .filter(|relation| relation.kind.is_to_many())
        .map(|relation| plain(&relation.ident))
        .collect();
    // In a struct with no table, a rollup names a relation of the struct that it is a part of.
    // `expand::related_checks` checks it there.
    let has_table = model.settings.table.is_some();

    for field in &mut model.fields {
        let options = &mut field.options;
        let Some(rollup) = &options.rollup else { continue };
        let name = plain(&rollup.relation);
        if options.computed.is_some() || options.custom.is_some() {
            errors.add(rollup.span, "a rollup has its value already; remove `expr` or `with`");
        } else if has_table && !to_many.contains(&name) {
            let advice = if to_many.is_empty() {
                "add a `has_many(…)`".to_owned()
            } else {
                advice(&name, &to_many)
            };
            let message = format!("`{}` has no to-many relation `{name}`; {advice}", model.ident);
            errors.add(rollup.relation.span(), message);
            options.rollup = None;
        }
    }
}

pub fn options(field: &mut Field, errors: &mut Errors) {
    custom_filter(&mut field.options, errors);
    lazy(&field.options, errors);
    required(field, errors);
    default_text(&mut field.options, errors);
}

/// Reports and removes what cannot go with `with = function`. A custom filter that is left with no
/// operator gets `eq`.
fn custom_filter(options: &mut FieldOptions, errors: &mut Errors) {
    let Some(function) = &options.custom else { return };
    if options.computed.is_some() {
        errors.add(function.span(), "a field takes `expr` or `with`, not both");
        options.computed = None;
    }

    let mut refused = Vec::new();
    for (_, span) in options.ops.extract_if(.., |(op, _)| !suits_custom_filter(*op)) {
        refused.push(span);
    }
    if let Some(span) = options.all.take() {
        refused.push(span);
    }
    if let Some(default) = options.default.take_if(|default| !suits_custom_filter(default.op)) {
        refused.push(default.text.span());
    }
    for span in refused {
        let rule = "only `eq` and `in` can go with it";
        errors.add(span, format!("the function of `with` decides what a value means; {rule}"));
    }

    if options.ops.is_empty() {
        options.ops.push((Op::Eq, function.span()));
    }
}

fn suits_custom_filter(op: Op) -> bool {
    matches!(op, Op::Eq | Op::In)
}

fn lazy(options: &FieldOptions, errors: &mut Errors) {
    let Some(span) = options.lazy else { return };
    if options.computed.is_none() && options.rollup.is_none() {
        let message = "only a computed field can be `lazy`; add `expr` or `rollup`, or remove it";
        errors.add(span, message);
    }
}

fn required(field: &Field, errors: &mut Errors) {
    let options = &field.options;
    let Some(span) = options.required else { return };
    let has_operator = !options.ops.is_empty() || options.all.is_some();
    if options.default.is_some() {
        let message = "a filter with a `default` is never missing; remove `required` or `default`";
        errors.add(span, message);
    } else if !has_operator || !field.naming.exposed {
        let message = "clients cannot send this filter; give the field an operator, such as `eq`";
        errors.add(span, message);
    }
}

/// Reports and removes a default that is wrong for any type, such as `default(between = "1")`.
fn default_text(options: &mut FieldOptions, errors: &mut Errors) {
    let Some(DefaultFilter { op, text }) = &options.default else { return };
    if let Err(message) = defaults::default_items(*op, &text.value()) {
        errors.add(text.span(), message);
        options.default = None;
    }
}
