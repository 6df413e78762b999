//! Describes the responses that refuse a request, and the problem document in them.
//!
//! The schemas are inline, since a response cannot register components. `for_clients` moves them.

use std::collections::BTreeMap;

use utoipa::openapi::schema::{ArrayBuilder, Type};
use utoipa::openapi::{Content, RefOr, Response, ResponseBuilder};
use utoipa::{IntoResponses, PartialSchema, ToSchema};

use super::ValueSchema;
use super::values::typed;
use crate::{Fault, NotFound, Rejection};

/// An object in which each of `properties` is required.
fn object<const N: usize>(properties: [(&str, ValueSchema); N]) -> ValueSchema {
    let mut object = typed(Type::Object);
    for (name, schema) in properties {
        object = object.property(name, schema).required(name);
    }
    object.into()
}

/// A string with a description.
fn text(about: &str) -> ValueSchema {
    typed(Type::String).description(Some(about)).into()
}

impl PartialSchema for Fault {
    fn schema() -> ValueSchema {
        object([
            ("param", text("The key as it was sent. Empty for a fault of the whole request.")),
            ("code", text("The kind of fault, such as `invalid_value`. More may be added.")),
            ("message", text("The cause, and the fix where there is one.")),
        ])
    }
}

impl ToSchema for Fault {}

impl PartialSchema for Rejection {
    fn schema() -> ValueSchema {
        object([
            ("type", text("Always `about:blank`.")),
            ("title", text("The name of the status.")),
            ("status", typed(Type::Integer).into()),
            ("detail", text("The first fault, in words.")),
            ("errors", ArrayBuilder::new().items(Fault::schema()).into()),
        ])
    }
}

impl ToSchema for Rejection {}

impl IntoResponses for Rejection {
    fn responses() -> BTreeMap<String, RefOr<Response>> {
        let refused = problem_response("The request was refused; `errors` lists each fault.");
        let busy = problem_response("The database took too long, or had no connection free.");
        // Parameters that fit their schemas can add up to more than the HTTP server reads.
        let too_long = || ResponseBuilder::new().description("The URL is too long for the server.");
        BTreeMap::from([
            ("414".to_owned(), too_long().into()),
            ("422".to_owned(), refused.into()),
            ("431".to_owned(), too_long().into()),
            ("503".to_owned(), busy.into()),
        ])
    }
}

impl IntoResponses for NotFound {
    fn responses() -> BTreeMap<String, RefOr<Response>> {
        let missing = problem_response("There is no such row, or the caller may not see it.");
        BTreeMap::from([("404".to_owned(), missing.into())])
    }
}

/// A response whose body is a problem document.
fn problem_response(description: &str) -> ResponseBuilder {
    let content = Content::new(Some(Rejection::schema()));
    ResponseBuilder::new().description(description).content("application/problem+json", content)
}
