//! Changes to a tree after it is parsed: applying the fields' defaults, and removing a client's
//! conditions at the handler's request.

use super::{Node, Path, Test, Tree, canonicalize};
use crate::model::schema::{Field, Relation};

/// A field's `default`, which is among the restrictions unless the client filters on the field.
#[derive(Debug, Clone)]
pub(crate) struct FieldDefault {
    pub(crate) field: &'static Field,
    pub(crate) condition: Node,
    /// Whether `condition` has been added to the restrictions.
    pub(crate) applies: bool,
}

impl Test {
    /// Whether it tests `field`, or a JSON key inside it, without following a relation.
    pub(crate) fn is_on_own(&self, field: &Field) -> bool {
        self.path.via.is_empty() && self.path.subject.column() == Some(field)
    }
}

impl Tree {
    /// Applies each default whose field the client does not filter on.
    pub(crate) fn apply_defaults(&mut self) {
        for default in &mut self.defaults {
            if default.applies {
                continue;
            }
            let is_on_field = |test: &Test| test.is_on_own(default.field);
            let is_overridden = self.conditions.iter().any(|node| node.has_test(&is_on_field));
            if !is_overridden {
                default.applies = true;
                self.restrictions.push(default.condition.clone());
            }
        }
    }

    /// Removes the client's tests on `path` and on any path that starts with it, at any depth.
    pub(crate) fn remove_conditions(&mut self, path: &Path) {
        let mut prefix: Vec<_> = path.names().collect();
        // A typed path to a relation ends in `count`, but stands for the whole relation.
        if path.subject.counted().is_some() {
            prefix.pop();
        }
        self.conditions.retain_mut(|node| prune(node, &prefix));
        canonicalize(&mut self.conditions);
        // A removed test may have been what kept a default from applying.
        self.apply_defaults();
    }
}

/// Removes the tests in `node` whose paths start with `prefix`. Returns whether to keep the node.
fn prune(node: &mut Node, prefix: &[&str]) -> bool {
    match node {
        Node::Test(test) => {
            let leading_names = test.path.names().take(prefix.len());
            !leading_names.eq(prefix.iter().copied())
        }
        Node::All(nodes) | Node::Any(nodes) => prune_group(nodes, prefix),
        Node::Not(inner) => prune(inner, prefix),
        Node::Related(related) => {
            let relations: Vec<_> = related.relations().map(Relation::name).collect();
            if relations.starts_with(prefix) {
                return false;
            }
            // Paths inside the node start at the related row.
            match prefix.strip_prefix(relations.as_slice()) {
                Some(inner_prefix) => prune_group(&mut related.conditions, inner_prefix),
                None => true,
            }
        }
    }
}

/// Prunes each of `nodes`. Returns whether to keep their parent, which goes if it lost them all.
fn prune_group(nodes: &mut Vec<Node>, prefix: &[&str]) -> bool {
    // A group that was empty from the start has a meaning of its own, such as `exists`.
    if nodes.is_empty() {
        return true;
    }
    nodes.retain_mut(|node| prune(node, prefix));
    !nodes.is_empty()
}
