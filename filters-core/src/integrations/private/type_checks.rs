//! Functions that generated code calls only so that the compiler checks their bounds.
//!
//! For `#[filter(icontains)] views: i64`, the derive writes the equivalent of
//! `text(&typed::<i64>())` in a function that never runs. It fails to compile, with the message of
//! the trait in [`class`] whose bound is not met.
//!
//! The compiler quotes these signatures in its errors, so `tests/compile-errors` depends on them.

use std::marker::PhantomData;

use crate::model::typed::{FieldPath, ToMany, ToOne};
use crate::model::value::class;
use crate::{Fields, FilterValue};

/// Stands for a value of the type `Field`. Its `Class` decides what the value can be used for, and
/// `Field` is there for the error message.
#[derive(Debug)]
pub struct Typed<Class, Field>(PhantomData<(Class, Field)>);

/// The [`Typed`] of a field's type. The call fails to compile if the type cannot be filtered.
pub fn typed<T: FilterValue>() -> Typed<T::Class, T> {
    Typed(PhantomData)
}

/// The [`Typed`] of the value that a path ends at.
pub fn typed_path<Root, T: FilterValue>(_: FieldPath<Root, T>) -> Typed<T::Class, T> {
    typed()
}

// One function for each family of operators, and then one for each use of a path. They are written
// out because a macro would add its own lines to each error.
pub fn equality<Class: class::Equality<Field>, Field>(_: &Typed<Class, Field>) {}
pub fn order<Class: class::Order<Field>, Field>(_: &Typed<Class, Field>) {}
pub fn text<Class: class::Textual<Field>, Field>(_: &Typed<Class, Field>) {}
pub fn emptiness<Class: class::Emptiness<Field>, Field>(_: &Typed<Class, Field>) {}
pub fn calendar<Class: class::Calendar<Field>, Field>(_: &Typed<Class, Field>) {}
pub fn keys<Class: class::Keys<Field>, Field>(_: &Typed<Class, Field>) {}
pub fn elements<Class: class::Elements<Field>, Field>(_: &Typed<Class, Field>) {}
pub fn searchable<Class: class::Searchable<Field>, Field>(_: &Typed<Class, Field>) {}
pub fn countable<Class: class::Countable<Field>, Field>(_: &Typed<Class, Field>) {}
pub fn aggregable<Class: class::Aggregable<Field>, Field>(_: &Typed<Class, Field>) {}
pub fn sortable<Class: class::Sortable<Field>, Field>(_: &Typed<Class, Field>) {}

/// A path that ends at a relation.
#[diagnostic::on_unimplemented(message = "this is a field, and a relation is needed here")]
pub trait AnyRelation {
    type Target;
}

impl<Root, T: Fields> AnyRelation for ToOne<Root, T> {
    type Target = T;
}

impl<Root, T> AnyRelation for ToMany<Root, T> {
    type Target = T;
}

/// A path that `isnull` can follow.
#[diagnostic::on_unimplemented(message = "a to-many relation takes `exists`, and not `isnull`")]
pub trait MayBeNull {}

impl<Root, T: Fields> MayBeNull for ToOne<Root, T> {}
impl<Root, V> MayBeNull for FieldPath<Root, V> {}

// For the keys of named filters, which can end at a relation or have a quantifier.
pub fn relation(_: &impl AnyRelation) {}
pub fn nullable(_: &impl MayBeNull) {}
pub fn to_many<Root, T>(relation: ToMany<Root, T>) -> ToMany<Root, T> {
    relation
}

/// A segment that an attribute's path passes through, such as `author` in `sort(author__name)`. It
/// is a relation or a JSON object, and each method returns the paths that can follow it.
pub trait PathStep {
    /// What can follow in `search(…)` and `facets(…)`, where a row may have many values.
    type ForSearch;
    /// What can follow in `sort(…)`, `group_by(…)` and the like, where a row must have one value.
    type ForSort;

    fn for_search(self) -> Self::ForSearch;
    fn for_sort(self) -> Self::ForSort;
}

impl<Root, T: Fields> PathStep for ToOne<Root, T> {
    type ForSearch = T::Paths<Root>;
    type ForSort = T::Paths<Root>;

    fn for_search(self) -> Self::ForSearch {
        self.paths
    }

    fn for_sort(self) -> Self::ForSort {
        self.paths
    }
}

impl<Root, T: Fields> PathStep for ToMany<Root, T> {
    type ForSearch = T::Paths<Root>;
    type ForSort = ToManySortsOnlyByCount<Root, T>;

    fn for_search(self) -> Self::ForSearch {
        T::__paths(self.location.onward())
    }

    fn for_sort(self) -> Self::ForSort {
        ToManySortsOnlyByCount(self)
    }
}

impl<Root, V: FilterValue<Operand: Fields>> PathStep for FieldPath<Root, V> {
    type ForSearch = <V::Operand as Fields>::Paths<Root>;
    type ForSort = Self::ForSearch;

    fn for_search(self) -> Self::ForSearch {
        self.fields()
    }

    fn for_sort(self) -> Self::ForSort {
        self.fields()
    }
}

/// What follows a to-many relation in a sort key. The name serves as the explanation, since the
/// compiler shows it in "no method named … found for …".
#[derive(Debug)]
pub struct ToManySortsOnlyByCount<Root, T>(ToMany<Root, T>);

impl<Root, T> ToManySortsOnlyByCount<Root, T> {
    pub fn count(self) -> FieldPath<Root, i64> {
        self.0.count()
    }
}
