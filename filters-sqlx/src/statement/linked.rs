//! A filter through a link table, such as `labels__name=bug`.
//!
//! A database takes every label for a rare one. It starts from the label's links and sorts their
//! rows, which is slow for a common label. There are two ways to have it follow the sort key's index:
//!
//! - PostgreSQL knows how many links each label's id has, but not which id has the name `bug`. So
//!   the ids are looked up first, and it chooses by itself.
//! - The others have no such statistics. If a count finds many matches, they get a subquery that
//!   they can only test row by row.

use filters_core::tree::{Node, Op, Quantifier, Related, Tree};

use super::Statements;
use super::alternatives::is_lookup;
use super::layout::is_integer_field;
use crate::Error;
use crate::dialect::sql::Sql;
use crate::lower::substitution::Substitution;
use crate::lower::{Lowering, required_conditions};

/// With more matching rows than this, the condition stays as it is.
const MAX_KEYS: usize = 20;

/// A condition that names rows of a many-to-many relation by their own columns.
pub(crate) struct Linked<'a> {
    /// Its position among the request's [`required_conditions`].
    position: usize,
    related: &'a Related,
}

impl<'a> Linked<'a> {
    /// The request's first such condition.
    pub(crate) fn of(tree: &'a Tree) -> Option<Self> {
        required_conditions(tree).enumerate().find_map(|(position, node)| match node {
            Node::Related(related) if names_linked_rows(related) => {
                Some(Self { position, related })
            }
            _ => None,
        })
    }

    pub(crate) fn row_by_row(&self) -> Substitution {
        Substitution::RowByRow { position: self.position }
    }

    /// Whether [`lookup`](Self::lookup) can tell the database something new.
    pub(crate) fn is_worth_looking_up(&self) -> bool {
        let relation = self.related.relation();
        let &[key] = relation.target_key() else { return false };
        if !relation.target().fields().any(|field| is_integer_field(field, key)) {
            return false;
        }
        // With `labels__id=3`, the database has the key already.
        let gives_the_key = |node: &Node| {
            let Node::Test(test) = node else { return false };
            let field = test.path().subject().column();
            test.op() == Op::Eq && field.is_some_and(|field| is_integer_field(field, key))
        };
        !self.related.conditions().iter().any(gives_the_key)
    }

    /// The statement for the keys of the related rows that the condition names.
    pub(crate) fn lookup(&self, statements: Statements<'_>) -> Result<Sql, Error> {
        let mut lowering = Lowering::new(statements.dialect, statements.tree);
        let mut select = lowering.matching_keys(self.related);
        lowering.require_no_failure()?;
        // One more row tells that there are too many.
        select.limit(MAX_KEYS as u64 + 1);
        Ok(statements.dialect.render(&select))
    }

    /// The condition in terms of the keys that [`lookup`](Self::lookup) found.
    pub(crate) fn with_keys(self, keys: Vec<i64>) -> Option<Substitution> {
        (keys.len() <= MAX_KEYS).then_some(Substitution::LinkedTo { position: self.position, keys })
    }
}

fn names_linked_rows(related: &Related) -> bool {
    let is_on_the_row =
        |node: &Node| matches!(node, Node::Test(test) if test.path().via().is_empty());
    related.relation().link().is_some()
        && related.via().is_empty()
        && related.quantifier() == Quantifier::Some
        && related.conditions().iter().all(is_on_the_row)
        && related.conditions().iter().any(is_lookup)
}
