//! Full-text search: the [`WordIndex`] trait that each database implements, and what they share.
//!
//! Whatever a user types is searched for as text. No input may be a syntax error or an operator of
//! the database's own query language.

use filters_core::tree::{Field, FullText, Schema};
use sea_query::{Expr, IntoTableRef, SelectStatement, TableRef};
use unicode_normalization::UnicodeNormalization;

/// The column of [`Found::Among`] that is higher for a better match.
pub const RANK: &str = "_rank";

pub trait WordIndex {
    /// The statements that make the indexes for a struct's search.
    fn definition(&self, schema: &'static Schema) -> Vec<String>;

    /// `column` names a column of the listed row, which `is_table` if it comes from no view.
    fn search(&self, words: &Words, column: &dyn Fn(&'static str) -> Expr, is_table: bool)
    -> Found;
}

#[derive(Debug)]
pub enum Found {
    InRow {
        condition: Expr,
        rank: Expr,
    },
    /// A statement for the primary keys of the matches, under [`key_name`], and their [`RANK`].
    Among(Box<SelectStatement>),
}

#[derive(Debug)]
pub struct Words {
    pub schema: &'static Schema,
    /// Each term, and whether it may be the beginning of a word.
    pub terms: Vec<(String, bool)>,
    pub indexed: Vec<&'static Field>,
    pub searched: Vec<&'static Field>,
}

impl Words {
    pub fn new(schema: &'static Schema, search: &FullText<'_>) -> Self {
        let composed = |term: &&str| (term.replace(['‘', '’'], "'").nfc().collect(), false);
        let mut terms: Vec<_> = search.terms.iter().map(composed).collect();
        terms.last_mut().into_iter().for_each(|last| last.1 = search.last_is_open);
        Self {
            schema,
            terms,
            indexed: schema.full_text_columns(),
            searched: search.columns.clone(),
        }
    }

    pub fn is_narrowed(&self) -> bool {
        self.searched.len() < self.indexed.len()
    }
}

pub fn key_name(position: usize) -> String {
    format!("_found{position}")
}

/// One column with `ignore_accents` makes the whole index ignore them.
pub fn ignores_accents(indexed: &[&Field]) -> bool {
    indexed.iter().any(|field| field.ignores_accents())
}

pub fn index_name(schema: &Schema) -> String {
    format!("{}_search", schema.table())
}

/// A table of this name, in the struct's database schema.
pub fn beside(schema: &Schema, name: String) -> TableRef {
    match schema.namespace() {
        Some(namespace) => (namespace, name).into_table_ref(),
        None => name.into_table_ref(),
    }
}

pub fn quoted(name: &str, quote: &str) -> String {
    format!("{quote}{}{quote}", name.replace(quote, &quote.repeat(2)))
}

pub fn qualified(schema: &Schema, name: &str, quote: &str) -> String {
    let namespace = schema.namespace().map(|namespace| quoted(namespace, quote) + ".");
    namespace.unwrap_or_default() + &quoted(name, quote)
}
