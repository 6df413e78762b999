//! The schema of a request body.

use utoipa::__dev::ComposeSchema;
use utoipa::ToSchema;
use utoipa::openapi::schema::{AnyOfBuilder, Ref};

use super::conditions::{component_name, document};
use super::{Answer, ValueSchema, reserved};
use crate::model::schema::{Filterable, Schema};
use crate::{FilterBody, GroupedBody, PagedBody};

/// utoipa's macros reach a generic type's schema only through `ComposeSchema`.
macro_rules! body_schema {
    ($body:ident, $answer:ident) => {
        impl<T: Filterable> ComposeSchema for $body<T> {
            fn compose(_: Vec<ValueSchema>) -> ValueSchema {
                body(Schema::of::<T>(), Answer::$answer)
            }
        }

        impl<T: Filterable> ToSchema for $body<T> {
            fn schemas(components: &mut Vec<(String, ValueSchema)>) {
                let (document, paths) = document(Schema::of::<T>());
                components.push((component_name(Schema::of::<T>()), document.into()));
                components.extend(paths);
            }
        }
    };
}

body_schema!(FilterBody, Rows);
body_schema!(PagedBody, Page);
body_schema!(GroupedBody, Groups);

/// The conditions can also stand beside the reserved parameters, which win a name that both have.
fn body(schema: &'static Schema, answer: Answer) -> ValueSchema {
    let mut body = document(schema)
        .0
        .property(schema.spec.params.where_param, Ref::from_schema_name(component_name(schema)));
    for listed in reserved::list(schema, answer) {
        body = body.property(
            listed.name,
            AnyOfBuilder::new().item(listed.schema).description(Some(listed.about)),
        );
    }
    body.into()
}
