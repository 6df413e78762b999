//! An InnoDB FULLTEXT index, in boolean mode.
//!
//! It leaves out short words and stop words, and to require one would empty the result. So MATCH
//! gets the words that it holds, and a regular expression checks the terms that have others.

use filters_core::tree::{Field, Schema};
use sea_query::{Expr, ExprTrait, Func, Query};
use unicode_normalization::char::is_combining_mark;

use super::text::matches_regex;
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
const MAX_MATCHED_WORDS: usize = 64;

pub struct FullTextIndex;

impl WordIndex for FullTextIndex {
    fn definition(&self, schema: &'static Schema) -> Vec<String> {
        let columns = Vec::from_iter(
            schema.full_text_columns().iter().map(|field| quoted(field.column(), "`")),
        );
        let (name, table) =
            (quoted(&index_name(schema), "`"), qualified(schema, schema.table(), "`"));
        Vec::from_iter(
            (!columns.is_empty()).then(|| {
                format!("CREATE FULLTEXT INDEX {name} ON {table} ({})", columns.join(", "))
            }),
        )
    }

    fn search(
        &self,
        words: &Words,
        column: &dyn Fn(&'static str) -> Expr,
        is_table: bool,
    ) -> Found {
        if is_table {
            let (condition, rank) = matching(words, column);
            return Found::InRow { condition, rank };
        }
        // MATCH works only on the table itself.
        let (schema, column) = (words.schema, |name| Expr::col(("_words", name)));
        let (mut found, (condition, rank)) = (Query::select(), matching(words, &column));
        for (at, field) in schema.primary_key().iter().enumerate() {
            found.expr_as(column(field.column()), key_name(at));
        }
        found.expr_as(rank, RANK).from(beside(schema, schema.table().into()).alias("_words"));
        Found::Among(Box::new(found.and_where(condition).take()))
    }
}

/// The condition and the rank.
fn matching(words: &Words, column: &dyn Fn(&'static str) -> Expr) -> (Expr, Expr) {
    let columns = |fields: &[&'static Field]| {
        Vec::from_iter(fields.iter().map(|field| column(field.column())))
    };
    let (mut required, mut checks) = (Vec::new(), Vec::new());
    for (term, is_open) in &words.terms {
        let is_in_word = |c: char| c.is_alphanumeric() || c == '_' || is_combining_mark(c);
        let parts: Vec<_> =
            term.split(|c| !is_in_word(c)).filter(|part| !part.is_empty()).collect();
        // MATCH takes all of the index's columns, so it would tell what a withheld one holds.
        let is_matched = |part: &&str| {
            !words.is_narrowed() && is_indexed(part) && required.len() < MAX_MATCHED_WORDS
        };
        let matched: Vec<_> =
            parts.iter().copied().enumerate().filter(|(_, part)| is_matched(part)).collect();
        if parts.len() > 1 || matched.is_empty() {
            let regex = whole_words(
                &parts,
                *is_open,
                Folding { accents: ignores_accents(&words.indexed), apostrophes: false },
            );
            let in_one = columns(&words.searched)
                .into_iter()
                .map(|text| matches_regex(text, &regex))
                .reduce(ExprTrait::or);
            checks.push(in_one.unwrap_or_else(|| constant(false)));
        }
        let star = |at: usize| if *is_open && at + 1 == parts.len() { "*" } else { "" };
        required.extend(matched.iter().map(|&(at, part)| format!("+{part}{}", star(at))));
    }
    let against = (!required.is_empty()).then(|| {
        let indexed = Func::cust("MATCH").args(columns(&words.indexed)).into();
        Expr::cust_with_exprs("? AGAINST (? IN BOOLEAN MODE)", [indexed, required.join(" ").into()])
    });
    let condition = against.clone().into_iter().chain(checks).reduce(ExprTrait::and);
    (
        condition.unwrap_or_else(|| constant(false)),
        against.unwrap_or_else(|| Expr::cust("(0e0 + 0)")),
    )
}

fn is_indexed(word: &str) -> bool {
    let plain = String::from_iter(word.chars().map(base)).to_lowercase();
    let is_stop_word = STOP_WORDS.contains(&&*plain);
    (3..=84).contains(&word.chars().count())
        && !is_stop_word
        && word.chars().all(|c| c <= '\u{ffff}' && !is_combining_mark(c))
}

fn whole_words(words: &[&str], is_open: bool, folding: Folding) -> String {
    const LETTERS: &str = r"\p{L}\p{M}\p{N}_";
    let spelled = |word: &&str| {
        let mut regex = String::new();
        word.chars().for_each(|letter| folding.push_class(&mut regex, letter, String::push));
        regex
    };
    let phrase = Vec::from_iter(words.iter().map(spelled)).join(&format!("[^{LETTERS}]++"));
    let end = if is_open { String::new() } else { format!("(?![{LETTERS}])") };
    format!("(?<![{LETTERS}]){phrase}{end}")
}
