//! Reads `belongs_to`, `has_one`, `has_many` and `many_to_many` into a [`Relation`].
//!
//! On the struct, the attribute gives the relation's name and the related type. On a field, the
//! field gives both. The options are the same in either place.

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

/// The options that every kind of relation accepts.
const COMMON_OPTIONS: &[&str] = &["only", "on", "rename", "alias", "hidden"];

/// Reads a relation on the struct, such as `belongs_to(author: User, key = author_id)`.
pub(super) fn on_struct(item: &Item, owner: &Owner<'_>, errors: &mut Errors) -> Option<Relation> {
    let kind = relation_kind(item)?;
    let example = "name: RelatedStruct, key = …";
    let mut pieces = errors.keep(item.pieces(example))?.into_iter();
    // In an empty list there is nothing else for the error below to point at.
    let first = pieces.next().unwrap_or_else(|| item.word.to_token_stream());
    let Ok((ident, target)) = name_and_type.parse2(first.clone()) else {
        errors.push(Error::new_spanned(first, item.list_usage(example)));
        return None;
    };

    let naming = owner.naming(&ident);
    let target = owner.without_self(target.to_token_stream());
    let mut relation = Relation::new(kind, ident, target, naming);
    let options = item::parse_all(pieces, errors);
    set_options(&mut relation, item, &options, errors);
    Some(relation)
}

/// Parses `author: User`.
fn name_and_type(input: ParseStream<'_>) -> Result<(Ident, Type)> {
    let Name(ident) = input.parse()?;
    input.parse::<Token![:]>()?;
    let target = input.parse()?;
    Ok((ident, target))
}

/// Reads a relation on a field, such as `#[filter(belongs_to(key = author_id))] author: User`.
/// `items` are all of the field's `#[filter]` items.
pub fn on_field(
    items: &[Item],
    ident: &Ident,
    ty: TokenStream,
    mut naming: Naming,
    errors: &mut Errors,
) -> Option<Relation> {
    let head_index = items.iter().position(|item| relation_kind(item).is_some())?;
    let head = &items[head_index];
    let kind = relation_kind(head)?;

    // Only `include` and the attributes for public names may be beside the relation.
    for (index, item) in items.iter().enumerate() {
        if index == head_index || item.word == "include" {
            continue;
        }
        match set_naming(&mut naming, item) {
            Some(Ok(())) => {}
            Some(Err(error)) => errors.push(error),
            None => {
                let message = format!("`{}` does not apply to a relation; remove it", item.word);
                errors.add(item.span(), message);
            }
        }
    }

    let pieces = if head.is_flag() { Vec::new() } else { errors.keep(head.pieces("key = …"))? };
    let options = item::parse_all(pieces, errors);
    // `Nested` finds the related struct inside a type such as `Option<Box<User>>`.
    let target = quote_spanned!(ty.span()=> <#ty as __filters::__private::Nested>::Row);
    let mut relation = Relation::new(kind, ident.clone(), target, naming);
    set_options(&mut relation, head, &options, errors);
    if let Some(include) = items.iter().find(|item| item.word == "include") {
        relation.include = Some(related_rows::include(include, ty, kind, errors));
    }
    Some(relation)
}

/// The options inside a relation's parentheses.
struct Options<'a> {
    /// The item that they are in, such as `belongs_to(…)`.
    head: &'a Item,
    items: &'a [Item],
    /// Whether an unknown option was reported. It may be a misspelling of one that seems missing.
    has_unknown: bool,
}

impl Options<'_> {
    fn get(&self, word: &str) -> Option<&Item> {
        self.items.iter().find(|option| option.word == word)
    }

    /// Whether `word` is absent, and is not just misspelt.
    fn is_missing(&self, word: &str) -> bool {
        self.get(word).is_none() && !self.has_unknown
    }

    /// Reports `word` if it is missing. `meaning` and `example` explain it in the message.
    fn require(&self, word: &str, meaning: &str, example: &str, errors: &mut Errors) {
        if self.is_missing(word) {
            let message = format!(
                "`{}` needs `{word}`, {meaning}; for example `{word} = {example}`",
                self.head.word
            );
            errors.add(self.head.span(), message);
        }
    }

    /// The columns of `word = a` or `word = (a, b)`. There are none if the option is absent.
    fn columns(&self, word: &str, errors: &mut Errors) -> Vec<ColumnRef> {
        match self.get(word) {
            Some(option) => option.list("column", errors),
            None => Vec::new(),
        }
    }
}

