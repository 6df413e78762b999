//! An OR across a relation, such as "assigned to me or watched by me", as a UNION.
//!
//! No database can use indexes for an OR whose sides are in different tables, so it tests every
//! row. In a UNION each side is a statement of its own, with its own index.

use filters_core::tree::{Node, Op, Quantifier, Subject, Tree, Window};
use sea_query::{Query, SelectStatement, UnionType};

use super::keys_first::union;
use super::row::PICKED;
use super::select::{Filtered, Limit};
use crate::Error;
use crate::lower::substitution::Substitution;
use crate::lower::{count_star, required_conditions};

/// Each side repeats the request's other conditions, so this bounds what the UNION can lose.
const MAX_SIDES: usize = 3;

/// The sides of one OR. The alternatives on the listed table itself stay together as one.
#[derive(Debug, Clone)]
pub(crate) struct Alternatives(Vec<Substitution>);

impl Alternatives {
    /// The request's first OR that crosses a relation, and whose every side can use an index.
    pub(crate) fn of(tree: &Tree) -> Option<Self> {
        let mut conditions = required_conditions(tree).enumerate();
        conditions.find_map(|(position, node)| Self::of_node(position, node))
    }

    fn of_node(position: usize, node: &Node) -> Option<Self> {
        let Node::Any(alternatives) = node else { return None };
        if !alternatives.iter().all(is_lookup) {
            return None;
        }
        let mut sides = Vec::new();
        let mut on_own_table = Vec::new();
        for (index, alternative) in alternatives.iter().enumerate() {
            if crosses_relation(alternative) {
                sides.push(Substitution::Alternatives { position, kept: vec![index] });
            } else {
                on_own_table.push(index);
            }
        }
        if !on_own_table.is_empty() {
            sides.push(Substitution::Alternatives { position, kept: on_own_table });
        }
        (2..=MAX_SIDES).contains(&sides.len()).then_some(Self(sides))
    }
}

/// Whether a condition looks up values in a column. A side that had to scan would make the UNION
/// slower than the OR, which stops as soon as the other sides have filled the page.
pub(super) fn is_lookup(node: &Node) -> bool {
    match node {
        Node::Test(test) => {
            let is_column =
                matches!(test.path().subject(), Subject::Field(field) if field.hook().is_none());
            is_column && matches!(test.op(), Op::Eq | Op::In)
        }
        Node::Related(related) => {
            related.quantifier() == Quantifier::Some && related.conditions().iter().any(is_lookup)
        }
        Node::All(nodes) => nodes.iter().any(is_lookup),
        _ => false,
    }
}

fn crosses_relation(node: &Node) -> bool {
    match node {
        Node::Test(test) => !test.path().via().is_empty(),
        Node::Related(_) => true,
        Node::All(nodes) | Node::Any(nodes) => nodes.iter().any(crosses_relation),
        Node::Not(inner) => crosses_relation(inner),
        _ => false,
    }
}

impl Filtered<'_> {
    /// The primary keys of each side's first rows. The page is among them.
    pub(super) fn keys_from_alternatives(
        &self,
        alternatives: Alternatives,
        window: &Window,
    ) -> Result<SelectStatement, Error> {
        let mut parts = Vec::new();
        for side in alternatives.0 {
            let mut part = self.part(window, Some(side));
            part.read_plainly(window)?;
            parts.push(part.into_keys());
        }
        Ok(union(parts, UnionType::Distinct))
    }

    /// The number of matches, up to `most`.
    pub(super) fn count_alternatives(
        &self,
        alternatives: Alternatives,
        most: Option<u64>,
    ) -> SelectStatement {
        let mut parts = Vec::new();
        for side in alternatives.0 {
            let mut part = Self::table_with(self.lowering.dialect, self.lowering.tree, Some(side));
            part.limit = most.map(Limit::first);
            parts.push(part.into_keys());
        }
        let mut keys = union(parts, UnionType::Distinct);
        if let Some(most) = most {
            keys.limit(most);
        }
        Query::select().expr(count_star()).from_subquery(keys, PICKED).take()
    }
}
