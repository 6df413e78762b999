//! Describes a request body: the conditions from `conditions`, and the parameters from `reserved`.

use utoipa::__dev::ComposeSchema;
use utoipa::ToSchema;
use utoipa::openapi::schema::{AnyOfBuilder, Ref};

use super::conditions::{Conditions, component_name, conditions};
use super::{Answer, ValueSchema, reserved};
use crate::model::schema::{Filterable, Schema};
use crate::{FilterBody, GroupedBody, PagedBody};

/// Implements utoipa's schema traits for one of the body extractors.
///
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
                let schema = Schema::of::<T>();
                let Conditions { document, path_components } = conditions(schema);
                components.push((component_name(schema), document.into()));
                components.extend(path_components);
            }
        }
    };
}

body_schema!(FilterBody, Rows);
body_schema!(PagedBody, Page);
body_schema!(GroupedBody, Groups);

fn body(schema: &'static Schema, answer: Answer) -> ValueSchema {
    // Conditions can stand at the top level as well as under `where`. The reserved parameters are
    // added after them, so that they replace a path of the same name, as in the parser.
    let mut body = conditions(schema).document;
    let nested = Ref::from_schema_name(component_name(schema));
    body = body.property(schema.spec.params.where_param, nested);
    for listed in reserved::list(schema, answer) {
        // The `anyOf` has a single item, and only serves to carry the description.
        let described = AnyOfBuilder::new().item(listed.schema).description(Some(listed.about));
        body = body.property(listed.name, described);
    }
    body.into()
}
