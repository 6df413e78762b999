//! Functions that generated code names only so that the compiler checks their bounds.

use std::marker::PhantomData;

use crate::model::typed::{FieldPath, ToMany, ToOne};
use crate::model::value::class;
use crate::{Fields, FilterValue};

/// A field's class and its type, for the operator checks.
#[derive(Debug)]
pub struct Typed<Class, Field>(PhantomData<(Class, Field)>);

pub fn typed<T: FilterValue>() -> Typed<T::Class, T> {
    Typed(PhantomData)
}

pub fn typed_path<Root, T: FilterValue>(_: FieldPath<Root, T>) -> Typed<T::Class, T> {
    typed()
}

// Written out, since a macro would add its own lines to each error.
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

/// A step of a path in `search(…)` or `sort(…)`.
pub trait PathStep {
    type ForSearch;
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

/// Named for the compiler's "no method named … found for" message.
#[derive(Debug)]
pub struct ToManySortsOnlyByCount<Root, T>(ToMany<Root, T>);

impl<Root, T> ToManySortsOnlyByCount<Root, T> {
    pub fn count(self) -> FieldPath<Root, i64> {
        self.0.count()
    }
}
