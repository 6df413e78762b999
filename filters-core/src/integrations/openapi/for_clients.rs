//! What only the whole document allows: a parameter or a response cannot register components.

use std::collections::BTreeMap;

use utoipa::openapi::path::{Operation, PathItem};
use utoipa::openapi::schema::{AdditionalProperties, ArrayItems, Ref, Schema, Type};
use utoipa::openapi::{Content, Header, OpenApi, RefOr, Response};
use utoipa::{Modify, PartialSchema, ToSchema};

use super::ValueSchema;
use super::names::COMPONENT;
use super::values::typed;
use crate::{Facet, FacetValue, Fault, Links, Page, Rejection};

/// Prepares an OpenAPI document for client generators. Apply it last, to the whole document.
///
/// Each page's row, each enum and the problem document become components, so that a client has
/// one named type for each. Each page declares `X-Total-Count` and `Link`.
///
/// ```
/// # use filters_fixture::*;
/// use filters_sqlx::ForClients;
/// use utoipa::OpenApi;
///
/// #[derive(Filterable, utoipa::ToSchema)]
/// #[filter(table = "tags")]
/// struct Tag {
///     id: i64,
/// }
///
/// #[utoipa::path(get, path = "/tags", params(Paged<Tag>), responses((status = 200, body = Page<Tag>)))]
/// async fn tags() {}
///
/// #[derive(OpenApi)]
/// #[openapi(paths(tags), modifiers(&ForClients))]
/// struct Api;
///
/// let page = &json!(Api::openapi())["components"]["schemas"]["Page_Tag"];
/// assert_eq!(page["properties"]["items"]["items"]["$ref"], "#/components/schemas/Tag");
/// ```
#[derive(Debug, Clone, Copy)]
pub struct ForClients;

impl Modify for ForClients {
    fn modify(&self, api: &mut OpenApi) {
        let components = &mut api.components.get_or_insert_default().schemas;
        let mut shared = Shared { components, ours: ours() };
        shared.each_component(Shared::row);
        for operation in api.paths.paths.values_mut().flat_map(operations) {
            shared.operation(operation);
        }
        shared.each_component(|shared, _, component| shared.within(component));
    }
}

/// The schemas of this library that are written out wherever they are used, and their names.
fn ours() -> Vec<(String, ValueSchema)> {
    fn named<T: ToSchema>() -> (String, ValueSchema) {
        (T::name().into(), T::schema())
    }
    vec![
        named::<Rejection>(),
        named::<Fault>(),
        named::<Links>(),
        named::<Facet>(),
        named::<FacetValue>(),
    ]
}

struct Shared<'a> {
    components: &'a mut BTreeMap<String, ValueSchema>,
    ours: Vec<(String, ValueSchema)>,
}

impl Shared<'_> {
    /// Changes every component, also those that the changes add. All of them are replaced at the
    /// end, so that until then `register` compares schemas as they were written.
    fn each_component(&mut self, change: impl Fn(&mut Self, &str, &mut ValueSchema)) {
        let mut changed = BTreeMap::new();
        while changed.len() < self.components.len() {
            let rest = self.components.iter().filter(|(name, _)| !changed.contains_key(*name));
            for (name, mut component) in Vec::from_iter(rest.map(|(a, b)| (a.clone(), b.clone()))) {
                change(self, &name, &mut component);
                changed.insert(name, component);
            }
        }
        *self.components = changed;
    }

    fn operation(&mut self, operation: &mut Operation) {
        for parameter in operation.parameters.iter_mut().flatten().filter_map(inline) {
            parameter.schema.iter_mut().for_each(|schema| self.share(schema));
        }
        for body in operation.request_body.iter_mut().filter_map(inline) {
            schemas(body.content.values_mut()).for_each(|schema| self.share(schema));
        }
        for response in operation.responses.responses.values_mut().filter_map(inline) {
            schemas(response.content.values_mut()).for_each(|schema| self.share(schema));
            if schemas(response.content.values_mut()).any(|schema| is_page(self.resolved(schema))) {
                declare_headers(response);
            }
        }
    }

    /// utoipa calls a `Page<Sparse<Post>>` `Page_Sparse_Post`, and writes its row out.
    fn row(&mut self, name: &str, page: &mut ValueSchema) {
        if let Some(row_name) = name.strip_prefix("Page_").filter(|_| is_page(page))
            && let RefOr::T(Schema::Object(page)) = page
            && let Some(RefOr::T(Schema::Array(items))) = page.properties.get_mut("items")
            && let ArrayItems::RefOrSchema(row) = &mut items.items
            && has_fields(row)
        {
            let name = row_name.replacen("Sparse_", "Sparse", 1);
            **row = self.register(&name, (**row).clone()).into();
        }
    }

    fn share(&mut self, schema: &mut ValueSchema) {
        let bare = undescribed(schema);
        if let Some((name, ours)) = self.ours.iter().find(|(_, ours)| ours == bare).cloned() {
            *schema = self.register(&name, ours).into();
        } else if let RefOr::T(Schema::Object(choices)) = schema
            && let Some(name) = choices.extensions.as_mut().and_then(|it| it.remove(COMPONENT))
        {
            let default = choices.default.take();
            let mut reference = self.register(name.as_str().unwrap_or_default(), schema.clone());
            reference.default = default;
            *schema = reference.into();
        } else {
            self.within(schema);
        }
    }

    fn within(&mut self, schema: &mut ValueSchema) {
        let parts: Vec<_> = match inline(schema) {
            Some(Schema::Object(object)) => {
                let others = match object.additional_properties.as_deref_mut() {
                    Some(AdditionalProperties::RefOr(others)) => Some(others),
                    _ => None,
                };
                object.properties.values_mut().chain(others).collect()
            }
            Some(Schema::Array(array)) => match &mut array.items {
                ArrayItems::RefOrSchema(item) => vec![item],
                ArrayItems::False => return,
            },
            Some(Schema::OneOf(all)) => all.items.iter_mut().collect(),
            Some(Schema::AnyOf(all)) => all.items.iter_mut().collect(),
            Some(Schema::AllOf(all)) => all.items.iter_mut().collect(),
            _ => return,
        };
        parts.into_iter().for_each(|part| self.share(part));
    }

    /// A component that is there already is never replaced: another schema gets a number.
    fn register(&mut self, wanted: &str, schema: ValueSchema) -> Ref {
        let differs = |taken: &ValueSchema| *taken != schema && !is_same_enum(taken, &schema);
        let (mut name, mut number) = (wanted.to_owned(), 1);
        while self.components.get(&name).is_some_and(differs) {
            number += 1;
            name = format!("{wanted}{number}");
        }
        self.components.entry(name.clone()).or_insert(schema);
        Ref::from_schema_name(name)
    }

    fn resolved<'s>(&'s self, schema: &'s ValueSchema) -> &'s ValueSchema {
        let RefOr::Ref(reference) = schema else { return schema };
        let name = reference.ref_location.rsplit('/').next().unwrap_or_default();
        self.components.get(name).unwrap_or(schema)
    }
}

