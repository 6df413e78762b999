//! Parses lists of sort keys, for `default_sort(…)` and for the `sort(…)` of an `include`.

use syn::parse::{Parse, ParseStream};
use syn::{Result, Token};

use super::item::Item;
use crate::errors::Errors;
use crate::model::SortKey;

/// Reads `default_sort(-created_at, id)` or `default_sort = "-created_at, id"`.
pub fn keys(item: &Item, errors: &mut Errors) -> Result<Vec<SortKey>> {
    let Ok(text) = item.text() else {
        return Ok(item.list("-created_at, id", errors));
    };
    let parse_keys = |input: ParseStream<'_>| input.parse_terminated(SortKey::parse, Token![,]);
    let keys = text.parse_with(parse_keys)?;
    Ok(keys.into_iter().collect())
}

impl Parse for SortKey {
    fn parse(input: ParseStream<'_>) -> Result<Self> {
        let minus: Option<Token![-]> = input.parse()?;
        let path = input.parse()?;
        Ok(Self { path, descending: minus.is_some() })
    }
}
