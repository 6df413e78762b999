//! Describes a row that may lack any of its keys.
//!
//! It starts from the schema that utoipa derived for the struct, and *relaxes* it: no key stays
//! required, in the row or in the rows that are nested in it.

use std::marker::PhantomData;

use utoipa::__dev::ComposeSchema;
use utoipa::openapi::schema::{ArrayItems, Ref, Type};
use utoipa::openapi::{RefOr, schema};
use utoipa::{PartialSchema, ToSchema};

use super::values::typed;
use super::{Component, ValueSchema, referenced_name};
use crate::model::schema::{Filterable, Schema};

/// For OpenAPI: a `T` in which no key is required, and nor is one of its included rows.
///
/// Write `body = Page<Sparse<T>>` where `fields`, `include` or [`conceal`](crate::Access::conceal)
/// can leave keys out. The handler still returns a `Page<T>`.
///
/// ```
/// # use filters_fixture::*;
/// use utoipa::PartialSchema;
///
/// #[derive(Filterable, utoipa::ToSchema)]
/// #[filter(table = "users", fields)]
/// struct Author {
///     id: i64,
/// }
///
/// assert_eq!(json!(Author::schema())["required"], json!(["id"]));
/// assert!(json!(filters_sqlx::Sparse::<Author>::schema())["required"].is_null());
/// ```
#[derive(Debug)]
pub struct Sparse<T>(PhantomData<T>);

impl<T: Filterable + ToSchema> ComposeSchema for Sparse<T> {
    fn compose(_: Vec<ValueSchema>) -> ValueSchema {
        relax::<T>().row
    }
}

impl<T: Filterable + ToSchema> ToSchema for Sparse<T> {
    fn schemas(components: &mut Vec<(String, ValueSchema)>) {
        T::schemas(components);
        components.extend(relax::<T>().components);
    }
}

/// The relaxed schema of a row, and the relaxed components that it refers to.
struct Relaxed {
    row: ValueSchema,
    components: Vec<Component>,
}

fn relax<T: Filterable + ToSchema>() -> Relaxed {
    let mut row = <T as PartialSchema>::schema();
    // `T` is among the originals, since an included row can be a `T` again.
    let mut originals = vec![(T::name().into(), row.clone())];
    T::schemas(&mut originals);

    let mut relaxer = Relaxer { originals, relaxed: Vec::new() };
    relaxer.relax(&mut row, Schema::of::<T>());
    Relaxed { row, components: relaxer.relaxed }
}

/// Makes relaxed copies of components, such as `SparseAuthor` of `Author`.
struct Relaxer {
    originals: Vec<Component>,
    relaxed: Vec<Component>,
}

impl Relaxer {
    /// Relaxes `value`, which describes a row of the struct `row`, or a list or an option of them.
    fn relax(&mut self, value: &mut ValueSchema, row: &'static Schema) {
        match value {
            RefOr::Ref(reference) => *value = self.relax_reference(reference, row),
            RefOr::T(schema::Schema::Object(object)) => self.relax_object(object, row),
            RefOr::T(schema::Schema::Array(array)) => {
                if let ArrayItems::RefOrSchema(item) = &mut array.items {
                    self.relax(item, row);
                }
            }
            RefOr::T(schema::Schema::OneOf(one_of)) => self.relax_each(&mut one_of.items, row),
            RefOr::T(schema::Schema::AnyOf(any_of)) => self.relax_each(&mut any_of.items, row),
            RefOr::T(schema::Schema::AllOf(all_of)) => self.relax_each(&mut all_of.items, row),
            RefOr::T(_) => {}
        }
    }

    fn relax_each(&mut self, values: &mut [ValueSchema], row: &'static Schema) {
        for value in values {
            self.relax(value, row);
        }
    }

    fn relax_object(&mut self, object: &mut schema::Object, row: &'static Schema) {
        object.required.clear();
        for slot in row.spec.slots {
            if let Some(key) = slot.key()
                && let Some(property) = object.properties.get_mut(key)
                && let Some(nested_row) = slot.inner_schema()
            {
                self.relax(property, nested_row);
            }
        }
    }

    /// What to write in place of `reference`: a reference to a relaxed copy of its component.
    fn relax_reference(&mut self, reference: &Ref, row: &'static Schema) -> ValueSchema {
        let name = referenced_name(reference);
        let Some((_, original)) = self.originals.iter().find(|(known, _)| known == name) else {
            // utoipa does not gather the schema behind a field with `no_recursion`.
            let about = format!("Some of the keys of `{name}`.");
            return typed(Type::Object).description(Some(about)).into();
        };

        let sparse_name = format!("Sparse{name}");
        if !self.relaxed.iter().any(|(done, _)| *done == sparse_name) {
            // The name is entered before the copy is relaxed, so that a cycle of references ends.
            let mut copy = original.clone();
            let position = self.relaxed.len();
            self.relaxed.push((sparse_name.clone(), copy.clone()));
            self.relax(&mut copy, row);
            self.relaxed[position].1 = copy;
        }
        Ref::from_schema_name(sparse_name).into()
    }
}
