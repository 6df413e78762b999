//! Checks that limits and page sizes are in range.

use filters_core::__private::SchemaSpec;

use crate::errors::Errors;
use crate::model::{Limit, Model, Number, Settings};

/// The highest `limits(nesting = …)`. Past this, SQLite's parser and the stack of a worker thread
/// would set the limit instead.
const MAX_NESTING: u32 = 100;

pub fn all(model: &Model, errors: &mut Errors) {
    none_is_zero(model, errors);
    nesting(&model.settings, errors);
    page_size(&model.settings, errors);
}

fn none_is_zero(model: &Model, errors: &mut Errors) {
    let settings = &model.settings;
    let mut sizes: Vec<&Number> = settings.limits.iter().map(|limit| &limit.number).collect();
    for relation in &model.relations {
        if let Some(include) = &relation.include {
            sizes.extend(&include.limit);
        }
    }
    sizes.extend(&settings.page_size);
    sizes.extend(&settings.max_page_size);
    sizes.extend(&settings.max_total);

    for size in sizes {
        if size.value == 0 {
            errors.add(size.literal.span(), "this must be at least 1");
        }
    }
}

fn nesting(settings: &Settings, errors: &mut Errors) {
    for Limit { word, number } in &settings.limits {
        if word == "nesting" && number.value > MAX_NESTING {
            errors.add(number.literal.span(), format!("`nesting` can be at most {MAX_NESTING}"));
        }
    }
}

fn page_size(settings: &Settings, errors: &mut Errors) {
    let Some(size) = &settings.page_size else { return };
    let max = match &settings.max_page_size {
        Some(max) => u64::from(max.value),
        None => SchemaSpec::DEFAULT.max_page_size,
    };
    // A maximum of 0 has been reported already.
    if max > 0 && u64::from(size.value) > max {
        let message =
            format!("`page_size` is above `max_page_size`, which is {max}; raise that too");
        errors.add(size.literal.span(), message);
    }
}
