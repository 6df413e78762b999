//! A last pass over a whole OpenAPI document, which turns inline schemas into named components.
//!
//! In utoipa, a parameter or a response cannot register components. The other modules therefore
//! write their schemas inline, and a generator would make a new type for each use.

use std::collections::BTreeMap;

use utoipa::openapi::path::{Operation, PathItem};
use utoipa::openapi::schema::{AdditionalProperties, ArrayItems, Ref, Schema, Type};
use utoipa::openapi::{Content, Header, OpenApi, RefOr, Response};
use utoipa::{Modify, PartialSchema, ToSchema};

use super::names::COMPONENT;
use super::values::typed;
use super::{Component, ValueSchema, referenced_name};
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
        let mut hoister = Hoister { components, library_schemas: library_schemas() };
        hoister.change_each_component(Hoister::hoist_page_row);
        for operation in api.paths.paths.values_mut().flat_map(operations) {
            hoister.visit_operation(operation);
        }
        hoister.change_each_component(|hoister, _name, component| hoister.hoist_within(component));
    }
}

/// The schemas of this library that are written out wherever they are used, and their names.
fn library_schemas() -> Vec<Component> {
    fn named<T: ToSchema>() -> Component {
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

/// *Hoists* inline schemas: it makes a component of each, and leaves a reference in its place.
struct Hoister<'a> {
    /// The components of the document.
    components: &'a mut BTreeMap<String, ValueSchema>,
    library_schemas: Vec<Component>,
}

impl Hoister<'_> {
    /// Calls `change` with the name and the schema of every component, also those that it adds.
    ///
    /// It works on copies, which replace the components at the end. Until then, `register` compares
    /// schemas as they were written.
    fn change_each_component(&mut self, change: impl Fn(&mut Self, &str, &mut ValueSchema)) {
        let mut changed = BTreeMap::new();
        while changed.len() < self.components.len() {
            let mut pending = self.components.clone();
            pending.retain(|name, _| !changed.contains_key(name));
            for (name, mut component) in pending {
                change(self, &name, &mut component);
                changed.insert(name, component);
            }
        }
        *self.components = changed;
    }

    /// Hoists the schemas of an operation, and declares the headers of each page that it returns.
    fn visit_operation(&mut self, operation: &mut Operation) {
        for parameter in operation.parameters.iter_mut().flatten().filter_map(inline) {
            if let Some(schema) = &mut parameter.schema {
                self.hoist(schema);
            }
        }
        if let Some(RefOr::T(body)) = &mut operation.request_body {
            for schema in content_schemas(body.content.values_mut()) {
                self.hoist(schema);
            }
        }
        for response in operation.responses.responses.values_mut().filter_map(inline) {
            for schema in content_schemas(response.content.values_mut()) {
                self.hoist(schema);
            }
            let returns_page = content_schemas(response.content.values_mut())
                .any(|schema| is_page(self.resolved(schema)));
            if returns_page {
                declare_headers(response);
            }
        }
    }

    /// If the component `name` is a page, hoists its row, which utoipa writes inline.
    fn hoist_page_row(&mut self, name: &str, component: &mut ValueSchema) {
        if let Some(row_name) = name.strip_prefix("Page_")
            && is_page(component)
            && let RefOr::T(Schema::Object(page)) = component
            && let Some(RefOr::T(Schema::Array(items))) = page.properties.get_mut("items")
            && let ArrayItems::RefOrSchema(row) = &mut items.items
            && has_fields(row)
        {
            // utoipa calls a `Page<Sparse<Post>>` `Page_Sparse_Post`. Its row is `SparsePost`.
            let row_name = row_name.replacen("Sparse_", "Sparse", 1);
            let reference = self.register(&row_name, (**row).clone());
            **row = reference.into();
        }
    }

    /// Hoists `schema` if it is one of the library's or a marked enum, and otherwise looks inside it.
    fn hoist(&mut self, schema: &mut ValueSchema) {
        let bare = without_description(schema);
        let from_library = self.library_schemas.iter().find(|(_, known)| known == bare).cloned();
        if let Some((name, library_schema)) = from_library {
            *schema = self.register(&name, library_schema).into();
            return;
        }

        if let RefOr::T(Schema::Object(choices)) = schema
            && let Some(extensions) = &mut choices.extensions
            && let Some(name) = extensions.remove(COMPONENT)
        {
            // A default belongs to this use of the enum, so it moves to the reference.
            let default = choices.default.take();
            let mut reference = self.register(name.as_str().unwrap_or_default(), schema.clone());
            reference.default = default;
            *schema = reference.into();
            return;
        }
        self.hoist_within(schema);
    }

    /// Hoists what is inside `schema`, but never `schema` itself.
    fn hoist_within(&mut self, schema: &mut ValueSchema) {
        for part in parts(schema) {
            self.hoist(part);
        }
    }

    /// Returns a reference to a component for `schema`, which is added unless it is there already.
    ///
    /// No component is ever replaced. If another schema has the `wanted` name, a number is appended.
    fn register(&mut self, wanted: &str, schema: ValueSchema) -> Ref {
        let differs = |taken: &ValueSchema| *taken != schema && !is_same_enum(taken, &schema);
        let mut name = wanted.to_owned();
        let mut number = 1;
        while self.components.get(&name).is_some_and(differs) {
            number += 1;
            name = format!("{wanted}{number}");
        }
        self.components.entry(name.clone()).or_insert(schema);
        Ref::from_schema_name(name)
    }

    /// The component that `schema` refers to, or else `schema` itself.
    fn resolved<'s>(&'s self, schema: &'s ValueSchema) -> &'s ValueSchema {
        let RefOr::Ref(reference) = schema else { return schema };
        self.components.get(referenced_name(reference)).unwrap_or(schema)
    }
}

