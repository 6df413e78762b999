//! Conditions written in code, through paths that the compiler checks.
//!
//! They start at [`Filterable::fields`](crate::Filterable::fields):
//! `Post::fields().author().name().eq("Ada")`.

mod field;
mod key;
mod relation;
mod route;
mod time;

use std::marker::PhantomData;
use std::{fmt, ops};

pub use field::{FieldPath, IntoOperand};
pub use key::HasKey;
#[doc(hidden)]
pub use key::KeyValue;
pub use relation::{Beyond, ToMany, ToOne};
#[doc(hidden)]
pub use route::{Location, Route};
pub use time::{Clock, When};

use crate::model::schema::Fields;
use crate::model::tree::{Node, SortKey};

/// A condition on a row of `T`. `!condition` is its exact complement.
///
/// ```
/// # use filters_fixture::*;
/// # with_db(async |db| {
/// let post = Post::fields();
/// let notable: Condition<Post> = post.views().gte(20).and(!post.author().name().eq("Bob"));
/// assert_eq!(ids(&Filter::default().and(notable).fetch_all(&db).await?), [3]);
/// # Ok(()) });
/// ```
#[must_use]
pub struct Condition<T>(Node, PhantomData<fn() -> T>);

impl<T> Condition<T> {
    pub(crate) fn new(node: Node) -> Self {
        Self(node, PhantomData)
    }

    /// Holds where all of `conditions` do, and so always if there is none.
    pub fn all(conditions: impl IntoIterator<Item = Self>) -> Self {
        Self::new(Node::All(conditions.into_iter().map(Self::into_node).collect()))
    }

    /// Holds where one of `conditions` does, and so never if there is none.
    pub fn any(conditions: impl IntoIterator<Item = Self>) -> Self {
        Self::new(Node::Any(conditions.into_iter().map(Self::into_node).collect()))
    }

    /// Holds where a to-one relation leads to a row that the caller can see.
    ///
    /// As a scope it says "a row is visible if its parent is", and follows whatever scopes and soft
    /// delete the parent's table has.
    ///
    /// ```
    /// # use filters_fixture::*;
    /// # with_db(async |db| {
    /// let access = Access::new()
    ///     .scope(User::fields().name().eq("Bob"))
    ///     .scope(Condition::visible(Post::fields().author()));
    /// assert_eq!(ids(&Filter::<Post>::parse_with("", access)?.fetch_all(&db).await?), [2]);
    /// # Ok(()) });
    /// ```
    // Not a method of `ToOne`, where it would shadow a related field named `visible`.
    pub fn visible<Parent: Fields>(parent: ToOne<T, Parent>) -> Self {
        parent.into_exists()
    }

    /// Holds where both do.
    pub fn and(mut self, other: Self) -> Self {
        let Node::All(nodes) = &mut self.0 else { return Self::all([self, other]) };
        nodes.push(other.0);
        self
    }

    /// Holds where either does.
    pub fn or(mut self, other: Self) -> Self {
        let Node::Any(nodes) = &mut self.0 else { return Self::any([self, other]) };
        nodes.push(other.0);
        self
    }

    /// The condition as a node of the tree.
    pub fn into_node(self) -> Node {
        self.0
    }
}

impl<T> ops::Not for Condition<T> {
    type Output = Self;

    fn not(self) -> Self {
        Self::new(Node::Not(Box::new(self.0)))
    }
}

/// A sort key for rows of `T`, from [`FieldPath::asc`] or [`FieldPath::desc`].
#[must_use]
pub struct Sort<T>(pub(crate) SortKey, PhantomData<fn() -> T>);

/// Implements `Clone` and `Debug` for any `T`. The derives would require them of `T` too.
macro_rules! clone_and_debug {
    ($($ty:ident)*) => {$(
        impl<T> Clone for $ty<T> {
            fn clone(&self) -> Self {
                Self(self.0.clone(), PhantomData)
            }
        }

        impl<T> fmt::Debug for $ty<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)
            }
        }
    )*};
}

clone_and_debug!(Condition Sort);

/// A typed path to a field or a relation.
pub trait Reachable {
    /// The table that the path starts from.
    type Root;

    #[doc(hidden)]
    fn locate(self) -> Location;
}

/// A typed path that ends at a relation.
#[diagnostic::on_unimplemented(
    message = "only a relation can be included",
    label = "this is a field"
)]
pub trait RelationPath: Reachable {}
