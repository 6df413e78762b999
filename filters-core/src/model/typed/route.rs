//! Tracks the path behind a chain of generated accessors, such as `Post::fields().author().name()`.
//!
//! Each generated struct of accessors contains a [`Route`]. An accessor extends that route to a
//! [`Location`], and wraps it in a [`FieldPath`], a [`ToOne`] or a [`ToMany`].

use std::marker::PhantomData;

use super::{FieldPath, ToMany, ToOne};
use crate::model::schema::{Fields, Member, Relation, Schema};
use crate::model::tree::{Path, Step, Subject};

/// How a struct was reached from `Root`.
#[derive(Debug)]
#[doc(hidden)]
pub struct Route<Root> {
    /// The relations followed so far.
    via: Vec<&'static Relation>,
    /// The table that the route has reached. An `extra` struct's fields belong to it.
    table: &'static Schema,
    /// The JSON value that the route has entered.
    object: Option<Subject>,
    root: PhantomData<fn() -> Root>,
}

/// Where a typed path ends.
#[derive(Debug, Clone)]
#[doc(hidden)]
pub struct Location {
    /// The table that the last field or relation belongs to.
    pub(crate) table: &'static Schema,
    /// A `Path` cannot end at a relation, so a relation is represented by the path of its count.
    pub(crate) path: Path,
}

impl Location {
    pub(crate) fn member(&self) -> Member {
        self.path.subject.member()
    }

    /// The route that goes on from here: across the relation, or into the JSON value.
    pub(crate) fn onward<Root>(&self) -> Route<Root> {
        let Path { mut via, subject } = self.path.clone();
        match subject {
            Subject::Count(relation) => {
                via.push(relation);
                Route { via, table: relation.target(), object: None, root: PhantomData }
            }
            Subject::Field(_) | Subject::Json(_) | Subject::Rollup(_) => {
                Route { via, table: self.table, object: Some(subject), root: PhantomData }
            }
        }
    }
}

impl<Root> Clone for Route<Root> {
    fn clone(&self) -> Self {
        Self { via: self.via.clone(), object: self.object.clone(), ..*self }
    }
}

#[doc(hidden)]
impl<Root> Route<Root> {
    pub(crate) fn new() -> Self
    where
        Root: Fields,
    {
        Self { via: Vec::new(), table: Schema::of::<Root>(), object: None, root: PhantomData }
    }

    /// The path to the field at `index` in `schema`, which is the struct that declares it.
    pub fn field<V>(&self, schema: &'static Schema, index: usize) -> FieldPath<Root, V> {
        let field = &schema.spec.fields[index];
        let subject = match self.object.clone() {
            Some(object) => object.inside(Step::Declared(field)),
            None => Subject::of(self.table, field),
        };
        FieldPath::new(self.locate(subject))
    }

    pub fn to_one<T: Fields>(&self, schema: &'static Schema, index: usize) -> ToOne<Root, T> {
        let relation = &schema.spec.relations[index];
        ToOne::new(self.locate(Subject::Count(relation)), relation)
    }

    pub fn to_many<T>(&self, schema: &'static Schema, index: usize) -> ToMany<Root, T> {
        let relation = &schema.spec.relations[index];
        ToMany::new(self.locate(Subject::Count(relation)), relation)
    }

    fn locate(&self, subject: Subject) -> Location {
        Location { table: self.table, path: Path { via: self.via.clone(), subject } }
    }
}
