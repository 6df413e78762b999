//! From attributes to the model. A faulty item is reported and left out.

mod field;
pub mod foreign;
pub mod item;
mod relation;
pub mod settings;

use proc_macro2::{Group, TokenStream, TokenTree};
use syn::{Data, DataStruct, DeriveInput, Fields, Ident, LitStr};

use self::foreign::{Foreign, serde_field_case};
use crate::errors::Errors;
use crate::model::{Model, Naming, plain};

/// What a field or a relation needs to know of its struct.
struct Owner<'a> {
    ident: &'a Ident,
    /// For public names: ours, or else serde's.
    rename_all: Option<LitStr>,
    serde_rename_all: Option<LitStr>,
    sqlx: Foreign,
}

impl Owner<'_> {
    fn naming(&self, ident: &Ident) -> Naming {
        let name =
            LitStr::new(&serde_field_case(&plain(ident), self.rename_all.as_ref()), ident.span());
        Naming { name, aliases: Vec::new(), exposed: true }
    }

    /// Generated code names types outside of any `impl` of the struct.
    fn without_self(&self, tokens: TokenStream) -> TokenStream {
        let replace = |token| match token {
            TokenTree::Ident(word) if word == "Self" => TokenTree::Ident(self.ident.clone()),
            TokenTree::Group(group) => {
                let mut replaced = Group::new(group.delimiter(), self.without_self(group.stream()));
                replaced.set_span(group.span());
                TokenTree::Group(replaced)
            }
            other => other,
        };
        tokens.into_iter().map(replace).collect()
    }
}

pub fn model(input: &DeriveInput, errors: &mut Errors) -> Model {
    let items = item::of(&input.attrs, "filter", errors);
    let (relations, others): (Vec<_>, Vec<_>) =
        items.into_iter().partition(|item| relation::kind(item).is_some());
    let mut settings = settings::parse(others, errors);
    settings.needs_table = settings.needs_table.or(relations.first().map(|item| item.word.clone()));

    let serde_rename_all = Foreign::new(&input.attrs, "serde").text("rename_all");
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
        members: Vec::new(),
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
