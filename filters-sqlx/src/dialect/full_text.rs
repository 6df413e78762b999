//! Full-text search: the [`WordIndex`] trait that each database implements, and what they share.
//!
//! Whatever a user types is searched for as text. No input may be a syntax error or an operator of
//! the database's own query language.

use filters_core::tree::{Field, FullText, Schema};
use sea_query::{Expr, IntoTableRef, SelectStatement, TableRef};
use unicode_normalization::UnicodeNormalization;

/// The column of [`Found::Among`] that is higher for a better match.
pub const RANK: &str = "_rank";

/// One database's full-text index: how to create it, and how to search it.
pub trait WordIndex {
    /// The statements that make the indexes for a struct's search.
    fn definition(&self, schema: &'static Schema) -> Vec<String>;

    /// The SQL that finds the rows with all of `words`, and ranks them.
    ///
    /// `column` gives the listed row's column of a given name. `is_table` says whether that row is
    /// read straight from the struct's table.
    fn search(&self, words: &Words, column: &dyn Fn(&'static str) -> Expr, is_table: bool)
    -> Found;
}

/// The SQL for a search, in one of two forms.
#[derive(Debug)]
pub enum Found {
    /// Expressions on the listed row itself. The rank is higher for a better match.
    InRow { condition: Expr, rank: Expr },
    /// A statement for the primary keys of the matches, under [`key_name`], and their [`RANK`].
    Among(Box<SelectStatement>),
}

/// What to search for, and in which columns.
#[derive(Debug)]
pub struct Words {
    pub schema: &'static Schema,
    /// Each term, and whether it may be the beginning of a word.
    pub terms: Vec<(String, bool)>,
    /// All the columns of the index.
    pub indexed: Vec<&'static Field>,
    /// Those of them that this request searches.
    pub searched: Vec<&'static Field>,
}

impl Words {
    pub fn new(schema: &'static Schema, search: &FullText<'_>) -> Self {
        let mut terms = Vec::with_capacity(search.terms.len());
        for (position, term) in search.terms.iter().enumerate() {
            // Keyboards differ in how they send apostrophes and accents.
            let normalized: String = term.replace(['‘', '’'], "'").nfc().collect();
            let is_last = position + 1 == search.terms.len();
            terms.push((normalized, is_last && search.last_is_open));
        }
        Self {
            schema,
            terms,
            indexed: schema.full_text_columns(),
            searched: search.columns.clone(),
        }
    }

    /// Whether the search leaves out some of the index's columns.
    pub fn is_narrowed(&self) -> bool {
        self.searched.len() < self.indexed.len()
    }
}

/// The name under which [`Found::Among`] selects this column of the primary key.
pub fn key_name(position: usize) -> String {
    format!("_found{position}")
}

/// One column with `ignore_accents` makes the whole index ignore them.
pub fn ignores_accents(indexed: &[&Field]) -> bool {
    indexed.iter().any(|field| field.ignores_accents())
}

/// The name of the struct's word index.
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

/// `name` as an SQL identifier between two `quote`s. A quote inside it is doubled.
pub fn quoted(name: &str, quote: &str) -> String {
    let escaped = name.replace(quote, &quote.repeat(2));
    format!("{quote}{escaped}{quote}")
}

/// Like [`quoted`], with the struct's database schema in front if it names one.
pub fn qualified(schema: &Schema, name: &str, quote: &str) -> String {
    let name = quoted(name, quote);
    match schema.namespace() {
        Some(namespace) => format!("{}.{name}", quoted(namespace, quote)),
        None => name,
    }
}
