//! Lists of sort keys with their directions.

use syn::parse::{Parse, ParseStream};
use syn::{Result, Token};

use super::item::Item;
use crate::errors::Errors;
use crate::model::Path;

/// `default_sort(-created_at, id)`, or the same in quotes.
pub fn keys(item: &Item, errors: &mut Errors) -> Result<Vec<(Path, bool)>> {
    let keys = match item.text() {
        Ok(text) => text
            .parse_with(|input: ParseStream<'_>| input.parse_terminated(SortKey::parse, Token![,]))?
            .into_iter()
            .collect(),
        Err(_) => item.list("-created_at, id", errors),
    };
    Ok(keys.into_iter().map(|SortKey(path, descending)| (path, descending)).collect())
}

struct SortKey(Path, bool);

impl Parse for SortKey {
    fn parse(input: ParseStream<'_>) -> Result<Self> {
        let descending = input.parse::<Option<Token![-]>>()?.is_some();
        Ok(Self(input.parse()?, descending))
    }
}
