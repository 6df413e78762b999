//! The nodes of a condition tree: AND, OR and NOT, tests of one value, and conditions on related
//! rows.

use std::cmp::Ordering;
use std::{mem, slice};

use super::{Place, Test};
use crate::model::schema::{Member, Relation};
use crate::model::value;

/// A condition on a row. It either holds or does not: there is no "unknown".
#[derive(Debug, Clone, PartialEq, PartialOrd)]
#[non_exhaustive]
pub enum Node {
    /// A test of one value.
    Test(Test),
    /// A condition on the rows of a to-many relation.
    Related(Related),
    /// Every one holds. True when empty.
    All(Vec<Node>),
    /// At least one holds. False when empty.
    Any(Vec<Node>),
    /// The exact complement, rows with NULLs included.
    Not(Box<Node>),
}

/// A condition on the rows of a to-many relation, or on whether a to-one relation has a row.
#[derive(Debug, Clone)]
pub struct Related {
    pub(crate) via: Vec<&'static Relation>,
    pub(crate) relation: &'static Relation,
    pub(crate) quantifier: Quantifier,
    pub(crate) conditions: Vec<Node>,
    pub(crate) place: Place,
}

impl PartialEq for Related {
    fn eq(&self, other: &Self) -> bool {
        self.meaning() == other.meaning()
    }
}

impl PartialOrd for Related {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        self.meaning().partial_cmp(&other.meaning())
    }
}

impl Related {
    pub(crate) fn new(
        via: Vec<&'static Relation>,
        relation: &'static Relation,
        quantifier: Quantifier,
        conditions: Vec<Node>,
    ) -> Self {
        Self { via, relation, quantifier, conditions, place: Place::Plain }
    }

    fn meaning(&self) -> (&[&'static Relation], &'static Relation, Quantifier, &[Node]) {
        (&self.via, self.relation, self.quantifier, &self.conditions)
    }

    /// The to-one relations to follow first. Where one leads to no row, there are no related rows.
    pub fn via(&self) -> &[&'static Relation] {
        &self.via
    }

    /// The relation.
    pub fn relation(&self) -> &'static Relation {
        self.relation
    }

    /// How many related rows must match.
    pub fn quantifier(&self) -> Quantifier {
        self.quantifier
    }

    /// What one related row must meet, all of it, to match.
    pub fn conditions(&self) -> &[Node] {
        &self.conditions
    }

    /// Whether a condition under this relation and quantifier speaks of the same related row.
    /// `exists`, which has no conditions, shares its row with nothing.
    pub(crate) fn shares_row_with(
        &self,
        via: &[&Relation],
        relation: &Relation,
        quantifier: Quantifier,
    ) -> bool {
        !self.conditions.is_empty()
            && (&self.via[..], self.relation, self.quantifier) == (via, relation, quantifier)
    }
}

/// How many related rows must match.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Quantifier {
    /// At least one.
    Some,
    /// All that there are.
    Every,
    /// Not one.
    None,
    /// The conditions are `in` tests, and for each value of each, some row equals it.
    HasAll,
}

/// The step of a path into a to-many relation.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Crossing {
    /// The to-one relations before it.
    pub(crate) via: Vec<&'static Relation>,
    pub(crate) relation: &'static Relation,
    pub(crate) quantifier: Quantifier,
}

impl Crossing {
    /// Goes one relation further. A to-one joins `via`, and a to-many closes it as a crossing.
    pub(crate) fn follow(
        crossings: &mut Vec<Self>,
        via: &mut Vec<&'static Relation>,
        relation: &'static Relation,
        quantifier: Quantifier,
    ) {
        if relation.is_to_many() {
            crossings.push(Self { via: mem::take(via), relation, quantifier });
        } else {
            via.push(relation);
        }
    }

