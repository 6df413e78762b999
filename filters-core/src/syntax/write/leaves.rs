//! Takes a condition apart into the keys that a client would send for it. Both writers use this.
//!
//! The tree nests the conditions on a related row inside one node. In a request they stand side by
//! side, as in `comments__rating=5&comments__approved=true`, and the parser joins them again.

use crate::model::tree::{Node, Quantifier, Related, Test};
use crate::model::value::Value;
use crate::primitives::op::{Op, Takes};

/// One key with its operands: the unit that both syntaxes are made of.
pub(super) struct Leaf<'a> {
    /// The names along the path, with words such as `every` and `exists`.
    pub(super) path: Vec<&'a str>,
    /// The operator as it is written. For `has_all` and `exists` this is not the name of `op`.
    pub(super) operator: &'static str,
    /// The operator that decides the form of the operands, and whether a repeated key merges.
    pub(super) op: Op,
    pub(super) values: &'a [Value],
    /// Whether only a JSON document can express it, as with an open JSON path or `$exists`.
    pub(super) needs_document: bool,
}

impl Leaf<'_> {
    /// Whether its values are written as one list. If not, several values are a repeated `eq`.
    pub(super) fn takes_list(&self) -> bool {
        match self.op.takes() {
            Takes::List | Takes::Pair => true,
            Takes::One | Takes::Flag | Takes::Number(..) => false,
        }
    }
}

/// The keys that, sent side by side, make `node`. `None` if no such keys exist, as for an OR.
pub(super) fn leaves(node: &Node) -> Option<Vec<Leaf<'_>>> {
    let mut leaves = Vec::new();
    collect(node, &[], None, &mut leaves)?;
    Some(leaves)
}

/// Adds the keys of `node` to `leaves`. `None` if it cannot be written as keys.
///
/// Inside a relation, `prefix` is the path so far and `enclosing` is that relation's quantifier.
fn collect<'a>(
    node: &'a Node,
    prefix: &[&'a str],
    enclosing: Option<Quantifier>,
    leaves: &mut Vec<Leaf<'a>>,
) -> Option<()> {
    match node {
        Node::Test(test) => {
            leaves.push(test_leaf(test, prefix, enclosing));
            Some(())
        }
        Node::Related(related) => collect_related(related, prefix, leaves),
        Node::All(_) | Node::Any(_) | Node::Not(_) => None,
    }
}

fn collect_related<'a>(
    related: &'a Related,
    prefix: &[&'a str],
    leaves: &mut Vec<Leaf<'a>>,
) -> Option<()> {
    let mut path = prefix.to_vec();
    path.extend(related.via.iter().map(|relation| relation.name()));
    path.push(related.relation.name());
    if related.conditions.is_empty() {
        leaves.push(exists_leaf(related, path)?);
        return Some(());
    }

    match related.quantifier {
        Quantifier::Every => path.push("every"),
        Quantifier::None => path.push("none"),
        // `Some` has no word, and `has_all` is written as the operator.
        Quantifier::Some | Quantifier::HasAll => {}
    }
    for (at, condition) in related.conditions.iter().enumerate() {
        let earlier = &related.conditions[..at];
        if would_share_row(condition, earlier) {
            return None;
        }
        collect(condition, &path, Some(related.quantifier), leaves)?;
    }
    Some(())
}

fn test_leaf<'a>(test: &'a Test, prefix: &[&'a str], enclosing: Option<Quantifier>) -> Leaf<'a> {
    let mut path = prefix.to_vec();
    path.extend(test.path.names());
    let operator = if enclosing == Some(Quantifier::HasAll) { "has_all" } else { test.op.name() };
    let needs_document = test.path.subject.is_open() || test.op == Op::Exists;
    Leaf { path, operator, op: test.op, values: test.written(), needs_document }
}

/// The key for a relation with no conditions, such as `comments__exists=true`. `path` ends in the
/// relation's name.
fn exists_leaf<'a>(related: &Related, mut path: Vec<&'a str>) -> Option<Leaf<'a>> {
    let values: &[Value] = match related.quantifier {
        Quantifier::Some => &[Value::Bool(true)],
        Quantifier::None => &[Value::Bool(false)],
        Quantifier::Every | Quantifier::HasAll => return None,
    };
    let is_shadowed = related.relation.target().index().members.contains_key("exists");
    let mut needs_document = false;
    let operator = if !is_shadowed {
        path.push("exists");
        "eq"
    } else if related.relation.is_to_many() {
        // The word would mean the related struct's member `exists`. Only a document has another
        // spelling: `{"comments": {"$exists": true}}`.
        needs_document = true;
        "exists"
    } else {
        // A to-one relation has another in both syntaxes: `author__not_isnull=true`.
        "not_isnull"
    };
    // `op` is not `Op::Eq`, since the parser does not merge a repeated `exists` as it does `eq`.
    Some(Leaf { path, operator, op: Op::Exists, values, needs_document })
}

/// Whether the parser would join `node` with one of `others` if they were written side by side.
/// Two conditions that may hold for different related rows would then have to hold for one.
pub(super) fn would_share_row<'a>(node: &Node, others: impl IntoIterator<Item = &'a Node>) -> bool {
    let Node::Related(Related { via, relation, quantifier, conditions, .. }) = node else {
        return false;
    };
    // `exists` shares its row with nothing.
    if conditions.is_empty() {
        return false;
    }
    others.into_iter().any(|other| {
        matches!(other, Node::Related(other) if other.shares_row_with(via, relation, *quantifier))
    })
}
