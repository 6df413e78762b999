//! The problem documents. Their schemas are inline, since a response cannot register components.

use std::collections::BTreeMap;

use utoipa::openapi::schema::{ArrayBuilder, Type};
use utoipa::openapi::{Content, RefOr, Response, ResponseBuilder};
use utoipa::{IntoResponses, PartialSchema, ToSchema};

use super::ValueSchema;
use super::values::typed;
use crate::{Fault, Rejection};

fn object<const N: usize>(properties: [(&str, ValueSchema); N]) -> ValueSchema {
    let add = |object: utoipa::openapi::ObjectBuilder, (name, schema): (&str, _)| {
        object.property(name, schema).required(name)
    };
    properties.into_iter().fold(typed(Type::Object), add).into()
}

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
        let response = ResponseBuilder::new()
            .description("The request was refused; `errors` lists each fault.")
            .content("application/problem+json", Content::new(Some(Self::schema())));
        // Parameters that fit their schemas can add up to more than the HTTP server reads.
        let too_long = || ResponseBuilder::new().description("The URL is too long for the server.");
        let busy = ResponseBuilder::new()
            .description("The database took too long, or had no connection free.")
            .content("application/problem+json", Content::new(Some(Self::schema())));
        let responses =
            [("414", too_long()), ("422", response), ("431", too_long()), ("503", busy)];
        responses.map(|(status, response)| (status.to_owned(), response.into())).into()
    }
}
