//! Describes a struct's parameters, its request body and its refusals in OpenAPI, through utoipa.
//!
//! | Describes | Files |
//! |---|---|
//! | The query string | `filters.rs`, `reserved.rs` and `groups.rs`, which this file puts together |
//! | The request body | `document.rs`, with the conditions from `conditions.rs` |
//! | Responses | `page.rs` for a page, `problem.rs` for refusals, `sparse.rs` for partial rows, `groups.rs` for a group |
//!
//! They share `values.rs` for the schemas of operands, and `names.rs` for names in generated code.
//! `for_clients.rs` is a last pass over the whole document, which turns inline schemas into components.

#[cfg(feature = "axum")]
mod conditions;
#[cfg(feature = "axum")]
mod document;
mod filters;
mod for_clients;
mod groups;
mod names;
mod page;
mod problem;
mod reserved;
mod sparse;
mod values;

use serde_json::{Value as Json, json};
use utoipa::IntoParams;
use utoipa::openapi::extensions::ExtensionsBuilder;
use utoipa::openapi::path::{Parameter, ParameterBuilder, ParameterIn, ParameterStyle};
use utoipa::openapi::{RefOr, Required, schema};

pub use self::for_clients::ForClients;
pub use self::sparse::Sparse;
use crate::model::schema::{Filterable, Schema};
use crate::{Filter, Grouped, One, Paged};

/// What an endpoint answers with, which decides its reserved parameters.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Answer {
    /// All matching rows, for a [`Filter`].
    Rows,
    /// A page of rows, for a [`Paged`].
    Page,
    /// A page of groups, for a [`Grouped`].
    Groups,
    /// A single row, for a [`One`].
    Row,
}

/// The JSON Schema of a value. In these modules, a plain `Schema` is usually that of a struct.
type ValueSchema = RefOr<schema::Schema>;

/// A schema with its name under `#/components/schemas`.
type Component = (String, ValueSchema);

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

impl<T: Filterable> IntoParams for One<T> {
    fn into_params(_: impl Fn() -> Option<ParameterIn>) -> Vec<Parameter> {
        parameters(Schema::of::<T>(), Answer::Row)
    }
}

/// All the query parameters of an endpoint.
fn parameters(schema: &'static Schema, answer: Answer) -> Vec<Parameter> {
    let mut all = reserved::list(schema, answer);
    if answer != Answer::Row {
        all.splice(..0, filters::list(schema));
        all.extend(reserved::logic(schema));
    }
    all.into_iter().map(Listed::into_parameter).collect()
}

/// How many relations a listed path may cross.
fn depth(schema: &Schema) -> usize {
    schema.spec.max_depth.min(schema.spec.openapi_depth)
}

/// The name of the component that `reference` points to.
fn referenced_name(reference: &schema::Ref) -> &str {
    reference.ref_location.rsplit('/').next().unwrap_or_default()
}

/// A parameter, before it takes the form of a query parameter or of a property of the body.
struct Listed {
    name: String,
    /// The description.
    about: String,
    schema: ValueSchema,
    required: bool,
    /// The `x-filter` extension, which says what the parameter is for, so that tools need not parse
    /// its name: `{"path": "name", "operator": "in"}` or `{"role": "sort"}`.
    meaning: Json,
}

impl Listed {
    /// A reserved parameter. `role` identifies it to tools, whatever `name` the struct gives it.
    fn reserved(
        role: &str,
        name: &str,
        schema: impl Into<ValueSchema>,
        about: impl Into<String>,
    ) -> Self {
        Self {
            name: name.into(),
            about: about.into(),
            schema: schema.into(),
            required: false,
            meaning: json!({ "role": role }),
        }
    }

    /// The role of a reserved parameter. It is empty for a filter.
    fn role(&self) -> &str {
        self.meaning["role"].as_str().unwrap_or_default()
    }

    fn into_parameter(self) -> Parameter {
        let mut parameter = ParameterBuilder::new()
            .name(self.name)
            .parameter_in(ParameterIn::Query)
            .required(if self.required { Required::True } else { Required::False })
            .description(Some(self.about));
        // A list is one value with commas, except that `exact` repeats its key.
        if matches!(self.schema, RefOr::T(schema::Schema::Array(_))) {
            let repeats_key = self.meaning["operator"] == filters::EXACT;
            parameter = parameter.style(Some(ParameterStyle::Form)).explode(Some(repeats_key));
        }
        let extensions = ExtensionsBuilder::new().add("x-filter", self.meaning).build();
        parameter.schema(Some(self.schema)).extensions(Some(extensions)).build()
    }
}
