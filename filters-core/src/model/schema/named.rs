//! Named filters, from `param(after = created_at__gte)`: names that stand for a whole filter key.
//!
//! The tree does not record whether a condition was sent by its name. The parser turns a name into
//! its key, and the writers turn every key that has a name back into that.

use super::{Declared, Field, Schema};
use crate::model::tree::{Crossing, Path, Quantifier, Subject};
use crate::primitives::op::Op;

/// One entry of `param(…)`, as the derive writes it.
#[doc(hidden)]
#[derive(Debug)]
pub struct NamedFilterSpec {
    /// The name that clients write.
    pub name: &'static str,
    /// The key without its operator: Rust names, and the words `every`, `none` and `count`.
    pub path: Declared,
    /// The operator's name, or `has_all`.
    pub operator: &'static str,
}

/// A named filter with its key resolved, in the form that the key has in a tree.
#[derive(Debug)]
pub(crate) struct NamedFilter {
    pub(crate) name: &'static str,
    /// The steps into to-many relations. With `has_all`, the last one has that quantifier.
    pub(crate) crossings: Vec<Crossing>,
    /// What follows the last crossing.
    pub(crate) path: Path,
    /// The struct that the path ends in.
    pub(crate) table: &'static Schema,
    pub(crate) op: Op,
    /// Whether it asks if a relation has a row, by `exists`, `isnull` or `not_isnull`. The subject of
    /// `path` is then that relation's count.
    pub(crate) ends_at_relation: bool,
}

impl NamedFilter {
    /// The compiler has checked that the key exists.
    pub(super) fn resolve(root: &'static Schema, spec: &NamedFilterSpec) -> Option<Self> {
        let mut table = root;
        let mut idents = spec.path;
        let mut crossings = Vec::new();
        let mut via = Vec::new();
        // Each pass follows one relation, or ends the path.
        let (subject, ends_at_relation) = loop {
            let (first, rest) = idents.split_first()?;
            let Some(relation) = table.relation_by_ident(first) else {
                break (table.subject_by_idents(idents)?, false);
            };
            let is_to_many = relation.is_to_many();
            let (quantifier, further) = match rest {
                [] => break (Subject::Count(relation), true),
                ["count"] if is_to_many => break (Subject::Count(relation), false),
                ["every", _, ..] if is_to_many => (Quantifier::Every, &rest[1..]),
                ["none", _, ..] if is_to_many => (Quantifier::None, &rest[1..]),
                _ => (Quantifier::Some, rest),
            };
            Crossing::follow(&mut crossings, &mut via, relation, quantifier);
            table = relation.target();
            idents = further;
        };

        let op = match spec.operator {
            "has_all" => {
                crossings.last_mut()?.quantifier = Quantifier::HasAll;
                Op::In
            }
            "eq" if subject.takes_list() => Op::In,
            name => Op::from_name(name)?,
        };
        let path = Path { via, subject };
        Some(Self { name: spec.name, crossings, path, table, op, ends_at_relation })
    }

    pub(crate) fn is_has_all(&self) -> bool {
        self.crossings.last().is_some_and(|last| last.quantifier == Quantifier::HasAll)
    }

    /// Whether it tests `field` without following a relation.
    pub(crate) fn is_on_own(&self, field: &Field) -> bool {
        let is_own = self.crossings.is_empty() && self.path.via.is_empty();
        is_own && self.path.subject.column() == Some(field)
    }

    /// The path from the listed struct, with the to-many relations in `via` too.
    pub(crate) fn whole_path(&self) -> Path {
        let mut via = Vec::new();
        for crossing in &self.crossings {
            via.extend(&crossing.via);
            via.push(crossing.relation);
        }
        via.extend(&self.path.via);
        Path { via, subject: self.path.subject.clone() }
    }
}
