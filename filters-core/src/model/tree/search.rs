//! What `q` means: its terms, and the condition that they stand for.

use std::iter;

use smallvec::smallvec;

use super::{Crossing, Node, Path, Quantifier, Test};
use crate::model::value::{Kind, Value, Values};
use crate::words::op::Op;
use crate::words::scalar::fold_case;

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Search {
    /// Each value of `q`, as it was sent.
    pub(crate) texts: Vec<String>,
    /// The columns from `search_fields`. With none, all are searched.
    pub(crate) only: Vec<&'static Path>,
}

impl Search {
    pub(crate) fn terms(&self) -> impl Iterator<Item = &str> {
        self.texts.iter().flat_map(|text| Self::split(text))
    }

    /// Words and quoted phrases. A quote that opens no phrase is part of its word.
    pub(crate) fn split(mut rest: &str) -> impl Iterator<Item = &str> {
        let terms = iter::from_fn(move || {
            let text = Some(rest.trim_start()).filter(|text| !text.is_empty())?;
            let phrase = text.strip_prefix('"').and_then(|inside| inside.split_once('"'));
            let term;
            (term, rest) =
                phrase.or_else(|| text.split_once(char::is_whitespace)).unwrap_or((text, ""));
            Some(term)
        });
        terms.filter(|term| !term.is_empty())
    }

    pub(crate) fn condition(
        &self,
        columns: impl Iterator<Item = &'static Path> + Clone,
    ) -> Option<Node> {
        let columns = columns.filter(|column| self.only.is_empty() || self.only.contains(column));
        let found =
            |term| Node::Any(columns.clone().filter_map(|column| found_in(column, term)).collect());
        let terms: Vec<Node> = self.terms().map(found).collect();
        (!terms.is_empty()).then_some(Node::All(terms))
    }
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
    Node::insert(&mut group, &crossings, Node::Test(test));
    group.pop()
}