fn operations(item: &mut PathItem) -> impl Iterator<Item = &mut Operation> {
    let PathItem { get, put, post, delete, options, head, patch, trace, query, .. } = item;
    let usual = [get, put, post, delete, options, head, patch, trace, query];
    usual.into_iter().flatten().chain(item.additional_operations.values_mut())
}

fn schemas<'a>(
    contents: impl Iterator<Item = &'a mut RefOr<Content>>,
) -> impl Iterator<Item = &'a mut ValueSchema> {
    contents.filter_map(inline).filter_map(|content| content.schema.as_mut())
}

fn inline<T>(part: &mut RefOr<T>) -> Option<&mut T> {
    if let RefOr::T(part) = part { Some(part) } else { None }
}

/// utoipa gives an inline schema a description by `allOf`, of which generators make another type.
fn undescribed(schema: &ValueSchema) -> &ValueSchema {
    match schema {
        RefOr::T(Schema::AllOf(all)) if all.items.len() == 2 && is_description(&all.items[1]) => {
            &all.items[0]
        }
        _ => schema,
    }
}

fn is_description(schema: &ValueSchema) -> bool {
    matches!(schema, RefOr::T(Schema::Object(it)) if it.description.is_some() && it.properties.is_empty())
}

/// By its keys, since a user's own type can be called `Page` too.
fn is_page(schema: &ValueSchema) -> bool {
    matches!((schema, Page::<bool>::schema()), (RefOr::T(Schema::Object(it)), RefOr::T(Schema::Object(page)))
        if it.properties.keys().eq(page.properties.keys()))
}

/// Whether a generator would make a class of it.
fn has_fields(row: &ValueSchema) -> bool {
    match row {
        RefOr::T(Schema::Object(object)) => !object.properties.is_empty(),
        RefOr::T(Schema::AllOf(_)) => true,
        _ => false,
    }
}

/// An enum's own `ToSchema` has a description that its filters lack.
fn is_same_enum(one: &ValueSchema, other: &ValueSchema) -> bool {
    matches!((one, other), (RefOr::T(Schema::Object(one)), RefOr::T(Schema::Object(other)))
        if one.enum_values.is_some() && one.enum_values == other.enum_values)
}

fn declare_headers(response: &mut Response) {
    let links = "The page's `links`, as in RFC 8288, unless they would pass 3 KiB.";
    for (name, of, about) in [
        ("X-Total-Count", Type::Integer, "The page's `total`, if it has one."),
        ("Link", Type::String, links),
    ] {
        if !response.headers.keys().any(|own| own.eq_ignore_ascii_case(name)) {
            let mut header = Header::new(typed(of));
            header.description = Some(about.into());
            response.headers.insert(name.into(), RefOr::T(header));
        }
    }
}
