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
    let all_relations: Vec<String> =
        model.relations.iter().map(|relation| plain(&relation.ident)).collect();

    for field in &mut model.fields {
        let options = &mut field.options;
        let Some(rollup) = &options.rollup else { continue };
        let name = plain(&rollup.relation);
        if options.computed.is_some() || options.custom.is_some() {
            errors.add(rollup.span, "a rollup has its value already; remove `expr` or `with`");
        } else if let Some(first) = rollup.via.first() {
            let Some(message) = first_step_mistake(&plain(first), &all_relations, has_table) else {
                continue;
            };
            errors.add(first.span(), message);
            options.rollup = None;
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

/// What is wrong with a rollup over several relations, the first of which is `name`.
fn first_step_mistake(name: &str, relations: &[String], has_table: bool) -> Option<String> {
    // The compiler checks the path through the accessors of the struct with the table.
    if !has_table {
        return Some(
            "a rollup over several relations must be on the struct that has the table; \
            move it there, with `#[sqlx(skip)]` if it is only for filtering"
                .into(),
        );
    }
    if relations.iter().any(|relation| relation == name) {
        return None;
    }
    Some(format!("there is no relation `{name}`; {}", advice(name, relations)))
}

/// `has_name` tells whether a named filter leads to the field.
pub fn options(field: &mut Field, has_name: bool, errors: &mut Errors) {
    condition(&mut field.options, errors);
    custom_filter(&mut field.options, errors);
    lazy(&field.options, errors);
    required(field, has_name, errors);
    default_text(&mut field.options, errors);
}

/// Reports and removes an `is` on a field that has another source.
fn condition(options: &mut FieldOptions, errors: &mut Errors) {
    let Some(function) = options.condition.take() else { return };
    if options.is_computed() {
        errors.add(function.span(), "a field takes only one of `is`, `expr`, `with` and `rollup`");
    } else {
        options.condition = Some(function);
    }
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
    // A list is always an `in`, which the parser also accepts with no operator.
    if options.takes_list {
        options.ops = vec![(Op::In, function.span())];
        if let Some(default) = &mut options.default {
            default.op = Op::In;
        }
    }
}

fn suits_custom_filter(op: Op) -> bool {
    matches!(op, Op::Eq | Op::In)
}

fn lazy(options: &FieldOptions, errors: &mut Errors) {
    let Some(span) = options.lazy else { return };
    if options.computed.is_none() && options.rollup.is_none() && options.condition.is_none() {
        let message =
            "only a computed field can be `lazy`; add `expr`, `is` or `rollup`, or remove it";
        errors.add(span, message);
    }
}

fn required(field: &Field, has_name: bool, errors: &mut Errors) {
    let options = &field.options;
    let Some(span) = options.required else { return };
    let has_operator = !options.ops.is_empty() || options.all.is_some();
    if options.default.is_some() {
        let message = "a filter with a `default` is never missing; remove `required` or `default`";
        errors.add(span, message);
    } else if (!has_operator || !field.naming.exposed) && !has_name {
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
