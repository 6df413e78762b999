//! From attributes to the model. A faulty item is reported and left out.

// Each imports only from those before it.
pub mod item;

pub mod foreign;
mod keywords;

mod naming;
pub mod sort;

mod related_rows;

mod relation;
pub mod settings;

mod field;

use syn::{Data, DataStruct, DeriveInput, Fields};

use self::foreign::Foreign;
use self::naming::Owner;
use crate::errors::Errors;
use crate::model::Model;

pub fn model(input: &DeriveInput, errors: &mut Errors) -> Model {
    let items = item::of(&input.attrs, "filter", errors);
    let (relations, others): (Vec<_>, Vec<_>) =
        items.into_iter().partition(|item| keywords::relation_kind(item).is_some());
    let mut settings = settings::parse(others, errors);
    settings.needs_table = settings.needs_table.or(relations.first().map(|item| item.word.clone()));

    let serde = Foreign::new(&input.attrs, "serde");
    let serde_rename_all = serde.text("rename_all");
    let owner = Owner {
        ident: &input.ident,
        rename_all: settings.rename_all.clone().or(serde_rename_all.clone()),
        serde_rename_all,
        sqlx: Foreign::new(&input.attrs, "sqlx"),
    };
    let mut model = Model {
        ident: input.ident.clone(),
        generics: input.generics.clone(),
        settings,
        fields: Vec::new(),
        relations: Vec::new(),
        slots: Vec::new(),
        flattened: Vec::new(),
        is_converted: serde.has("into") || serde.has("transparent"),
        serde_tag: serde.text("tag"),
        case: owner.rename_all.clone(),
        selects_all: owner.sqlx.get("default").is_some(),
    };
    match &input.data {
        _ if !input.generics.params.is_empty() => {
            let message = "a filterable struct cannot be generic, \
                since its schema is a static; name concrete types";
            errors.push(syn::Error::new_spanned(&input.generics, message));
            return model;
        }
        Data::Struct(DataStruct { fields: Fields::Named(fields), .. }) => {
            fields.named.iter().for_each(|field| field::parse(field, &owner, &mut model, errors));
        }
        _ => errors.add(
            input.ident.span(),
            "`Filterable` needs a struct with named fields; for an enum or a newtype, derive `FilterValue`",
        ),
    }
    model
        .relations
        .extend(relations.iter().filter_map(|item| relation::on_struct(item, &owner, errors)));
    model
}
