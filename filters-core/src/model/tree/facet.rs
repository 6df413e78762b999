//! Plans the statement for one facet.
//!
//! A facet's count is the total that the client would get by choosing that value in place of its
//! conditions on the same path. With `?color=red&size=m`, the `color` facet therefore counts under
//! `size=m` alone. So each facet runs on its own copy of the request's tree.

use super::{GroupColumn, Grouping, Node, Path, Place, Quantifier, Related, Subject, Tree};
use crate::model::schema::{Aggregate, Relation};

/// A path to count by, or to find the least and greatest value of.
#[doc(hidden)]
#[derive(Debug, Clone, PartialEq)]
pub struct FacetPath {
    pub path: Path,
    /// Whether it gives the least and greatest value, and not a count for each value.
    pub is_range: bool,
}

impl FacetPath {
    /// The tree that selects this facet's rows, and the grouping to compute over them.
    ///
    /// The tree is `request` without the conditions that choosing a value would replace.
    pub fn plan(&self, request: &Tree) -> (Tree, Grouping) {
        let mut tree = request.clone();
        let on_related = take_related(&mut tree.conditions, &self.path.via, &self.path.subject);
        self.remove_default(&mut tree);
        (tree, self.grouping(on_related))
    }

    /// Removes the `default` of the facet's field, as choosing a value would.
    fn remove_default(&self, tree: &mut Tree) {
        // Only the listed struct's own fields have defaults.
        if !self.path.via.is_empty() {
            return;
        }
        for default in &tree.defaults {
            if default.applies
                && self.path.subject.column() == Some(default.field)
                && let Some(at) =
                    tree.restrictions.iter().position(|node| *node == default.condition)
            {
                tree.restrictions.remove(at);
            }
        }
    }

    fn grouping(&self, on_related: Vec<Vec<Node>>) -> Grouping {
        if self.is_range {
            let least = GroupColumn::Aggregate(self.path.clone(), Aggregate::Min);
            let greatest = GroupColumn::Aggregate(self.path.clone(), Aggregate::Max);
            return Grouping { columns: vec![least, greatest], sort: Vec::new(), on_related };
        }
        let columns = vec![GroupColumn::Key(self.path.clone(), None), GroupColumn::Count];
        // The most frequent values come first: by column 1, the count, descending.
        Grouping { columns, sort: vec![(1, true)], on_related }
    }
}

/// Removes the tests on the facet's path from an AND group.
///
/// It also takes out the conditions that a chosen value would share a related row with, and returns
/// one list of them for each to-many relation in `via`. With `?comments__approved=true`, a facet on
/// `comments__rating` must count only the ratings of approved comments.
fn take_related(group: &mut Vec<Node>, via: &[&Relation], subject: &Subject) -> Vec<Vec<Node>> {
    let Some(steps) = Steps::of(via) else {
        remove_tests(group, via, subject);
        return Vec::new();
    };
    let mut conditions = Vec::new();
    if let Some(at) = find_shared_row(group, &steps, subject)
        && let Node::Related(shared) = group.remove(at)
    {
        conditions = shared.conditions;
    }
    remove_tests(group, via, subject);

    let mut levels = take_related(&mut conditions, steps.beyond, subject);
    levels.insert(0, conditions);
    levels
}

/// The position of the node in `group` whose related row a chosen value would share.
///
/// That is the node with a test that the value replaces. If there is none, the value would be sent
/// as a plain parameter, and share a row with the other plain parameters.
fn find_shared_row(group: &[Node], steps: &Steps<'_>, subject: &Subject) -> Option<usize> {
    let mut first_plain = None;
    for (at, node) in group.iter().enumerate() {
        let Node::Related(related) = node else { continue };
        if !steps.lead_to(related, Quantifier::Some) {
            continue;
        }
        // The removal is tried on a copy, only to learn whether there is such a test.
        let has_replaced_test =
            remove_tests(&mut related.conditions.clone(), steps.beyond, subject);
        if has_replaced_test {
            return Some(at);
        }
        if first_plain.is_none() && related.place == Place::Plain {
            first_plain = Some(at);
        }
    }
    first_plain
}

/// Removes the tests on the facet's path from an AND group, and returns whether there were any.
/// Those under OR and NOT stay.
fn remove_tests(group: &mut Vec<Node>, via: &[&Relation], subject: &Subject) -> bool {
    let Some(steps) = Steps::of(via) else {
        let len_before = group.len();
        group.retain(|node| !is_replaced_test(node, via, subject));
        return group.len() < len_before;
    };
    // The path crosses a to-many relation, so its tests are inside that relation's nodes.
    let mut found = false;
    group.retain_mut(|node| {
        let Node::Related(related) = node else { return true };
        let is_on_path =
            steps.lead_to(related, Quantifier::Some) || steps.lead_to(related, Quantifier::HasAll);
        if !is_on_path {
            return true;
        }
        found |= remove_tests(&mut related.conditions, steps.beyond, subject);
        // A node that is left with no conditions would mean `exists`.
        !related.conditions.is_empty()
    });
    found
}

fn is_replaced_test(node: &Node, via: &[&Relation], subject: &Subject) -> bool {
    let Node::Test(test) = node else { return false };
    test.path.via == via && test.path.subject == *subject && test.place != Place::UnderLogic
}

/// A path's relations, split at the first to-many one.
struct Steps<'a> {
    before: &'a [&'a Relation],
    to_many: &'a Relation,
    beyond: &'a [&'a Relation],
}

impl<'a> Steps<'a> {
    /// Returns `None` if there is no to-many relation.
    fn of(via: &'a [&'a Relation]) -> Option<Self> {
        let at = via.iter().position(|relation| relation.is_to_many())?;
        Some(Self { before: &via[..at], to_many: via[at], beyond: &via[at + 1..] })
    }

    /// Whether `related` has conditions on the rows of `to_many` with this quantifier, and was not
    /// written under OR or NOT.
    fn lead_to(&self, related: &Related, quantifier: Quantifier) -> bool {
        related.place != Place::UnderLogic
            && related.shares_row_with(self.before, self.to_many, quantifier)
    }
}
