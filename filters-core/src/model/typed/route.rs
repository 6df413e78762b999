//! The bookkeeping behind generated accessors.

use std::marker::PhantomData;

use super::{FieldPath, ToMany, ToOne};
use crate::model::schema::{Fields, Member, Relation, Schema};
use crate::model::tree::{Path, Step, Subject};

/// How a struct was reached from `Root`.
#[derive(Debug)]
#[doc(hidden)]
pub struct Route<Root> {
    via: Vec<&'static Relation>,
    /// The table that the route has reached. An `extra` struct's fields belong to it.
    table: &'static Schema,
    /// The JSON value that the route has entered.
    object: Option<Subject>,
    root: PhantomData<fn() -> Root>,
}

/// Where a typed path ends. For a relation, `path` is that of its count.
#[derive(Debug, Clone)]
#[doc(hidden)]
pub struct Location {
    pub(crate) table: &'static Schema,
    pub(crate) path: Path,
}

impl Location {
    pub(crate) fn member(&self) -> Member {
        self.path.subject.member()
    }

    /// The route that goes on from here: across the relation, or into the JSON value.
    pub(crate) fn onward<Root>(&self) -> Route<Root> {
        let Path { mut via, subject } = self.path.clone();
        let Subject::Count(relation) = subject else {
            return Route { via, table: self.table, object: Some(subject), root: PhantomData };
        };
        via.push(relation);
        Route { via, table: relation.target(), object: None, root: PhantomData }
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

    pub fn field<V>(&self, schema: &'static Schema, index: usize) -> FieldPath<Root, V> {
        let field = &schema.spec.fields[index];
        FieldPath::new(self.locate(match self.object.clone() {
            Some(object) => object.inside(Step::Declared(field)),
            None => Subject::of(self.table, field),
        }))
    }

    pub fn to_one<T: Fields>(&self, schema: &'static Schema, index: usize) -> ToOne<Root, T> {
        let relation = &schema.spec.relations[index];
        ToOne::new(self.locate(Subject::Count(relation)), relation)
    }

    pub fn to_many<T>(&self, schema: &'static Schema, index: usize) -> ToMany<Root, T> {
        ToMany::new(
            self.locate(Subject::Count(&schema.spec.relations[index])),
            &schema.spec.relations[index],
        )
    }

    fn locate(&self, subject: Subject) -> Location {
        Location { table: self.table, path: Path { via: self.via.clone(), subject } }
    }
}
