//! A relation as Rust code names it, as in `Post::fields().author()`, and the conditions on its
//! rows.

use std::fmt;
use std::marker::PhantomData;
use std::ops::Deref;

use super::{Condition, FieldPath, Location, Reachable, RelationPath};
use crate::model::schema::{Fields, Relation};
use crate::model::tree::{Node, Quantifier, Related};

/// A to-one relation. It dereferences to the paths of `T`, so `author().name()` works.
pub struct ToOne<Root, T: Fields> {
    location: Location,
    relation: &'static Relation,
    pub(crate) paths: T::Paths<Root>,
}

impl<Root, T: Fields> ToOne<Root, T> {
    pub(super) fn new(location: Location, relation: &'static Relation) -> Self {
        Self { paths: T::__paths(location.onward()), location, relation }
    }

    /// The condition that the relation leads to a row.
    pub(super) fn into_exists(self) -> Condition<Root> {
        let via = self.location.path.via;
        let exists = Related::new(via, self.relation, Quantifier::Some, Vec::new());
        Condition::new(Node::Related(exists))
    }
}

impl<Root, T: Fields> Deref for ToOne<Root, T> {
    type Target = T::Paths<Root>;

    fn deref(&self) -> &Self::Target {
        &self.paths
    }
}

impl<Root, T: Fields> Reachable for ToOne<Root, T> {
    type Root = Root;

    fn locate(self) -> Location {
        self.location
    }
}

impl<Root, T: Fields> fmt::Debug for ToOne<Root, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.location.fmt(f)
    }
}

/// A to-many relation to the rows of `T`.
pub struct ToMany<Root, T> {
    pub(crate) location: Location,
    relation: &'static Relation,
    types: PhantomData<fn() -> (Root, T)>,
}

impl<Root, T> ToMany<Root, T> {
    pub(super) fn new(location: Location, relation: &'static Relation) -> Self {
        Self { location, relation, types: PhantomData }
    }

    /// Some related row meets `condition`.
    pub fn some(self, condition: Condition<T>) -> Condition<Root> {
        self.quantified(Quantifier::Some, vec![condition.into_node()])
    }

    /// Every related row meets `condition`. It holds where there is none.
    pub fn every(self, condition: Condition<T>) -> Condition<Root> {
        self.quantified(Quantifier::Every, vec![condition.into_node()])
    }

    /// No related row meets `condition`.
    pub fn none(self, condition: Condition<T>) -> Condition<Root> {
        self.quantified(Quantifier::None, vec![condition.into_node()])
    }

    /// Whether there is a related row.
    pub fn exists(self, wanted: bool) -> Condition<Root> {
        let quantifier = if wanted { Quantifier::Some } else { Quantifier::None };
        self.quantified(quantifier, Vec::new())
    }

    /// A field or a relation of the related rows, to [include](crate::Filter::include) or to name
    /// in other ways: `post.comments().then(Comment::fields().author())`.
    pub fn then<Inner: Reachable<Root = T>>(self, inner: Inner) -> Beyond<Root, Inner> {
        let mut location = inner.locate();
        // `inner` starts at the related table, so the way there goes in front of it.
        let mut via = self.location.path.via;
        via.push(self.relation);
        via.append(&mut location.path.via);
        location.path.via = via;
        Beyond(location, PhantomData)
    }

    /// The number of related rows.
    pub fn count(self) -> FieldPath<Root, i64> {
        FieldPath::new(self.location)
    }

    fn quantified(self, quantifier: Quantifier, conditions: Vec<Node>) -> Condition<Root> {
        let related = Related::new(self.location.path.via, self.relation, quantifier, conditions);
        Condition::new(Node::Related(related))
    }
}

impl<Root, T> Reachable for ToMany<Root, T> {
    type Root = Root;

    fn locate(self) -> Location {
        self.location
    }
}

impl<Root, T> fmt::Debug for ToMany<Root, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.location.fmt(f)
    }
}

/// A path that goes on past a to-many relation, from [`ToMany::then`].
pub struct Beyond<Root, Inner>(Location, PhantomData<fn() -> (Root, Inner)>);

impl<Root, Inner> Reachable for Beyond<Root, Inner> {
    type Root = Root;

    fn locate(self) -> Location {
        self.0
    }
}

impl<Root, Inner> fmt::Debug for Beyond<Root, Inner> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl<Root, T: Fields> RelationPath for ToOne<Root, T> {}
impl<Root, T> RelationPath for ToMany<Root, T> {}
impl<Root, Inner: RelationPath> RelationPath for Beyond<Root, Inner> {}
