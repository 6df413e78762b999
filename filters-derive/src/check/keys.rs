//! Checks the attributes that name the struct's own columns: the primary key, this side of each
//! relation, and the soft-delete column.

use std::mem;

use syn::{Ident, LitStr};

use super::require_field;
use crate::errors::Errors;
use crate::model::{ColumnRef, Model};

/// Removes unknown fields from the primary key. If the struct names no key, it becomes `id`.
pub fn primary_key(model: &mut Model, errors: &mut Errors) {
    let Some(table) = &model.settings.table else { return };
    let key = if let Some(mut key) = model.settings.primary_key.take() {
        key.retain(|ident| require_field(model, ident, None, errors));
        key
    } else if model.field("id").is_some() || model.has_parts() {
        // If no part has an `id` either, the compiler's error points at the table's name.
        vec![Ident::new("id", table.span())]
    } else {
        let message = "there is no field `id`; name the key with `#[filter(primary_key(…))]`";
        errors.add(model.ident.span(), message);
        Vec::new()
    };
    model.settings.primary_key = Some(key);
}

/// Checks this struct's columns in each relation. The compiler checks those of the other struct.
pub fn relation_keys(model: &mut Model, errors: &mut Errors) {
    for index in 0..model.relations.len() {
        // The key is taken out of the model, which is borrowed while the key changes.
        let mut key = mem::take(&mut model.relations[index].owner_key);
        for column in &mut key {
            if !require_column(model, column, errors) {
                // Removing it would cause an error about the key's length. A quoted name is not
                // checked again.
                *column = ColumnRef::Quoted(LitStr::new(&column.name(), column.span()));
            }
        }
        model.relations[index].owner_key = key;
    }
}

/// Reports and removes a `soft_delete` with an unknown field, or with a value for a quoted column.
pub fn soft_delete(model: &mut Model, errors: &mut Errors) {
    let Some(soft_delete) = &model.settings.soft_delete else { return };
    let is_quoted = matches!(soft_delete.mark, ColumnRef::Quoted(_));
    if !require_column(model, &soft_delete.mark, errors) {
        model.settings.soft_delete = None;
    } else if is_quoted && soft_delete.active.is_some() {
        let message =
            "an active value needs a typed field; add one to the struct or to an `extra` struct";
        errors.add(soft_delete.mark.span(), message);
        model.settings.soft_delete = None;
    }
}

/// Whether `column` is quoted or may be a field of the struct. If not, it is reported.
fn require_column(model: &Model, column: &ColumnRef, errors: &mut Errors) -> bool {
    match column {
        ColumnRef::Field(ident) => {
            let hint = "Quote a column that the struct does not hold.";
            require_field(model, ident, Some(hint), errors)
        }
        ColumnRef::Quoted(_) => true,
    }
}
