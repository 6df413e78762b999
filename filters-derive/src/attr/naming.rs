//! What fields and relations share: their struct, and their public names.

use proc_macro2::{Group, TokenStream, TokenTree};
use syn::{Ident, LitStr, Result};

use super::foreign::{Foreign, serde_field_case};
use super::item::Item;
use crate::model::{Naming, plain};

/// What a field or a relation needs to know of its struct.
pub struct Owner<'a> {
    pub ident: &'a Ident,
    /// For public names: ours, or else serde's.
    pub rename_all: Option<LitStr>,
    pub serde_rename_all: Option<LitStr>,
    pub sqlx: Foreign,
}

impl Owner<'_> {
    pub fn naming(&self, ident: &Ident) -> Naming {
        let name =
            LitStr::new(&serde_field_case(&plain(ident), self.rename_all.as_ref()), ident.span());
        Naming { name, aliases: Vec::new(), exposed: true, is_renamed: false }
    }

    /// Generated code names types outside of any `impl` of the struct.
    pub fn without_self(&self, tokens: TokenStream) -> TokenStream {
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

/// Handles the words that fields and relations share. `None` if this is not one.
pub fn set_naming(naming: &mut Naming, item: &Item) -> Option<Result<()>> {
    Some(match item.name().as_str() {
        "rename" => item.text().map(|name| naming.rename(name)),
        "alias" => item.text().map(|alias| naming.aliases.push(alias)),
        "hidden" => item.flag().map(|_| naming.exposed = false),
        _ => return None,
    })
}
