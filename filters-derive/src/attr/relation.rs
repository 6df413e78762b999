//! `belongs_to`, `has_one`, `has_many` and `many_to_many`.

use filters_core::__private::Op;
use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote_spanned};
use syn::parse::{ParseStream, Parser};
use syn::spanned::Spanned;
use syn::{Error, Ident, Result, Token, Type};

use super::item::{self, Item, Name, identifier};
use super::keywords::{operator, operator_names, relation_kind};
use super::naming::{Owner, set_naming};
use super::related_rows;
use crate::errors::{Errors, advice};
use crate::model::{ColumnRef, FixedTest, Link, LinkTable, Naming, Relation, RelationKind};

/// `belongs_to(author: User, key = author_id)`.
pub(super) fn on_struct(item: &Item, owner: &Owner<'_>, errors: &mut Errors) -> Option<Relation> {
    let example = "name: RelatedStruct, key = …";
    let mut pieces = errors.keep(item.pieces(example))?.into_iter();
    let head = pieces.next().unwrap_or_else(|| item.word.to_token_stream());
    let name_and_type = |input: ParseStream<'_>| {
        let (Name(ident), _, target): (_, Token![:], Type) =
            (input.parse()?, input.parse()?, input.parse()?);
        Ok((ident, target))
    };
    let usage = |_| Error::new_spanned(&head, format!("write `{}({example})`", item.word));
    let (ident, target) = errors.keep(name_and_type.parse2(head.clone()).map_err(usage))?;
    let (naming, target) = (owner.naming(&ident), owner.without_self(target.to_token_stream()));
    let options = item::parse_all(pieces, errors);
    relation(item, &options, ident, target, naming, errors)
}

/// `#[filter(belongs_to(key = author_id))] author: User`.
pub fn on_field(
    items: &[Item],
    ident: &Ident,
    ty: TokenStream,
    mut naming: Naming,
    errors: &mut Errors,
) -> Option<Relation> {
    let at = items.iter().position(|item| relation_kind(item).is_some())?;
    for other in items[..at].iter().chain(&items[at + 1..]).filter(|other| other.word != "include")
    {
        let misplaced = || {
            Err(Error::new(
                other.span(),
                format!("`{}` does not apply to a relation; remove it", other.word),
            ))
        };
        errors.keep(set_naming(&mut naming, other).unwrap_or_else(misplaced));
    }
    let pieces = if items[at].flag().is_ok() {
        Vec::new()
    } else {
        errors.keep(items[at].pieces("key = …"))?
    };
    let options = item::parse_all(pieces, errors);
    let target = quote_spanned!(ty.span()=> <#ty as __filters::__private::Nested>::Row);
    let mut relation = relation(&items[at], &options, ident.clone(), target, naming, errors)?;
    let include = items.iter().find(|item| item.word == "include");
    relation.include =
        include.map(|word| related_rows::include(word, ty, relation.kind.is_to_many(), errors));
    Some(relation)
}

fn relation(
    head: &Item,
    options: &[Item],
    ident: Ident,
    target: TokenStream,
    naming: Naming,
    errors: &mut Errors,
) -> Option<Relation> {
    let kind = relation_kind(head)?;
    let mut relation = Relation {
        kind,
        ident,
        target,
        naming,
        owner_key: Vec::new(),
        target_key: Vec::new(),
        link: None,
        only: None,
        on: Vec::new(),
        include: None,
    };
    let by_kind = if kind == RelationKind::ManyToMany {
        &["through", "key", "other_key"][..]
    } else {
        &["key", "references"]
    };
    let known = || by_kind.iter().chain(&["only", "on", "rename", "alias", "hidden"]);
    let mut misspelt = false;
    for (at, option) in options.iter().enumerate() {
        if option.word == "include" {
            let fix =
                "put the relation on the field that will hold its rows, and `include` beside it";
            errors
                .add(option.span(), format!("{fix}, as in `#[filter({}(…), include)]`", head.word));
        } else if !known().any(|word| option.word == word) {
            misspelt = true;
            errors.push(option.unknown(&format!("`{}` option", head.word), known()));
        } else if option.word != "alias"
            && options[..at].iter().any(|earlier| earlier.word == option.word)
        {
            errors.push(option.repeated());
        } else if let Some(result) = set_naming(&mut relation.naming, option) {
            errors.keep(result);
        }
    }

    let find = |word: &str| options.iter().find(|option| option.word == word);
    let require = |word: &str, meaning: &str, example: &str, errors: &mut Errors| {
        if find(word).is_none() && !misspelt {
            errors.add(
                head.span(),
                format!(
                    "`{}` needs `{word}`, {meaning}; for example `{word} = {example}`",
                    head.word
                ),
            );
        }
    };
    let key = |word: &str, errors: &mut Errors| {
        find(word).map(|option| option.list::<ColumnRef>("column", errors)).unwrap_or_default()
    };
    match kind {
        RelationKind::BelongsTo => {
            (relation.owner_key, relation.target_key) =
                (key("key", errors), key("references", errors));
            if find("key").is_none() && !misspelt {
                relation.owner_key.push(ColumnRef::Field(format_ident!(
                    "{}_id",
                    relation.ident,
                    span = head.span()
                )));
            }
        }
        RelationKind::HasOne | RelationKind::HasMany => {
            require("key", "the field of the related struct that points here", "post_id", errors);
            (relation.owner_key, relation.target_key) =
                (key("references", errors), key("key", errors));
        }
        RelationKind::ManyToMany => {
            require("through", "the link table's struct, or its name in quotes", "PostTag", errors);
            require("key", "the link table's column that points here", "post_id", errors);
            require(
                "other_key",
                "the link table's column that points to the related rows",
                "tag_id",
                errors,
            );
            let (to_owner, to_target) = (key("key", errors), key("other_key", errors));
            let table = find("through").and_then(|option| errors.keep(link_table(option)));
            relation.link = table.map(|table| Link { table, to_owner, to_target });
        }
    }
    relation.only = find("only").map(|only| {
        only.list("name, email", errors).into_iter().map(|Name(ident)| ident).collect()
    });
    let tests =
        find("on").and_then(|on| errors.keep(on.pieces("field = value"))).unwrap_or_default();
    relation.on = item::parse_all(tests, errors)
        .iter()
        .filter_map(|test| errors.keep(fixed_test(test)))
        .collect();
    Some(relation)
}

fn link_table(through: &Item) -> Result<LinkTable> {
    match through.value::<Type>("LinkStruct") {
        Ok(link) => Ok(LinkTable::Struct(link.to_token_stream())),
        Err(_) => through.text().map(LinkTable::Named),
    }
}

fn fixed_test(item: &Item) -> Result<FixedTest> {
    let name = item.name();
    let (field, op) = name.split_once("__").unwrap_or((&name, Op::Eq.name()));
    let unknown = || {
        Error::new(
            item.span(),
            format!("unknown operator `{op}`; {}", advice(op, operator_names())),
        )
    };
    Ok(FixedTest {
        field: identifier(field, item.span())?,
        op: operator(op).ok_or_else(unknown)?,
        value: item.value("value")?,
    })
}
