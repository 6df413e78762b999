//! The nodes of a condition tree: AND, OR and NOT, tests of one value, and conditions on related
//! rows.

use std::cmp::Ordering;
use std::{mem, slice};

use super::{Place, Test};
use crate::model::schema::{Member, Relation};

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
        self.comparison_key() == other.comparison_key()
    }
}

impl PartialOrd for Related {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        self.comparison_key().partial_cmp(&other.comparison_key())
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

    /// The parts that are compared. `place` is left out, since it does not change which rows match.
    fn comparison_key(&self) -> (&[&'static Relation], &'static Relation, Quantifier, &[Node]) {
        (&self.via, self.relation, self.quantifier, &self.conditions)
    }

    /// The to-one relations to follow first. Where one leads to no row, there are no related rows.
    pub fn via(&self) -> &[&'static Relation] {
        &self.via
    }

    /// All the relations on the way to the related rows: `via`, and then the relation itself.
    pub(super) fn relations(&self) -> impl Iterator<Item = &'static Relation> {
        self.via.iter().copied().chain([self.relation])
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

    /// Whether another condition with this path and quantifier would be about the same related row.
    ///
    /// `comments__rating=5&comments__approved=true` needs one comment that is both. `exists`, which
    /// has no conditions, shares its row with nothing.
    pub(crate) fn shares_row_with(
        &self,
        via: &[&Relation],
        relation: &Relation,
        quantifier: Quantifier,
    ) -> bool {
        !self.conditions.is_empty()
            && self.via == via
            && self.relation == relation
            && self.quantifier == quantifier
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
    /// Extends a path by `relation`. `via` has the to-one relations since the last crossing.
    ///
    /// A to-one relation is added to `via`. A to-many one becomes a new crossing, which takes `via`
    /// with it.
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

    /// Adds `leaf` under this crossing's node in `group`, which is created if there is none.
    fn insert(&self, group: &mut Vec<Node>, deeper: &[Self], leaf: Node) {
        for node in group.iter_mut() {
            if let Node::Related(related) = node
                && related.shares_row_with(&self.via, self.relation, self.quantifier)
            {
                Node::insert(&mut related.conditions, deeper, leaf);
                return;
            }
        }
        let mut conditions = Vec::with_capacity(1);
        Node::insert(&mut conditions, deeper, leaf);
        let related = Related::new(self.via.clone(), self.relation, self.quantifier, conditions);
        group.push(Node::Related(related));
    }
}

impl Node {
    /// The condition that no row meets.
    pub(crate) const FALSE: Self = Self::Any(Vec::new());

    /// Adds `leaf` to an AND group, nested in one [`Related`] node for each of `crossings`. An
    /// existing node is reused, so that conditions sent side by side are about one related row.
    pub(crate) fn insert(group: &mut Vec<Self>, crossings: &[Crossing], leaf: Self) {
        match crossings {
            [] => group.push(leaf),
            [first, deeper @ ..] => first.insert(group, deeper, leaf),
        }
    }

    /// The children of an AND, an OR or a NOT. The conditions of a [`Related`] node are not
    /// included, since they are about another row.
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
            Self::Related(_) => false,
            Self::All(_) | Self::Any(_) | Self::Not(_) => {
                self.operands().iter().any(|node| node.has_test(wanted))
            }
        }
    }

    /// Records where the client wrote this node, which its canonical form may no longer show.
    pub(crate) fn mark(&mut self, place: Place) {
        match self {
            Self::Test(test) => test.place = place.max(test.place),
            Self::Related(related) => related.place = place.max(related.place),
            Self::All(nodes) | Self::Any(nodes) => {
                for node in nodes {
                    node.mark(place);
                }
            }
            Self::Not(node) => node.mark(place),
        }
    }

    /// The number of values in its tests, at any depth.
    pub(crate) fn size(&self) -> usize {
        match self {
            Self::Test(test) => test.values.len(),
            Self::Related(related) => related.conditions.iter().map(Self::size).sum(),
            Self::All(_) | Self::Any(_) | Self::Not(_) => {
                self.operands().iter().map(Self::size).sum()
            }
        }
    }

    /// Whether a path in this node, at any depth, goes through or ends at `wanted`.
    pub(crate) fn uses(&self, wanted: Member) -> bool {
        match self {
            Self::Test(test) => test.path.members().any(|member| member.is(wanted)),
            Self::Related(related) => {
                related.relations().any(|relation| Member::Relation(relation).is(wanted))
                    || related.conditions.iter().any(|node| node.uses(wanted))
            }
            Self::All(_) | Self::Any(_) | Self::Not(_) => {
                self.operands().iter().any(|node| node.uses(wanted))
            }
        }
    }
}
