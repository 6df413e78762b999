//! What `q` means: its terms, and the condition that they stand for.

use std::iter;

use smallvec::smallvec;

use super::leaf::Context;
use super::{Crossing, Node, Path, Quantifier, Test};
use crate::model::schema::Field;
use crate::model::value::{Kind, Value, Values};
use crate::primitives::op::Op;
use crate::primitives::scalar::fold_case;

/// Each opening quote, and those that close it.
const QUOTES: [(char, &[char]); 4] =
    [('"', &['"']), ('“', &['”', '“', '"']), ('„', &['“', '”']), ('«', &['»'])];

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

    /// Words and phrases, and whether each was in quotes. A quote that opens no phrase is part of
    /// its word.
    pub(crate) fn split(mut rest: &str) -> impl Iterator<Item = (&str, bool)> {
        let terms = iter::from_fn(move || {
            let text = Some(rest.trim_start()).filter(|text| !text.is_empty())?;
            let phrase = QUOTES
                .iter()
                .find_map(|(open, close)| text.strip_prefix(*open)?.split_once(*close));
            let term;
            (term, rest) =
                phrase.or_else(|| text.split_once(char::is_whitespace)).unwrap_or((text, ""));
            Some((term, phrase.is_some()))
        });
        terms.filter(|(term, _)| !term.is_empty())
    }

    pub(crate) fn condition(
        &self,
        columns: impl Iterator<Item = &'static Path> + Clone,
    ) -> Option<Node> {
        all_found(self.terms(), self.narrowed(columns))
    }

    pub(crate) fn full_text(
        &self,
        columns: impl Iterator<Item = &'static Path> + Clone,
    ) -> Option<FullText<'_>> {
        let has_word = |term: &str| term.chars().any(char::is_alphanumeric);
        let all: Vec<_> = self.texts.iter().flat_map(|text| Self::split(text)).collect();
        let last_is_open = all.last().is_some_and(|&(term, quoted)| has_word(term) && !quoted);
        let terms: Vec<_> = self.terms().filter(|term| has_word(term)).collect();
        let columns = self.narrowed(columns);
        (!terms.is_empty()).then(|| FullText {
            terms,
            last_is_open,
            columns: columns.clone().filter_map(|path| path.subject.column()).collect(),
            rest: all_found(self.terms().filter(|term| !has_word(term)), columns),
        })
    }

    fn narrowed(
        &self,
        columns: impl Iterator<Item = &'static Path> + Clone,
    ) -> impl Iterator<Item = &'static Path> + Clone {
        columns.filter(|column| self.only.is_empty() || self.only.contains(column))
    }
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
    /// What the terms with no letter or digit ask, since no index holds those.
    pub rest: Option<Node>,
}

fn all_found<'a>(
    terms: impl Iterator<Item = &'a str>,
    columns: impl Iterator<Item = &'static Path> + Clone,
) -> Option<Node> {
    let found =
        |term| Node::Any(columns.clone().filter_map(|column| found_in(column, term)).collect());
    let terms: Vec<Node> = terms.map(found).collect();
    (!terms.is_empty()).then_some(Node::All(terms))
}

fn found_in(column: &Path, term: &str) -> Option<Node> {
    let (op, values): (Op, Values) = match column.subject.kind() {
        Kind::Text => (Op::IContains, smallvec![Value::Text(term.to_owned())]),
        // Only the plain words: a search for "no" or "on" is not about a flag.
        Kind::Bool => (Op::Eq, smallvec![Value::Bool(term.to_lowercase().parse().ok()?)]),
        Kind::Enum(choices) => {
            let term = fold_case(term);
            let named = choices.variants().iter().filter(|v| fold_case(v.name()).contains(&term));
            (Op::In, Some(named.map(Value::Enum).collect()).filter(|all: &Values| !all.is_empty())?)
        }
        kind => (Op::Eq, smallvec![kind.parse(term).ok()?]),
    };
    let (mut crossings, mut via) = (Vec::new(), Vec::new());
    for &relation in &column.via {
        Crossing::follow(&mut crossings, &mut via, relation, Quantifier::Some);
    }
    let test = Test::new(Path { via, subject: column.subject.clone() }, op, values);
    let mut group = Vec::with_capacity(1);
    Node::insert(&mut group, &crossings, Node::Test(Test { context: Context::Search, ..test }));
    group.pop()
}
