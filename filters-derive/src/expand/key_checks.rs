//! Writes the compile-time checks of the keys that a relation joins on.
//!
//! Half of each join belongs to another struct, which the derive cannot see. So these checks are
//! constants that read the struct's `Outline`. Throughout, an empty key stands for the primary key.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};

use super::assertions::assertion;
use crate::model::{ColumnRef, LinkTable, Model, Relation};

pub fn constants(model: &Model, relation: &Relation) -> TokenStream {
    let mut checks = lengths_agree(model, relation);
    let span = relation.ident.span();
    checks.extend(has_only_columns(&relation.owner_key, &model.ident, span));
    checks.extend(has_only_columns(&relation.target_key, &relation.target, span));
    if let Some(link) = &relation.link
        && let LinkTable::Struct(link_struct) = &link.table
    {
        checks.extend(has_only_columns(&link.to_owner, link_struct, span));
        checks.extend(has_only_columns(&link.to_target, link_struct, span));
    }
    checks
}

fn outline(table: &impl ToTokens) -> TokenStream {
    quote!(<#table as __filters::Filterable>::__TABLE_OUTLINE)
}

/// Checks that the two sides of each join have the same number of columns.
fn lengths_agree(model: &Model, relation: &Relation) -> TokenStream {
    let own_length = key_length(&relation.owner_key, &model.ident);
    let target_length = key_length(&relation.target_key, &relation.target);
    if let Some(link) = &relation.link {
        let mut checks = has_length(&link.to_owner, &own_length);
        checks.extend(has_length(&link.to_target, &target_length));
        checks
    } else if relation.owner_key.is_empty() {
        has_length(&relation.target_key, &own_length)
    } else {
        has_length(&relation.owner_key, &target_length)
    }
}

/// An expression for the number of columns in `key`.
fn key_length(key: &[ColumnRef], table: &impl ToTokens) -> TokenStream {
    let outline = outline(table);
    match key.len() {
        0 => quote!(#outline.primary_key.len()),
        length => quote!(#length),
    }
}

/// Asserts that `key` has as many columns as the expression `other` says.
fn has_length(key: &[ColumnRef], other: &TokenStream) -> TokenStream {
    let Some(first) = key.first() else { return TokenStream::new() };
    let length = key.len();
    // A length of 0 is a mistake in the other struct, and is reported there.
    let holds = quote!(::core::matches!(#other, 0 | #length));
    let message = "this key and the one it refers to differ in length; \
        list one column for each, as in `key = (a, b)`";
    assertion(first.span(), &holds, message)
}

/// Asserts that `key` has no computed field, since a join is written with column names.
/// `relation_span` is where a computed primary key is reported.
fn has_only_columns(key: &[ColumnRef], table: &impl ToTokens, relation_span: Span) -> TokenStream {
    let outline = outline(table);
    let any_is_computed = quote!(__private::outline_checks::any_is_computed);
    if key.is_empty() {
        let holds = quote!(!#any_is_computed(&#outline, #outline.primary_key));
        let message = format!(
            "a relation joins columns, and the primary key of `{}` is computed; \
             name a stored column in `references`, or make one the primary key",
            table.to_token_stream(),
        );
        return assertion(relation_span, &holds, &message);
    }

    let mut checks = TokenStream::new();
    for part in key {
        let ColumnRef::Field(ident) = part else { continue };
        let name = part.name();
        let holds = quote!(!#any_is_computed(&#outline, &[#name]));
        let message = format!(
            "a relation joins columns, and `{name}` is computed by `expr`, `is`, `with` or `rollup`; \
             name a stored field, or put a column's name in quotes"
        );
        checks.extend(assertion(ident.span(), &holds, &message));
    }
    checks
}