/// The operations of one path, for all HTTP methods.
fn operations(item: &mut PathItem) -> impl Iterator<Item = &mut Operation> {
    let PathItem { get, put, post, delete, options, head, patch, trace, query, .. } = item;
    let usual = [get, put, post, delete, options, head, patch, trace, query];
    usual.into_iter().flatten().chain(item.additional_operations.values_mut())
}

/// The schema of each media type of a request body or a response.
fn content_schemas<'a>(
    contents: impl Iterator<Item = &'a mut RefOr<Content>>,
) -> impl Iterator<Item = &'a mut ValueSchema> {
    contents.filter_map(inline).filter_map(|content| content.schema.as_mut())
}

/// The schemas directly inside `schema`.
fn parts(schema: &mut ValueSchema) -> Vec<&mut ValueSchema> {
    match inline(schema) {
        Some(Schema::Object(object)) => {
            let mut parts: Vec<_> = object.properties.values_mut().collect();
            let additional = object.additional_properties.as_deref_mut();
            if let Some(AdditionalProperties::RefOr(additional)) = additional {
                parts.push(additional);
            }
            parts
        }
        Some(Schema::Array(array)) => match &mut array.items {
            ArrayItems::RefOrSchema(item) => vec![item],
            ArrayItems::False => Vec::new(),
        },
        Some(Schema::OneOf(one_of)) => one_of.items.iter_mut().collect(),
        Some(Schema::AnyOf(any_of)) => any_of.items.iter_mut().collect(),
        Some(Schema::AllOf(all_of)) => all_of.items.iter_mut().collect(),
        _ => Vec::new(),
    }
}

/// `part`, unless it is a reference.
fn inline<T>(part: &mut RefOr<T>) -> Option<&mut T> {
    if let RefOr::T(part) = part { Some(part) } else { None }
}

/// Unwraps `allOf: [schema, {description}]`, which is how utoipa describes an inline schema.
/// Generators would make another type of that wrapper.
fn without_description(schema: &ValueSchema) -> &ValueSchema {
    if let RefOr::T(Schema::AllOf(all_of)) = schema
        && let [described, second] = &all_of.items[..]
        && is_description(second)
    {
        return described;
    }
    schema
}

fn is_description(schema: &ValueSchema) -> bool {
    let RefOr::T(Schema::Object(object)) = schema else { return false };
    object.description.is_some() && object.properties.is_empty()
}

/// Whether `schema` has the keys of our `Page`. A name would not tell, since a user's own type can
/// be called `Page` too.
fn is_page(schema: &ValueSchema) -> bool {
    let RefOr::T(Schema::Object(object)) = schema else { return false };
    // The type of the rows does not affect the keys.
    let RefOr::T(Schema::Object(page)) = Page::<bool>::schema() else { return false };
    object.properties.keys().eq(page.properties.keys())
}

/// Whether a generator would make a class of `row`.
fn has_fields(row: &ValueSchema) -> bool {
    match row {
        RefOr::T(Schema::Object(object)) => !object.properties.is_empty(),
        RefOr::T(Schema::AllOf(_)) => true,
        _ => false,
    }
}

/// Whether both are enums with the same values. They need not be equal: the schema from an enum's
/// own `ToSchema` has a description, which the one in its filters lacks.
fn is_same_enum(one: &ValueSchema, other: &ValueSchema) -> bool {
    let RefOr::T(Schema::Object(one)) = one else { return false };
    let RefOr::T(Schema::Object(other)) = other else { return false };
    one.enum_values.is_some() && one.enum_values == other.enum_values
}

/// Declares the headers of a page, except those that the user has declared already.
fn declare_headers(response: &mut Response) {
    let total = "The page's `total`, if it has one.";
    let links = "The page's `links`, as in RFC 8288, unless they would pass 3 KiB.";
    let headers = [("X-Total-Count", Type::Integer, total), ("Link", Type::String, links)];
    for (name, value_type, about) in headers {
        if !response.headers.keys().any(|declared| declared.eq_ignore_ascii_case(name)) {
            let mut header = Header::new(typed(value_type));
            header.description = Some(about.into());
            response.headers.insert(name.into(), RefOr::T(header));
        }
    }
}