    fn insert(&self, group: &mut Vec<Node>, deeper: &[Self], leaf: Node) {
        let &Self { ref via, relation, quantifier } = self;
        for node in group.iter_mut() {
            if let Node::Related(related) = node
                && related.shares_row_with(via, relation, quantifier)
            {
                return Node::insert(&mut related.conditions, deeper, leaf);
            }
        }
        let mut conditions = Vec::with_capacity(1);
        Node::insert(&mut conditions, deeper, leaf);
        group.push(Node::Related(Related::new(via.clone(), relation, quantifier, conditions)));
    }
}

impl Node {
    pub(crate) const FALSE: Self = Self::Any(Vec::new());

    /// Adds `leaf` to an AND group, nested in one node for each of `crossings`. It joins a node
    /// that is there already, so that conditions sent side by side speak of one related row.
    pub(crate) fn insert(group: &mut Vec<Self>, crossings: &[Crossing], leaf: Self) {
        match crossings {
            [] => group.push(leaf),
            [first, deeper @ ..] => first.insert(group, deeper, leaf),
        }
    }

    /// The nodes directly inside this one that speak of the same row.
    pub(crate) fn operands(&self) -> &[Self] {
        match self {
            Self::Test(_) | Self::Related(_) => &[],
            Self::All(nodes) | Self::Any(nodes) => nodes,
            Self::Not(node) => slice::from_ref(node),
        }
    }

    /// Whether a test of this row, at any level of logic, satisfies `wanted`.
    pub(crate) fn has_test(&self, wanted: &impl Fn(&Test) -> bool) -> bool {
        match self {
            Self::Test(test) => wanted(test),
            _ => self.operands().iter().any(|node| node.has_test(wanted)),
        }
    }

    /// Notes where the client wrote it, before canonical form hides that.
    pub(crate) fn mark(&mut self, place: Place) {
        match self {
            Self::Test(test) => test.place = place.max(test.place),
            Self::Related(related) => related.place = place.max(related.place),
            Self::All(nodes) | Self::Any(nodes) => {
                nodes.iter_mut().for_each(|node| node.mark(place))
            }
            Self::Not(node) => node.mark(place),
        }
    }

    /// The number of operands in it, at any depth.
    pub(crate) fn size(&self) -> usize {
        match self {
            Self::Test(test) => test.values.len(),
            Self::Related(related) => related.conditions.iter().map(Self::size).sum(),
            _ => self.operands().iter().map(Self::size).sum(),
        }
    }

    /// Whether a path in this node, at any depth, goes through or ends at `wanted`.
    pub(crate) fn uses(&self, wanted: Member) -> bool {
        match self {
            Self::Test(test) => test.path.segments().flatten().any(|member| member.is(wanted)),
            Self::Related(Related { via, relation, conditions, .. }) => {
                via.iter().chain([relation]).any(|relation| Member::Relation(relation).is(wanted))
                    || conditions.iter().any(|node| node.uses(wanted))
            }
            _ => self.operands().iter().any(|node| node.uses(wanted)),
        }
    }
}

/// Gives an AND group the one form that all of its spellings share, so that equal filters compare
/// equal and render the same SQL text.
pub(crate) fn canonicalize(group: &mut Vec<Node>) {
    flatten(group, |node| matches!(node, Node::All(_)));
}

fn flatten(group: &mut Vec<Node>, same_kind: fn(&Node) -> bool) {
    let mut at = 0;
    for _ in 0..group.len() {
        if matches!(group[at], Node::Test(_)) || !same_kind(simplify(&mut group[at])) {
            at += 1;
        } else if let Node::All(inner) | Node::Any(inner) = group.remove(at) {
            group.extend(inner);
        }
    }
    group.sort_unstable_by(value::order);
}

fn simplify(node: &mut Node) -> &Node {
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
                Node::Not(twice) => *node = mem::replace(twice, Node::FALSE),
                Node::All(nodes) if nodes.is_empty() => *node = Node::FALSE,
                Node::Any(nodes) if nodes.is_empty() => *node = Node::All(Vec::new()),
                _ => {}
            }
        }
    }
    if let Node::All(nodes) | Node::Any(nodes) = node
        && nodes.len() == 1
    {
        *node = nodes.remove(0);
    }
    node
}
