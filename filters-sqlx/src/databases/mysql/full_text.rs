//! Full-text search on MariaDB and MySQL, with an InnoDB FULLTEXT index in boolean mode.
//!
//! The index leaves out short words and stop words, and a search that required one would find
//! nothing. So `MATCH` gets only the words that the index has. A regular expression then checks
//! each term that `MATCH` does not settle: a phrase, or a word that was left out. For `go rust`:
//!
//! ```sql
//! MATCH(title, body) AGAINST ('+rust*' IN BOOLEAN MODE)
//! AND (title REGEXP <the word go> OR body REGEXP <the word go>)
//! ```

use std::ops::RangeInclusive;

use filters_core::tree::{Field, Schema};
use sea_query::{Expr, ExprTrait, Func, Query};
use unicode_normalization::char::is_combining_mark;

use super::text::{MAX_UTF8MB3_CHAR, matches_regex};
use crate::dialect::constant;
use crate::dialect::folding::{Folding, base};
use crate::dialect::full_text::{
    Found, RANK, WordIndex, Words, beside, ignores_accents, index_name, key_name, qualified, quoted,
};

/// InnoDB's default list, less the words that are too short anyway.
const STOP_WORDS: [&str; 18] = [
    "about", "are", "com", "for", "from", "how", "that", "the", "this", "und", "was", "what",
    "when", "where", "who", "will", "with", "www",
];

/// The lengths of the words that InnoDB indexes by default.
const INDEXED_LENGTHS: RangeInclusive<usize> = 3..=84;

/// Once `MATCH` has this many words, further terms are checked by regular expression alone.
const MAX_MATCHED_WORDS: usize = 64;

/// The alias of the struct's table, in the subquery that searches it for a view.
const TABLE_ALIAS: &str = "_words";

pub struct FullTextIndex;

impl WordIndex for FullTextIndex {
    fn definition(&self, schema: &'static Schema) -> Vec<String> {
        let indexed = schema.full_text_columns();
        if indexed.is_empty() {
            return Vec::new();
        }
        let name = quoted(&index_name(schema), "`");
        let table = qualified(schema, schema.table(), "`");
        let columns: Vec<String> =
            indexed.iter().map(|field| quoted(field.column(), "`")).collect();
        vec![format!("CREATE FULLTEXT INDEX {name} ON {table} ({})", columns.join(", "))]
    }