fn set_options(relation: &mut Relation, head: &Item, items: &[Item], errors: &mut Errors) {
    let options = screen_options(relation, head, items, errors);
    set_keys(relation, &options, errors);
    if let Some(only) = options.get("only") {
        relation.only = Some(only.field_names("name, email", errors));
    }
    let Some(on) = options.get("on") else { return };
    if let Ok(function) = on.value::<syn::Path>("path::to_function") {
        relation.on_function = Some(function);
    } else {
        let pieces = errors.keep(on.pieces("field = value")).unwrap_or_default();
        for item in item::parse_all(pieces, errors) {
            match fixed_test(&item) {
                Ok(test) => relation.on.push(test),
                Err(error) => errors.push(error),
            }
        }
    }
}

/// Reports the options that are misplaced, unknown or repeated. It applies those for public names
/// in the same pass, so that all of these errors come in the order of the options.
fn screen_options<'a>(
    relation: &mut Relation,
    head: &'a Item,
    items: &'a [Item],
    errors: &mut Errors,
) -> Options<'a> {
    let key_options: &[&str] = match relation.kind {
        RelationKind::BelongsTo | RelationKind::HasOne | RelationKind::HasMany => {
            &["key", "references"]
        }
        RelationKind::ManyToMany => &["through", "key", "other_key"],
    };
    let known = [key_options, COMMON_OPTIONS].concat();

    let mut has_unknown = false;
    for (index, option) in items.iter().enumerate() {
        let is_repeat = items[..index].iter().any(|earlier| earlier.word == option.word);
        if option.word == "include" {
            let fix =
                "put the relation on the field that will hold its rows, and `include` beside it";
            let message = format!("{fix}, as in `#[filter({}(…), include)]`", head.word);
            errors.add(option.span(), message);
        } else if !known.iter().any(|word| option.word == word) {
            has_unknown = true;
            errors.push(option.unknown(&format!("`{}` option", head.word), &known));
        } else if is_repeat && option.word != "alias" {
            errors.push(option.repeated());
        } else if let Some(Err(error)) = set_naming(&mut relation.naming, option) {
            errors.push(error);
        }
    }
    Options { head, items, has_unknown }
}

/// Sets the columns that the relation joins on. `key` always names a foreign key, so the kind of
/// relation decides which table it is in.
fn set_keys(relation: &mut Relation, options: &Options<'_>, errors: &mut Errors) {
    match relation.kind {
        RelationKind::BelongsTo => {
            relation.owner_key = options.columns("key", errors);
            relation.target_key = options.columns("references", errors);
            // The default key of `author` is `author_id`.
            if options.is_missing("key") {
                let field = format_ident!("{}_id", relation.ident, span = options.head.span());
                relation.owner_key.push(ColumnRef::Field(field));
            }
        }
        RelationKind::HasOne | RelationKind::HasMany => {
            let meaning = "the field of the related struct that points here";
            options.require("key", meaning, "post_id", errors);
            relation.owner_key = options.columns("references", errors);
            relation.target_key = options.columns("key", errors);
        }
        RelationKind::ManyToMany => relation.link = link(options, errors),
    }
}

/// Reads `through`, `key` and `other_key` of a `many_to_many`.
fn link(options: &Options<'_>, errors: &mut Errors) -> Option<Link> {
    options.require("through", "the link table's struct, or its name in quotes", "PostTag", errors);
    options.require("key", "the link table's column that points here", "post_id", errors);
    options.require(
        "other_key",
        "the link table's column that points to the related rows",
        "tag_id",
        errors,
    );
    let to_owner = options.columns("key", errors);
    let to_target = options.columns("other_key", errors);
    let through = options.get("through")?;
    let table = errors.keep(link_table(through))?;
    Some(Link { table, to_owner, to_target })
}

/// Reads `through = PostTag` or `through = "post_tags"`.
fn link_table(through: &Item) -> Result<LinkTable> {
    match through.value::<Type>("LinkStruct") {
        Ok(link) => Ok(LinkTable::Struct(link.to_token_stream())),
        Err(_) => through.text().map(LinkTable::Named),
    }
}

/// Reads one condition of `on(…)`: `field__op = value`, or `field = value` for `eq`.
fn fixed_test(item: &Item) -> Result<FixedTest> {
    let name = item.name();
    let (field_name, op_name) = name.split_once("__").unwrap_or((&name, Op::Eq.name()));
    let field = identifier(field_name, item.span())?;
    let Some(op) = operator(op_name) else {
        let advice = advice(op_name, operator_names());
        return Err(item.error(format!("unknown operator `{op_name}`; {advice}")));
    };
    if item.is_flag() {
        let message = format!("write `{name} = value`, or `on = {name}` if it is a function");
        return Err(item.error(message));
    }
    let value = item.value("value")?;
    Ok(FixedTest { field, op, value })
}
