//! The schema of a request body.

use std::collections::BTreeMap;

use utoipa::__dev::ComposeSchema;
use utoipa::ToSchema;
use utoipa::openapi::schema::{AnyOfBuilder, ArrayBuilder, ObjectBuilder, Ref, Type};

use super::values::typed;
use super::{Answer, ValueSchema, filters, reserved};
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
                components.push((component_name(Schema::of::<T>()), document(Schema::of::<T>())));
            }
        }
    };
}

body_schema!(FilterBody, Rows);
body_schema!(PagedBody, Page);
body_schema!(GroupedBody, Groups);

fn component_name(schema: &Schema) -> String {
    format!("{}Where", schema.spec.name)
}

fn body(schema: &'static Schema, answer: Answer) -> ValueSchema {
    let mut body = typed(Type::Object)
        .property(schema.spec.params.where_param, Ref::from_schema_name(component_name(schema)));
    for listed in reserved::list(schema, answer) {
        body = body.property(
            listed.name,
            AnyOfBuilder::new().item(listed.schema).description(Some(listed.about)),
        );
    }
    body.into()
}

fn document(schema: &'static Schema) -> ValueSchema {
    let mut paths: BTreeMap<String, (ObjectBuilder, Option<ValueSchema>)> = BTreeMap::new();
    for listed in filters::list(schema) {
        let [path, operator] =
            ["path", "operator"].map(|part| listed.meaning[part].as_str().unwrap_or_default());
        let (operators, bare) = paths.entry(path.replace("__", ".")).or_default();
        if operator == "eq" {
            *bare = Some(listed.schema.clone());
        }
        *operators = std::mem::take(operators).property(format!("${operator}"), listed.schema);
    }

    let about = "Conditions by path, all of which must hold. \
        A bare value means `$eq`, and `null` means `$isnull`.";
    let mut document = typed(Type::Object).description(Some(about));
    for (path, (operators, bare)) in paths {
        let forms = AnyOfBuilder::new().item(operators);
        document = document.property(path, bare.into_iter().fold(forms, AnyOfBuilder::item));
    }
    let nested = || Ref::from_schema_name(component_name(schema));
    let lists = if schema.spec.logic { &["$and", "$or", "$nor"][..] } else { &["$and"] };
    for word in lists {
        document = document.property(*word, ArrayBuilder::new().items(nested()));
    }
    if schema.spec.logic {
        document = document.property("$not", nested());
    }
    document.into()
}
