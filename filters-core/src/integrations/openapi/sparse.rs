//! The schema of a row that may lack any of its keys.

use std::marker::PhantomData;

use utoipa::__dev::ComposeSchema;
use utoipa::openapi::schema::{ArrayItems, Ref, Type};
use utoipa::openapi::{RefOr, schema};
use utoipa::{PartialSchema, ToSchema};

use super::ValueSchema;
use super::values::typed;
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
        Relaxer::of::<T>().0
    }
}

impl<T: Filterable + ToSchema> ToSchema for Sparse<T> {
    fn schemas(components: &mut Vec<(String, ValueSchema)>) {
        T::schemas(components);
        components.extend(Relaxer::of::<T>().1.relaxed);
    }
}

struct Relaxer {
    known: Vec<(String, ValueSchema)>,
    relaxed: Vec<(String, ValueSchema)>,
}

impl Relaxer {
    fn of<T: Filterable + ToSchema>() -> (ValueSchema, Self) {
        let mut row = <T as PartialSchema>::schema();
        let mut relaxer =
            Self { known: vec![(T::name().into(), row.clone())], relaxed: Vec::new() };
        T::schemas(&mut relaxer.known);
        relaxer.relax(&mut row, Schema::of::<T>());
        (row, relaxer)
    }

    /// `value` describes rows of `row`, alone or in a list or an option.
    fn relax(&mut self, value: &mut ValueSchema, row: &'static Schema) {
        let parts = match value {
            RefOr::Ref(reference) => return *value = self.reference(reference, row),
            RefOr::T(schema::Schema::Object(object)) => {
                object.required.clear();
                for slot in row.spec.slots {
                    let value = slot.key().and_then(|key| object.properties.get_mut(key));
                    if let (Some(value), Some(inner)) = (value, slot.inner_schema()) {
                        self.relax(value, inner);
                    }
                }
                return;
            }
            RefOr::T(schema::Schema::Array(array)) => match &mut array.items {
                ArrayItems::RefOrSchema(item) => std::slice::from_mut(&mut **item),
                ArrayItems::False => return,
            },
            RefOr::T(schema::Schema::OneOf(all)) => &mut all.items,
            RefOr::T(schema::Schema::AnyOf(all)) => &mut all.items,
            RefOr::T(schema::Schema::AllOf(all)) => &mut all.items,
            RefOr::T(_) => return,
        };
        parts.iter_mut().for_each(|part| self.relax(part, row));
    }

    fn reference(&mut self, reference: &Ref, row: &'static Schema) -> ValueSchema {
        let name = reference.ref_location.rsplit('/').next().unwrap_or_default();
        // utoipa does not gather the schema behind a field with `no_recursion`.
        let Some((_, mut whole)) = self.known.iter().find(|(known, _)| known == name).cloned()
        else {
            return typed(Type::Object)
                .description(Some(format!("Some of the keys of `{name}`.")))
                .into();
        };
        let name = format!("Sparse{name}");
        if !self.relaxed.iter().any(|(done, _)| *done == name) {
            let at = self.relaxed.len();
            self.relaxed.push((name.clone(), whole.clone()));
            self.relax(&mut whole, row);
            self.relaxed[at].1 = whole;
        }
        Ref::from_schema_name(name).into()
    }
}
