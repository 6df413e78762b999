//! The first stage: reads a struct and its attributes into a [`Model`].
//!
//! `item` parses the grammar that all attributes share. `settings`, `field` and `relation` give the
//! items their meaning. A faulty item is reported and left out, and the others are still read.

// The modules are in layers, lowest first. Each imports only from lower layers.
pub mod item;

pub mod foreign;
mod keywords;

mod named;
mod naming;
pub mod sort;

mod related_rows;

mod relation;
pub mod settings;

mod field;

use syn::{Data, DataStruct, DeriveInput, Fields, LitStr};

use self::foreign::{Foreign, serde_field_case};
use self::naming::Owner;
use crate::errors::Errors;
use crate::model::Model;

pub fn model(input: &DeriveInput, errors: &mut Errors) -> Model {
    let items = item::of(&input.attrs, "filter", errors);
    let (relation_items, setting_items): (Vec<_>, Vec<_>) =
        items.into_iter().partition(|item| keywords::relation_kind(item).is_some());
    let mut settings = settings::parse(setting_items, errors);
    if let Some(first) = relation_items.first() {
        settings.needs_table.get_or_insert(first.word.clone());
    }

    let serde = Foreign::new(&input.attrs, "serde");
    let serde_rename_all = serde.text("rename_all");
    let owner = Owner {
        ident: &input.ident,
        rename_all: settings.rename_all.clone().or(serde_rename_all.clone()),
        serde_rename_all,
        sqlx: Foreign::new(&input.attrs, "sqlx"),
    };
    for named in settings.named_filters.iter_mut().filter(|named| !named.is_quoted) {
        let name = serde_field_case(&named.name.value(), owner.rename_all.as_ref());
        named.name = LitStr::new(&name, named.name.span());
    }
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
        selects_all: owner.sqlx.has("default"),
    };

    if !input.generics.params.is_empty() {
        let message = "a filterable struct cannot be generic, \
            since its schema is a static; name concrete types";
        errors.push(syn::Error::new_spanned(&input.generics, message));
        return model;
    }
    if let Data::Struct(DataStruct { fields: Fields::Named(fields), .. }) = &input.data {
        for field in &fields.named {
            field::parse(field, &owner, &mut model, errors);
        }
    } else {
        let message = "`Filterable` needs a struct with named fields; \
            for an enum or a newtype, derive `FilterValue`";
        errors.add(input.ident.span(), message);
    }
    for item in &relation_items {
        if let Some(relation) = relation::on_struct(item, &owner, errors) {
            model.relations.push(relation);
        }
    }
    model
}
