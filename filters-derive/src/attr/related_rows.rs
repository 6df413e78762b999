//! `include` and `rollup`.

use filters_core::__private::Aggregate;
use proc_macro2::TokenStream;
use syn::{Error, Result};

use super::item::{self, Item};
use super::sort;
use crate::errors::Errors;
use crate::model::{Include, Path, Rollup};

/// `include`, or `include(always, limit = 3, sort(-created_at))`.
pub fn include(word: &Item, ty: TokenStream, to_many: bool, errors: &mut Errors) -> Include {
    let mut include =
        Include { span: word.span(), ty, always: false, limit: None, sort: Vec::new() };
    let pieces = if word.flag().is_ok() { None } else { errors.keep(word.pieces("always")) };
    let options = item::parse_all(pieces.unwrap_or_default(), errors);
    for option in item::without_repeats(options, &[], errors) {
        let result = match option.name().as_str() {
            "always" => option.flag().map(|_| include.always = true),
            "limit" | "sort" if !to_many => Err(Error::new(
                option.span(),
                format!("`{}` is for a to-many relation; remove it", option.word),
            )),
            "limit" => option.number().map(|limit| include.limit = Some(limit)),
            "sort" => sort::keys(&option, errors).map(|keys| include.sort = keys),
            _ => Err(option.unknown("`include` option", ["always", "limit", "sort"])),
        };
        errors.keep(result);
    }
    include
}

/// `rollup = count(comments)`, or `rollup = max(comments__created_at)`.
pub fn rollup(word: &Item, errors: &mut Errors) -> Result<Option<Rollup>> {
    let Some(call) = item::parse_all([word.value("count(comments)")?], errors).pop() else {
        return Ok(None);
    };
    let function = Aggregate::ALL.into_iter().find(|function| call.word == function.name());
    let function =
        function.ok_or_else(|| call.unknown("rollup", Aggregate::ALL.map(Aggregate::name)))?;
    let example = if function == Aggregate::Count { "relation" } else { "relation__field" };
    let usage = || Error::new(call.span(), format!("write `{}({example})`", call.word));
    let [path] = <[_; 1]>::try_from(call.pieces(example)?).map_err(|_| usage())?;
    let (relation, of) = match (&syn::parse2::<Path>(path).map_err(|_| usage())?.0[..], function) {
        ([relation], Aggregate::Count) => (relation.clone(), None),
        ([relation, of], _) if function != Aggregate::Count => (relation.clone(), Some(of.clone())),
        _ => return Err(usage()),
    };
    Ok(Some(Rollup { function, span: call.span(), relation, of }))
}
