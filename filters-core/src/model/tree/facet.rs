//! A facet counts what the client would get by choosing a value, so it has a tree of its own.

use super::{GroupColumn, Grouping, Node, Path, Place, Quantifier, Related, Subject, Tree};
use crate::model::schema::{Aggregate, Relation};

/// A path to count by, or to find the least and greatest value of.
#[doc(hidden)]
#[derive(Debug, Clone, PartialEq)]
pub struct FacetPath {
    pub path: Path,
    pub is_range: bool,
}

impl FacetPath {
    /// The request as it is once a value is chosen, less the condition on that value.
    pub fn plan(&self, request: &Tree) -> (Tree, Grouping) {
        let (mut tree, path) = (request.clone(), &self.path);
        let on_related = take_related(&mut tree.conditions, &path.via, &path.subject);
        for default in tree.defaults.iter().filter(|default| default.applies) {
            let is_lifted = path.via.is_empty() && path.subject.column() == Some(default.field);
            let at =
                tree.restrictions.iter().position(|node| is_lifted && *node == default.condition);
            at.map(|at| tree.restrictions.remove(at));
        }
        let end = |function| GroupColumn::Aggregate(path.clone(), function);
        let (columns, sort) = match self.is_range {
            true => (vec![end(Aggregate::Min), end(Aggregate::Max)], Vec::new()),
            false => {
                (vec![GroupColumn::Key(path.clone(), None), GroupColumn::Count], vec![(1, true)])
            }
        };
        (tree, Grouping { columns, sort, on_related })
    }
}

/// Removes the tests of a path from an AND group. Also takes out the conditions that a chosen
/// value would share a related row with, for each to-many relation in turn.
fn take_related(group: &mut Vec<Node>, via: &[&Relation], subject: &Subject) -> Vec<Vec<Node>> {
    let Some(steps) = Steps::of(via) else {
        remove_tests(group, via, subject);
        return Vec::new();
    };
    // A value stands in for the test that it replaces, or else beside the plain parameters.
    let place = |is_it: &dyn Fn(&Related) -> bool| {
        group.iter().position(|node| {
            matches!(node, Node::Related(it) if steps.lead_to(it, Quantifier::Some) && is_it(it))
        })
    };
    let at = place(&|it| remove_tests(&mut it.conditions.clone(), steps.beyond, subject))
        .or_else(|| place(&|it| it.place == Place::Plain));
    let shared = at.map(|at| group.remove(at));
    remove_tests(group, via, subject);

    let mut conditions =
        if let Some(Node::Related(it)) = shared { it.conditions } else { Vec::new() };
    let mut levels = take_related(&mut conditions, steps.beyond, subject);
    levels.insert(0, conditions);
    levels
}

/// Returns whether there were any.
fn remove_tests(group: &mut Vec<Node>, via: &[&Relation], subject: &Subject) -> bool {
    let mut found = false;
    group.retain_mut(|node| match (node, Steps::of(via)) {
        (Node::Test(test), None)
            if test.path.via == via
                && test.path.subject == *subject
                && test.place != Place::UnderLogic =>
        {
            found = true;
            false
        }
        (Node::Related(it), Some(steps))
            if steps.lead_to(it, Quantifier::Some) || steps.lead_to(it, Quantifier::HasAll) =>
        {
            found |= remove_tests(&mut it.conditions, steps.beyond, subject);
            !it.conditions.is_empty()
        }
        _ => true,
    });
    found
}

/// A path's relations, split at the first to-many one.
struct Steps<'a> {
    before: &'a [&'a Relation],
    to_many: &'a Relation,
    beyond: &'a [&'a Relation],
}

impl<'a> Steps<'a> {
    fn of(via: &'a [&'a Relation]) -> Option<Self> {
        let at = via.iter().position(|relation| relation.is_to_many())?;
        Some(Self { before: &via[..at], to_many: via[at], beyond: &via[at + 1..] })
    }

    fn lead_to(&self, related: &Related, quantifier: Quantifier) -> bool {
        related.place != Place::UnderLogic
            && related.shares_row_with(self.before, self.to_many, quantifier)
    }
}
