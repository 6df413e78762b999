//! Checks that the names of fields, relations and reserved parameters are usable and distinct.

use filters_core::__private::Params;
use syn::{Ident, LitStr};

use crate::errors::Errors;
use crate::model::{Model, OptionalParam, ParamName, Settings, plain};

/// Reports and removes each relation that has the Rust name of a field or of an earlier relation.
/// Both would become methods of the same struct.
pub fn relation_names(model: &mut Model, errors: &mut Errors) {
    let mut taken: Vec<String> = model.fields.iter().map(|field| plain(&field.ident)).collect();
    model.relations.retain(|relation| {
        let name = plain(&relation.ident);
        if taken.contains(&name) {
            let fix = "name it differently, or put the attribute on that field";
            errors.add(relation.ident.span(), format!("the struct already has a `{name}`; {fix}"));
            return false;
        }
        taken.push(name);
        true
    });
}

/// Reports each public name or alias that clients could not write, or that is used twice.
pub fn public_names(model: &Model, errors: &mut Errors) {
    let names = model.public_names();
    for (index, literal) in names.iter().enumerate() {
        let name = literal.value();
        if clashes_with_syntax(&name) {
            let rule =
                "a public name cannot hold `__`, `.`, `,` or `:`, or start with `$`, `-` or `+`";
            let message = format!("clients could not write `{name}`: {rule}; use `rename = \"…\"`");
            errors.add(literal.span(), message);
        } else if names[..index].iter().any(|earlier| earlier.value() == name) {
            let message = format!(
                "the public name `{name}` is taken; give one of the two a `rename = \"…\"`"
            );
            errors.add(literal.span(), message);
        }
    }
}

/// Whether a request would read part of `name` as syntax, like the `__` of `views__gte` or the `-`
/// of `sort_by=-views`.
pub(super) fn clashes_with_syntax(name: &str) -> bool {
    name.contains("__") || name.contains(['.', ',', ':']) || name.starts_with(['$', '-', '+'])
}

/// Reports the renaming of a parameter whose feature is off, and gives its default name to each
/// parameter whose feature is on. The other names stay free for fields.
pub fn optional_parameters(settings: &mut Settings, errors: &mut Errors) {
    for ParamName { word, .. } in &settings.params {
        // In the runtime's defaults, an optional parameter has an empty name.
        let is_optional =
            Params::NAMES.iter().any(|(name, default)| word == name && default.is_empty());
        let is_enabled = settings.optional_params.iter().any(|enabled| word == enabled.word);
        if is_optional && !is_enabled {
            let message = format!("`{word}` renames a parameter that this struct does not turn on");
            errors.add(word.span(), message);
        }
    }

    for &OptionalParam { word, default_name, span } in &settings.optional_params {
        if find_param(&settings.params, word).is_none() {
            let word = Ident::new(word, span);
            let name = LitStr::new(default_name, span);
            settings.params.push(ParamName { word, name });
        }
    }
}

/// Reports two reserved parameters with the same name, as with `page_param = "q"`.
pub fn parameter_names(settings: &Settings, errors: &mut Errors) {
    for (index, ParamName { word, name }) in settings.params.iter().enumerate() {
        for &(other, default_name) in Params::NAMES {
            // Skip this parameter itself. Skip later ones too, so that a pair is reported once.
            if find_param(&settings.params[index..], other).is_some() {
                continue;
            }
            let other_name = match find_param(&settings.params, other) {
                Some(renamed) => renamed.name.value(),
                None => default_name.to_owned(),
            };
            if other_name == name.value() {
                let message = format!("`{word}` and `{other}` are both `{other_name}`; rename one");
                errors.add(name.span(), message);
                break;
            }
        }
    }
}

pub(super) fn find_param<'a>(params: &'a [ParamName], word: &str) -> Option<&'a ParamName> {
    params.iter().find(|param| param.word == word)
}
