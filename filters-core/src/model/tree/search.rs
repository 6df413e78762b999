//! The search parameter `q`. This splits its text into terms, and turns them into either an
//! ordinary condition or a [`FullText`] search for the backend's word index.

use std::iter;

use smallvec::smallvec;

use super::leaf::Context;
use super::{Crossing, Node, Path, Quantifier, Test};
use crate::model::schema::Field;
use crate::model::value::{Enum, Kind, Value, Values};
use crate::primitives::op::Op;
use crate::primitives::scalar::fold_case;

/// Each opening quote, and those that close it.
const QUOTES: [(char, &[char]); 4] =
    [('"', &['"']), ('“', &['”', '“', '"']), ('„', &['“', '”']), ('«', &['»'])];

/// A client's search.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Search {
    /// Each value of `q`, as it was sent.
    pub(crate) texts: Vec<String>,
    /// The columns from `search_fields`. With none, all are searched.
    pub(crate) only: Vec<&'static Path>,
}

impl Search {
    pub(crate) fn terms(&self) -> impl Iterator<Item = &str> {
        self.texts.iter().flat_map(|text| Self::split(text)).map(|(term, _)| term)
    }

    /// Splits a text into words and quoted phrases. The flag says whether a term was in quotes.
    ///
    /// A quote that is not closed, or is inside a word, is part of that word.
    pub(crate) fn split(mut rest: &str) -> impl Iterator<Item = (&str, bool)> {
        let terms = iter::from_fn(move || {
            let text = rest.trim_start();
            if text.is_empty() {
                return None;
            }
            if let Some((phrase, after_phrase)) = split_phrase(text) {
                rest = after_phrase;
                return Some((phrase, true));
            }
            let (word, after_word) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
            rest = after_word;
            Some((word, false))
        });
        // `""` is an empty phrase.
        terms.filter(|(term, _)| !term.is_empty())
    }

    /// The condition that each term is found in one of `columns`. `None` if there are no terms.
    pub(crate) fn condition(
        &self,
        columns: impl Iterator<Item = &'static Path> + Clone,
    ) -> Option<Node> {
        all_found(self.terms(), self.narrowed(columns))
    }

    /// The search for a word index. `None` if no term has a letter or a digit.
    pub(crate) fn full_text(
        &self,
        columns: impl Iterator<Item = &'static Path> + Clone,
    ) -> Option<FullText<'_>> {
        let terms: Vec<_> = self.terms().filter(|term| has_word(term)).collect();
        if terms.is_empty() {
            return None;
        }
        let last_term = self.texts.iter().flat_map(|text| Self::split(text)).last();
        let last_is_open = last_term.is_some_and(|(term, is_quoted)| has_word(term) && !is_quoted);

        let paths = self.narrowed(columns);
        let columns = paths.clone().filter_map(|path| path.subject.column()).collect();
        let wordless_terms = self.terms().filter(|term| !has_word(term));
        let rest = all_found(wordless_terms, paths);
        Some(FullText { terms, last_is_open, columns, rest })
    }

    /// Those of `columns` that `search_fields` allows.
    fn narrowed(
        &self,
        columns: impl Iterator<Item = &'static Path> + Clone,
    ) -> impl Iterator<Item = &'static Path> + Clone {
        columns.filter(|column| self.only.is_empty() || self.only.contains(column))
    }
}

/// If `text` starts with a quoted phrase, returns the phrase and the text after its closing quote.
fn split_phrase(text: &str) -> Option<(&str, &str)> {
    QUOTES.iter().find_map(|&(opening, closing)| text.strip_prefix(opening)?.split_once(closing))
}

/// Whether a word index can find anything of `term`.
fn has_word(term: &str) -> bool {
    term.chars().any(char::is_alphanumeric)
}

/// A search that the database's word index answers.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct FullText<'a> {
    /// The words and phrases, each of which must be found.
    pub terms: Vec<&'a str>,
    /// Whether the last one may be the beginning of a word.
    pub last_is_open: bool,
    /// The columns to search, which may be fewer than the index has.
    pub columns: Vec<&'static Field>,
    /// The condition for the terms with no letter or digit, which a word index cannot find.
    pub rest: Option<Node>,
}

/// The condition that each of `terms` is found in at least one of `columns`.
fn all_found<'a>(
    terms: impl Iterator<Item = &'a str>,
    columns: impl Iterator<Item = &'static Path> + Clone,
) -> Option<Node> {
    let mut conditions = Vec::new();
    for term in terms {
        let alternatives = columns.clone().filter_map(|column| found_in(column, term)).collect();
        conditions.push(Node::Any(alternatives));
    }
    if conditions.is_empty() { None } else { Some(Node::All(conditions)) }
}

/// The condition that `term` is found in `column`. `None` if it cannot be, as with a word in an
/// integer column.
fn found_in(column: &Path, term: &str) -> Option<Node> {
    let (op, values) = comparison(column.subject.kind(), term)?;

    // A search column may lie beyond to-many relations. A match in any related row then counts.
    let mut crossings = Vec::new();
    let mut via = Vec::new();
    for &relation in &column.via {
        Crossing::follow(&mut crossings, &mut via, relation, Quantifier::Some);
    }

    let mut test = Test::new(Path { via, subject: column.subject.clone() }, op, values);
    test.context = Context::Search;
    let mut group = Vec::with_capacity(1);
    Node::insert(&mut group, &crossings, Node::Test(test));
    group.pop()
}

/// The operator and the operands that look for `term` in a column of this kind.
fn comparison(kind: Kind, term: &str) -> Option<(Op, Values)> {
    match kind {
        Kind::Text => Some((Op::IContains, smallvec![Value::Text(term.to_owned())])),
        Kind::Bool => {
            // Only `true` and `false` count. A search for "no" or "on" is not about a flag.
            let flag = term.to_lowercase().parse().ok()?;
            Some((Op::Eq, smallvec![Value::Bool(flag)]))
        }
        Kind::Enum(choices) => {
            let variants = variants_containing(choices, term);
            if variants.is_empty() { None } else { Some((Op::In, variants)) }
        }
        // The term must be the whole value. Of these, only integers and UUIDs can be searched.
        Kind::Int(_)
        | Kind::UInt(_)
        | Kind::Uuid
        | Kind::F32
        | Kind::F64
        | Kind::Decimal
        | Kind::Bytes
        | Kind::Date
        | Kind::Time
        | Kind::Timestamp
        | Kind::TimestampTz
        | Kind::Array(_)
        | Kind::Object(_)
        | Kind::Json
        | Kind::Opaque => {
            let value = kind.parse(term).ok()?;
            Some((Op::Eq, smallvec![value]))
        }
    }
}

/// The variants whose names contain `term`, in any letter case.
fn variants_containing(choices: &Enum, term: &str) -> Values {
    let term = fold_case(term);
    let variants = choices.variants().iter();
    variants.filter(|variant| fold_case(variant.name()).contains(&term)).map(Value::Enum).collect()
}
