//! Takes a condition apart into the keys that a client would send for it. Both writers use this.
//!
//! The tree nests the conditions on a related row inside one node. In a request they stand side by
//! side, as in `comments__rating=5&comments__approved=true`, and the parser joins them again.

use crate::model::schema::{NamedFilter, Schema};
use crate::model::tree::{Crossing, Node, Quantifier, Related, Test};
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
    /// The name to write in place of the path and the operator, if the struct gives the key one.
    pub(super) name: Option<&'static str>,
}

impl Leaf<'_> {
    /// The key as it is written: its path with `separator` between the names, and its operator.
    pub(super) fn key(&self, separator: &str) -> (String, &'static str) {
        match self.name {
            Some(name) => (name.to_owned(), Op::Eq.name()),
            None => (self.path.join(separator), self.operator),
        }
    }

    /// Whether its values are written as one list. If not, several values are a repeated `eq`.
    pub(super) fn takes_list(&self) -> bool {
        match self.op.takes() {
            Takes::List | Takes::Pair => true,
            Takes::One | Takes::Flag | Takes::Number(..) => false,
        }
    }
}

/// The keys that, sent side by side, make `node`. `None` if no such keys exist, as for an OR.
pub(super) fn leaves<'a>(schema: &'static Schema, node: &'a Node) -> Option<Vec<Leaf<'a>>> {
    let named_filters = &schema.index().named_filters;
    let start = Prefix { named_filters, crossings: Vec::new(), names: Vec::new() };
    let mut leaves = Vec::new();
    start.collect(node, &mut leaves)?;
    Some(leaves)
}

/// The start of a key, up to the related rows that a node is about.
#[derive(Clone)]
struct Prefix<'a> {
    named_filters: &'static [NamedFilter],
    /// The relations that have been entered.
    crossings: Vec<Crossing>,
    /// The same, as clients write it.
    names: Vec<&'a str>,
}

impl<'a> Prefix<'a> {
    /// Adds the keys of `node` to `leaves`. `None` if it cannot be written as keys.
    fn collect(&self, node: &'a Node, leaves: &mut Vec<Leaf<'a>>) -> Option<()> {
        match node {
            Node::Test(test) => leaves.push(self.test_leaf(test)),
            Node::Related(related) if related.conditions.is_empty() => {
                leaves.push(self.exists_leaf(related)?);
            }
            Node::Related(related) => {
                let inside = self.entering(related);
                for (at, condition) in related.conditions.iter().enumerate() {
                    let earlier = &related.conditions[..at];
                    if would_share_row(condition, earlier) {
                        return None;
                    }
                    inside.collect(condition, leaves)?;
                }
            }
            Node::All(_) | Node::Any(_) | Node::Not(_) => return None,
        }
        Some(())
    }

    /// The prefix for the conditions of `related`.
    fn entering(&self, related: &Related) -> Self {
        let Related { via, relation, quantifier, .. } = related;
        let mut crossings = self.crossings.clone();
        crossings.push(Crossing { via: via.clone(), relation, quantifier: *quantifier });
        let mut names = self.path_to(related);
        match quantifier {
            Quantifier::Every => names.push("every"),
            Quantifier::None => names.push("none"),
            // `Some` has no word, and `has_all` is written as the operator.
            Quantifier::Some | Quantifier::HasAll => {}
        }
        Self { named_filters: self.named_filters, crossings, names }
    }

    /// The names up to and including that of the relation.
    fn path_to(&self, related: &Related) -> Vec<&'a str> {
        let mut path = self.names.clone();
        path.extend(related.via.iter().map(|relation| relation.name()));
        path.push(related.relation.name());
        path
    }

    /// The named filters whose keys start with this prefix, and cross no further to-many relation.
    fn named_filters(&self) -> impl Iterator<Item = &'static NamedFilter> {
        self.named_filters.iter().filter(|named| named.crossings == self.crossings)
    }

    fn test_leaf(&self, test: &'a Test) -> Leaf<'a> {
        let mut path = self.names.clone();
        path.extend(test.path.names());
        let enclosing = self.crossings.last().map(|crossing| crossing.quantifier);
        let is_has_all = enclosing == Some(Quantifier::HasAll);
        let operator = if is_has_all { "has_all" } else { test.op.name() };

        let subject = &test.path.subject;
        // In a query string, a blank value for a function that takes a list is no filter.
        let is_empty_list = subject.takes_list() && test.values.is_empty();
        let needs_document = subject.is_open() || test.op == Op::Exists || is_empty_list;
        let named = self.named_filters().find(|named| {
            !named.ends_at_relation && named.path == test.path && named.op == test.op
        });
        let name = named.map(|named| named.name);
        Leaf { path, operator, op: test.op, values: test.written(), needs_document, name }
    }

    /// The key for a relation with no conditions, such as `comments__exists=true`.
    fn exists_leaf(&self, related: &Related) -> Option<Leaf<'a>> {
        let wants_row = match related.quantifier {
            Quantifier::Some => true,
            Quantifier::None => false,
            Quantifier::Every | Quantifier::HasAll => return None,
        };
        let mut leaf = Leaf {
            path: self.path_to(related),
            operator: "eq",
            // Not `Op::Eq`, since the parser does not merge a repeated `exists` as it does `eq`.
            op: Op::Exists,
            values: flag(wants_row),
            needs_document: false,
            name: None,
        };

        let named = self.named_filters().find(|named| {
            let is_on_relation = named.path.subject.counted() == Some(related.relation);
            named.ends_at_relation && is_on_relation && named.path.via == related.via
        });
        let is_shadowed = related.relation.target().index().members.contains_key("exists");
        if let Some(named) = named {
            leaf.name = Some(named.name);
            if named.op == Op::IsNull {
                leaf.values = flag(!wants_row);
            }
        } else if !is_shadowed {
            leaf.path.push("exists");
        } else if related.relation.is_to_many() {
            // The word would mean the related struct's member `exists`. Only a document has another
            // spelling: `{"comments": {"$exists": true}}`.
            leaf.operator = "exists";
            leaf.needs_document = true;
        } else {
            // A to-one relation has another in both syntaxes: `author__not_isnull=true`.
            leaf.operator = "not_isnull";
        }
        Some(leaf)
    }
}

fn flag(value: bool) -> &'static [Value] {
    if value { &[Value::Bool(true)] } else { &[Value::Bool(false)] }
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
