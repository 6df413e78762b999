//! The OpenAPI description of a struct's parameters, its request body, and the 422.

#[cfg(feature = "axum")]
mod conditions;
#[cfg(feature = "axum")]
mod document;
mod filters;
mod for_clients;
mod groups;
mod names;
mod problem;
mod reserved;
mod sparse;
mod values;

use serde_json::Value as Json;
use utoipa::IntoParams;
use utoipa::openapi::extensions::ExtensionsBuilder;
use utoipa::openapi::path::{Parameter, ParameterBuilder, ParameterIn, ParameterStyle};
use utoipa::openapi::{RefOr, Required, schema};

pub use self::for_clients::ForClients;
pub use self::sparse::Sparse;
use crate::model::schema::{Filterable, Schema};
use crate::{Filter, Grouped, Paged};

/// What an endpoint answers with.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Answer {
    Rows,
    Page,
    Groups,
}

type ValueSchema = RefOr<schema::Schema>;

impl<T: Filterable> IntoParams for Filter<T> {
    fn into_params(_: impl Fn() -> Option<ParameterIn>) -> Vec<Parameter> {
        parameters(Schema::of::<T>(), Answer::Rows)
    }
}

impl<T: Filterable> IntoParams for Paged<T> {
    fn into_params(_: impl Fn() -> Option<ParameterIn>) -> Vec<Parameter> {
        parameters(Schema::of::<T>(), Answer::Page)
    }
}

impl<T: Filterable> IntoParams for Grouped<T> {
    fn into_params(_: impl Fn() -> Option<ParameterIn>) -> Vec<Parameter> {
        parameters(Schema::of::<T>(), Answer::Groups)
    }
}

fn parameters(schema: &'static Schema, answer: Answer) -> Vec<Parameter> {
    let reserved = reserved::list(schema, answer);
    let all = filters::list(schema).into_iter().chain(reserved).chain(reserved::logic(schema));
    all.map(Listed::into_parameter).collect()
}

/// How many relations a listed path may cross.
fn depth(schema: &Schema) -> usize {
    schema.spec.max_depth.min(schema.spec.openapi_depth)
}

/// A parameter, before it takes the form of a query parameter or of a property of the body.
struct Listed {
    name: String,
    about: String,
    schema: ValueSchema,
    required: bool,
    /// `x-filter`: what the parameter is for, so that tools need not parse its name.
    meaning: Json,
}

impl Listed {
    fn into_parameter(self) -> Parameter {
        let is_list = matches!(self.schema, RefOr::T(schema::Schema::Array(_)));
        ParameterBuilder::new()
            .name(self.name)
            .parameter_in(ParameterIn::Query)
            .required(if self.required { Required::True } else { Required::False })
            .description(Some(self.about))
            .style(is_list.then_some(ParameterStyle::Form))
            .explode(is_list.then_some(self.meaning["operator"] == filters::WHOLE))
            .schema(Some(self.schema))
            .extensions(Some(ExtensionsBuilder::new().add("x-filter", self.meaning).build()))
            .build()
    }
}
