//! Parses the two field attributes that read related rows: `include`, which puts the rows in the
//! response, and `rollup`, which aggregates them.

use filters_core::__private::Aggregate;
use proc_macro2::TokenStream;
use syn::Result;

use super::item::{self, Item};
use super::sort;
use crate::errors::Errors;
use crate::model::{Include, Path, RelationKind, Rollup};

/// Reads `include` or `include(always, limit = 3, sort(-created_at))` on a field of type `ty`.
pub fn include(item: &Item, ty: TokenStream, kind: RelationKind, errors: &mut Errors) -> Include {
    let mut include = Include {
        span: item.span(),
        ty,
        always: false,
        first: false,
        limit: None,
        sort: Vec::new(),
    };
    if item.is_flag() {
        return include;
    }
    let pieces = errors.keep(item.pieces("always")).unwrap_or_default();
    let options = item::parse_all(pieces, errors);
    for option in item::without_repeats(options, &[], errors) {
        if let Err(error) = set_include_option(&mut include, &option, kind, errors) {
            errors.push(error);
        }
    }
    if let Some(limit) = include.limit.take_if(|_| include.first) {
        errors.add(limit.literal.span(), "`first` includes one row; remove `limit`");
    }
    include
}

fn set_include_option(
    include: &mut Include,
    option: &Item,
    kind: RelationKind,
    errors: &mut Errors,
) -> Result<()> {
    match option.name().as_str() {
        "always" => {
            option.flag()?;
            include.always = true;
        }
        "first" | "limit" | "sort" if !kind.is_to_many() => {
            let message = format!("`{}` is for a to-many relation; remove it", option.word);
            return Err(option.error(message));
        }
        "first" => {
            option.flag()?;
            include.first = true;
        }
        "limit" => include.limit = Some(option.number()?),
        "sort" => include.sort = sort::keys(option, errors)?,
        _ => return Err(option.unknown("`include` option", ["always", "first", "limit", "sort"])),
    }
    Ok(())
}

/// Reads `rollup = count(comments)` or `rollup = max(comments__created_at)`. `Ok(None)` means that
/// the value is malformed and has been reported.
pub fn rollup(item: &Item, errors: &mut Errors) -> Result<Option<Rollup>> {
    // The value has the syntax of an item, with the function as its word.
    let value: TokenStream = item.value("count(comments)")?;
    let Some(call) = item::parse_all([value], errors).pop() else {
        return Ok(None);
    };
    let Some(function) = Aggregate::ALL.into_iter().find(|function| call.word == function.name())
    else {
        return Err(call.unknown("rollup", Aggregate::ALL.map(Aggregate::name)));
    };

    let is_count = function == Aggregate::Count;
    let example = if is_count { "relation" } else { "relation__field" };
    let Path(mut via) = call.single(example)?;
    let of = if is_count { None } else { via.pop() };
    let Some(relation) = via.pop() else { return Err(call.error(call.list_usage(example))) };
    Ok(Some(Rollup { function, span: call.span(), via, relation, of }))
}