    fn search(
        &self,
        words: &Words,
        column: &dyn Fn(&'static str) -> Expr,
        is_table: bool,
    ) -> Found {
        if is_table {
            let Search { condition, rank } = search_table(words, column);
            return Found::InRow { condition, rank };
        }

        // MATCH works only on the table itself, so a subquery finds the primary keys there.
        let schema = words.schema;
        let table_column = |name: &'static str| Expr::col((TABLE_ALIAS, name));
        let Search { condition, rank } = search_table(words, &table_column);
        let mut found = Query::select();
        for (position, field) in schema.primary_key().iter().enumerate() {
            found.expr_as(table_column(field.column()), key_name(position));
        }
        found.expr_as(rank, RANK);
        found.from(beside(schema, schema.table().into()).alias(TABLE_ALIAS));
        found.and_where(condition);
        Found::Among(Box::new(found))
    }
}

/// A search, as expressions on a row of the indexed table.
struct Search {
    condition: Expr,
    rank: Expr,
}

fn search_table(words: &Words, column: &dyn Fn(&'static str) -> Expr) -> Search {
    let columns_of = |fields: &[&'static Field]| -> Vec<Expr> {
        fields.iter().map(|field| column(field.column())).collect()
    };
    let folding = Folding { accents: ignores_accents(&words.indexed), apostrophes: false };

    let mut required_words = Vec::new();
    let mut conditions = Vec::new();
    for (term, is_prefix) in &words.terms {
        let term_words = split_into_words(term);
        // MATCH must name all of the index's columns, so it would reveal what is in a withheld one.
        let may_use_index = !words.is_narrowed() && required_words.len() < MAX_MATCHED_WORDS;
        let indexed_words =
            if may_use_index { words_for_match(&term_words, *is_prefix) } else { Vec::new() };

        // MATCH is asked only whether each word occurs, and not whether they form a phrase.
        let is_phrase = term_words.len() > 1;
        if is_phrase || indexed_words.is_empty() {
            let regex = phrase_regex(&term_words, *is_prefix, folding);
            conditions.push(any_matches(columns_of(&words.searched), &regex));
        }
        required_words.extend(indexed_words);
    }

    let rank = if required_words.is_empty() {
        // Without MATCH there is nothing to rank by, so each row gets zero, as a double.
        Expr::cust("(0e0 + 0)")
    } else {
        // MATCH gives a row's relevance, which is zero if the row does not match.
        let relevance = match_against(columns_of(&words.indexed), required_words.join(" "));
        conditions.insert(0, relevance.clone());
        relevance
    };
    let condition = conditions.into_iter().reduce(ExprTrait::and);
    Search { condition: condition.unwrap_or_else(|| constant(false)), rank }
}

/// The words of a term. All else is dropped, so none of boolean mode's operators is left.
fn split_into_words(term: &str) -> Vec<&str> {
    let is_in_word =
        |letter: char| letter.is_alphanumeric() || letter == '_' || is_combining_mark(letter);
    term.split(|letter| !is_in_word(letter)).filter(|word| !word.is_empty()).collect()
}

/// Those of a term's words that the index has, in boolean mode's syntax: `+word` requires a word,
/// and `+word*` one that starts so.
fn words_for_match(term_words: &[&str], last_is_prefix: bool) -> Vec<String> {
    let mut required = Vec::new();
    for (position, word) in term_words.iter().enumerate() {
        if !is_indexed(word) {
            continue;
        }
        let is_last = position + 1 == term_words.len();
        let wildcard = if is_last && last_is_prefix { "*" } else { "" };
        required.push(format!("+{word}{wildcard}"));
    }
    required
}

/// Whether the index can be relied on to have `word`.
fn is_indexed(word: &str) -> bool {
    let unaccented: String = word.chars().map(base).collect();
    let is_stop_word = STOP_WORDS.contains(&unaccented.to_lowercase().as_str());
    let has_indexed_length = INDEXED_LENGTHS.contains(&word.chars().count());
    let has_plain_letters =
        word.chars().all(|letter| letter <= MAX_UTF8MB3_CHAR && !is_combining_mark(letter));
    has_indexed_length && has_plain_letters && !is_stop_word
}

fn match_against(columns: Vec<Expr>, query: String) -> Expr {
    let match_columns = Func::cust("MATCH").args(columns);
    Expr::cust_with_exprs("? AGAINST (? IN BOOLEAN MODE)", [match_columns.into(), query.into()])
}

fn any_matches(columns: Vec<Expr>, regex: &str) -> Expr {
    let alternatives = columns.into_iter().map(|column| matches_regex(column, regex));
    alternatives.reduce(ExprTrait::or).unwrap_or_else(|| constant(false))
}

/// A regular expression for `words` as whole words, in order, with only separators between them.
fn phrase_regex(words: &[&str], last_is_prefix: bool, folding: Folding) -> String {
    // Letters, combining marks, digits and the underscore, as in `split_into_words`.
    const WORD_CHARS: &str = r"\p{L}\p{M}\p{N}_";

    let mut regex = format!("(?<![{WORD_CHARS}])");
    for (position, word) in words.iter().enumerate() {
        if position > 0 {
            regex += &format!("[^{WORD_CHARS}]++");
        }
        for letter in word.chars() {
            folding.push_class(&mut regex, letter, String::push);
        }
    }
    if !last_is_prefix {
        regex += &format!("(?![{WORD_CHARS}])");
    }
    regex
}
