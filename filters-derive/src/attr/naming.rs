//! The code that `field` and `relation` share: what they need to know of their struct, and the
//! attributes that set public names.

use proc_macro2::{Group, TokenStream, TokenTree};
use syn::{Ident, LitStr, Result};

use super::foreign::{Foreign, serde_field_case};
use super::item::Item;
use crate::model::{Naming, plain};

/// What a field or a relation needs to know of its struct.
pub struct Owner<'a> {
    pub ident: &'a Ident,
    /// The case of public names: the one in `#[filter]`, or else serde's.
    pub rename_all: Option<LitStr>,
    /// The case of the keys that serde writes.
    pub serde_rename_all: Option<LitStr>,
    /// The `#[sqlx(…)]` attributes on the struct.
    pub sqlx: Foreign,
}

impl Owner<'_> {
    /// The naming of a field or a relation before its own attributes are applied.
    pub fn naming(&self, ident: &Ident) -> Naming {
        let name = serde_field_case(&plain(ident), self.rename_all.as_ref());
        let name = LitStr::new(&name, ident.span());
        Naming { name, aliases: Vec::new(), exposed: true, is_renamed: false }
    }

    /// Replaces `Self` in a type with the struct's name. Generated code uses the type outside of
    /// any `impl` of the struct, where `Self` would not mean it.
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

/// Applies `rename`, `alias` or `hidden`. Returns `None` if `item` is none of these.
pub fn set_naming(naming: &mut Naming, item: &Item) -> Option<Result<()>> {
    let result = match item.name().as_str() {
        "rename" => item.text().map(|name| naming.rename(name)),
        "alias" => item.text().map(|alias| naming.aliases.push(alias)),
        "hidden" => item.flag().map(|_| naming.exposed = false),
        _ => return None,
    };
    Some(result)
}
