//! Puts a condition tree into canonical form, so that equal filters compare equal and produce the
//! same SQL text.
//!
//! In that form the nodes of each group are sorted, no group directly contains one of its own kind,
//! no inner group has just one node, and there is no double negation.

use std::mem;

use super::{Node, Place};
use crate::model::value;

/// Puts an AND group into canonical form.
pub(crate) fn canonicalize(group: &mut Vec<Node>) {
    flatten(group, |node| matches!(node, Node::All(_)));
}

/// Simplifies and sorts the nodes of a group. A nested group of the same kind is replaced by its
/// nodes, so `a AND (b AND c)` becomes `a AND b AND c`.
fn flatten(group: &mut Vec<Node>, is_same_kind: fn(&Node) -> bool) {
    // Each original node is visited once. Those that are appended are simplified already.
    let mut at = 0;
    for _ in 0..group.len() {
        let node = &mut group[at];
        // Most nodes are tests, which need no work.
        if matches!(node, Node::Test(_)) {
            at += 1;
            continue;
        }
        simplify(node);
        if !is_same_kind(node) {
            at += 1;
            continue;
        }
        // The removal moves the next node to `at`.
        if let Node::All(inner) | Node::Any(inner) = group.remove(at) {
            group.extend(inner);
        }
    }
    group.sort_unstable_by(value::order);
}

fn simplify(node: &mut Node) {
    // An OR or a NOT may disappear below, and facets must still know that it was there.
    if matches!(node, Node::Any(_) | Node::Not(_)) {
        node.mark(Place::UnderLogic);
    }
    match node {
        Node::Test(_) => {}
        Node::Related(related) => canonicalize(&mut related.conditions),
        Node::All(nodes) => canonicalize(nodes),
        Node::Any(nodes) => flatten(nodes, |node| matches!(node, Node::Any(_))),
        Node::Not(inner) => {
            simplify(inner);
            match &mut **inner {
                Node::Not(negated_twice) => *node = mem::replace(negated_twice, Node::FALSE),
                // An empty AND is true and an empty OR is false, so each negates to the other.
                Node::All(nodes) if nodes.is_empty() => *node = Node::FALSE,
                Node::Any(nodes) if nodes.is_empty() => *node = Node::All(Vec::new()),
                Node::Test(_) | Node::Related(_) | Node::All(_) | Node::Any(_) => {}
            }
        }
    }
    if let Node::All(nodes) | Node::Any(nodes) = node
        && nodes.len() == 1
    {
        *node = nodes.remove(0);
    }
}
