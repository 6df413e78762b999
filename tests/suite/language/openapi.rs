use filters_sqlx::prelude::*;
use filters_sqlx::{FilterBody, ForClients, PagedBody, Rejection};
use serde_json::{Value, json};
use utoipa::{IntoParams, Modify, OpenApi, ToSchema};

use crate::blog::{Post, User};

fn parameters<T: IntoParams>() -> Vec<Value> {
    T::into_params(|| None).iter().map(|parameter| json!(parameter)).collect()
}

fn names<T: IntoParams>() -> Vec<String> {
    parameters::<T>().iter().map(|parameter| parameter["name"].as_str().unwrap().into()).collect()
}

fn named<T: IntoParams>(name: &str) -> Value {
    parameters::<T>().into_iter().find(|parameter| parameter["name"] == name).expect(name)
}

/// The document as JSON, once each of its references is known to resolve.
fn checked(api: &utoipa::openapi::OpenApi) -> Value {
    let document = json!(api);
    for rest in document.to_string().split("\"$ref\":\"#").skip(1) {
        assert!(document.pointer(rest.split('"').next().unwrap()).is_some(), "{rest:.60}");
    }
    document
}

fn component(name: &str) -> Value {
    json!({ "$ref": format!("#/components/schemas/{name}") })
}

#[test]
fn lists_what_is_declared_and_no_more() {
    #[derive(Filterable)]
    #[filter(table = "shoes", sort(id), has_many(parts: Part, key = shoe_id), size_param = "per_page")]
    struct Shoe {
        id: i64,
        #[filter(eq, gte, alias = "sz")]
        limit: u8,
        secret: String,
    }

    #[derive(Filterable)]
    #[filter(table = "parts")]
    struct Part {
        #[filter(in)]
        id: i64,
        shoe_id: i64,
    }

    let filters = "limit__eq limit__gte parts__exists parts__count parts__count__gte parts__count__lte parts__id__in sort_by";
    assert_eq!(names::<Filter<Shoe>>().join(" "), filters);
    assert_eq!(
        names::<Paged<Shoe>>().join(" "),
        format!("{filters} page per_page offset limit cursor with_total")
    );
    assert_eq!(named::<Paged<Shoe>>("sort_by")["schema"]["items"]["enum"], json!(["id", "-id"]));
    assert_eq!(
        named::<Paged<Shoe>>("limit__gte")["schema"],
        json!({"type": "integer", "format": "int32", "minimum": 0, "maximum": 255})
    );
}

#[test]
fn describes_types_lists_and_limits() {
    let (title, status) =
        (named::<Paged<Post>>("title__icontains"), named::<Paged<Post>>("status__in"));
    assert_eq!(title["description"], "The headline. Contains the text, in any letter case.");
    assert_eq!(title["schema"], json!({"type": "string", "maxLength": 1024}));
    assert_eq!((&status["style"], &status["explode"]), (&json!("form"), &json!(false)));
    assert_eq!(
        status["schema"],
        json!({"type": "array", "maxItems": 1000, "items": {"type": "string", "x-component": "Status", "enum": ["draft", "in_review", "published"]}})
    );
    assert_eq!(
        named::<Paged<Post>>("created_at__between")["schema"]["items"]["format"],
        "date-time"
    );
}

#[test]
fn an_unsigned_default_keeps_its_value() {
    #[derive(Filterable)]
    #[filter(table = "counters")]
    struct Counter {
        id: i64,
        #[filter(lt, default(lt = "18446744073709551615"))]
        hits: u64,
    }

    assert_eq!(named::<Paged<Counter>>("hits__lt")["schema"]["default"], u64::MAX);
}

#[test]
fn depth_is_limited_and_cycles_end() {
    let (posts, users) = (names::<Paged<Post>>(), names::<Paged<User>>());
    assert!(
        posts.contains(&"author__name".into()) && !posts.contains(&"author__team__name".into())
    );
    assert!(!posts.contains(&"editor__email".into()));
    assert!(users.contains(&"posts__author__team__name".into()));
    assert!(!users.iter().any(|name| name.contains("manager__manager")
        || name.contains("every")
        || name.starts_with("or__")));
}

#[test]
fn every_listed_parameter_is_accepted() {
    for parameter in parameters::<Paged<Post>>() {
        let (name, schema) = (parameter["name"].as_str().unwrap(), &parameter["schema"]);
        let item = schema.get("items").unwrap_or(schema);
        let value = match (item["enum"][0].as_str(), item["format"].as_str()) {
            _ if name == "cursor" => continue,
            _ if name == "where" => "{}",
            (Some(first), _) => first,
            (_, Some("date-time")) => "2024-01-01T00:00:00Z",
            _ => "1",
        };
        let values = vec![value; schema["minItems"].as_u64().unwrap_or(1) as usize].join(",");
        assert_eq!(Paged::<Post>::parse(&format!("{name}={values}")).expect(name).warnings(), []);
    }
}

#[test]
fn every_reference_of_a_document_resolves() {
    #[utoipa::path(post, path = "/", request_body = PagedBody<Post>, responses((status = 200, body = Page<Post>), Rejection))]
    #[expect(dead_code)]
    fn search() {}

    #[derive(OpenApi)]
    #[openapi(paths(search))]
    struct Api;

    let document = checked(&Api::openapi());
    assert!(document["components"]["schemas"]["PostWhere"].is_object());
    let problem =
        &document["paths"]["/"]["post"]["responses"]["422"]["content"]["application/problem+json"];
    assert_eq!(
        problem["schema"]["required"],
        json!(["type", "title", "status", "detail", "errors"])
    );
}

#[test]
fn a_sparse_page_requires_no_key_and_leaves_no_reference_dangling() {
    use crate::blog::screen::Story;

    #[utoipa::path(get, path = "/", params(Paged<Story>),
        responses((status = 200, description = "", body = Page<filters_sqlx::Sparse<Story>>)))]
    #[expect(dead_code)]
    fn stories() {}

    #[derive(utoipa::OpenApi)]
    #[openapi(paths(stories))]
    struct Api;

    let document = checked(&Api::openapi());
    let schemas = &document["components"]["schemas"];
    let row = &schemas["Page_Sparse_Story"]["properties"]["items"]["items"];
    assert!(row["required"].is_null() && row["properties"]["commentCount"].is_object(), "{row}");
    assert!(row["properties"]["author"].to_string().contains("SparseWriter"));
    assert!(
        schemas["SparseWriter"]["required"].is_null()
            && schemas["SparseRemark"]["required"].is_null()
    );
}

#[test]
fn text_with_a_comma_has_a_typed_list() {
    let (whole, split) = (named::<Paged<Post>>("title__exact"), named::<Paged<Post>>("title__in"));
    assert_eq!((&whole["explode"], &whole["schema"]), (&json!(true), &split["schema"]));
    assert!(split["description"].as_str().unwrap().contains("double quotes"));
    let built = Filter::builder().matching(Post::fields().title().eq("Young, Angus")).build();
    assert_eq!(Filter::<Post>::parse("title__exact=Young%2C%20Angus").unwrap(), built.unwrap());
    assert!(!names::<Paged<Post>>().contains(&"id__exact".into()));
}

#[test]
fn each_sort_key_has_a_name_of_its_own() {
    #[derive(Filterable)]
    #[filter(table = "posts", belongs_to(author: User), sort(author_id, author__id, a, a_desc))]
    struct Track {
        id: i64,
        author_id: i64,
        #[filter(rename = "playCount")]
        a: i64,
        #[filter(rename = "play_count_desc")]
        a_desc: i64,
    }

    let names = "AUTHOR_ID AUTHOR_ID_DESC AUTHOR_DOT_ID AUTHOR_DOT_ID_DESC \
        PLAY_COUNT PLAY_COUNT_DESC PLAY_COUNT_DESC_2 PLAY_COUNT_DESC_DESC";
    let keys = &named::<Paged<Track>>("sort_by")["schema"]["items"];
    assert_eq!(keys["x-enum-varnames"], json!(Vec::from_iter(names.split(' '))));
}

/// A value that fits `schema`, for each of its alternatives and keys but `$not`.
fn samples(schema: &Value, components: &Value) -> Vec<Value> {
    let samples = |schema: &Value| samples(schema, components);
    if let Some(reference) = schema["$ref"].as_str() {
        return samples(&components[reference.rsplit('/').next().unwrap()]);
    }
    if let Some(forms) = schema["anyOf"].as_array() {
        return forms.iter().flat_map(samples).collect();
    }
    let one = match schema["type"].as_str().unwrap() {
        _ if schema["enum"].is_array() => schema["enum"][0].clone(),
        _ if schema["format"] == "date-time" => json!("2024-01-01T00:00:00Z"),
        "object" => {
            let logic = ["$and", "$or", "$nor", "$not"];
            let keys = schema["properties"].as_object().unwrap().iter();
            return keys
                .filter(|(key, _)| !logic.contains(&key.as_str()))
                .flat_map(|(key, it)| samples(it).into_iter().map(move |it| json!({ key: it })))
                .collect();
        }
        "array" => json!([samples(&schema["items"])[0], samples(&schema["items"])[0]]),
        "string" => json!("a"),
        "boolean" => json!(true),
        "null" => Value::Null,
        _ => json!(1),
    };
    vec![one]
}

#[test]
fn every_listed_form_of_a_condition_is_accepted() {
    let mut components = Vec::new();
    FilterBody::<Post>::schemas(&mut components);
    let schemas: Value = components.into_iter().map(|(name, it)| (name, json!(it))).collect();
    let mut listed = samples(&schemas["PostWhere"], &schemas);
    // A quantified path shares the plain one's operators, though `$has_all` is a quantifier itself.
    listed.retain(|it| {
        let text = it.to_string();
        !(text.contains("$has_all") && (text.contains(".every.") || text.contains(".none.")))
    });
    for document in &listed {
        let parsed = serde_json::from_value::<Filter<Post>>(json!({ "where": document }));
        assert!(parsed.is_ok(), "{document}: {parsed:?}");
    }
    for expected in [
        json!({"body": null}),
        json!({"body": {"$ne": null}}),
        json!({"author": null}),
        json!({"id": [1, 1]}),
        json!({"tags.name": {"$has_all": ["a", "a"]}}),
        json!({"comments.count": {"$between": [1, 1]}}),
        json!({"comments.every.rating": {"$gte": 1}}),
        json!({"comments": {"$exists": true}}),
    ] {
        assert!(listed.contains(&expected), "{expected}");
    }
    assert_eq!(schemas["PostWhereId"]["properties"]["$not"], component("PostWhereId"));
}

mod shop {
    use super::*;

    #[derive(FilterValue, ToSchema)]
    pub enum Size {
        Small,
        Large,
    }

    #[derive(FilterValue)]
    pub enum Colour {
        Red,
    }

    #[derive(Filterable, ToSchema)]
    #[filter(table = "shirts", size_param = "per_page", extra(Dye), sort(id))]
    pub struct Shirt {
        id: i64,
        #[filter(eq, in, default = "Large")]
        size: Size,
    }

    #[derive(Filterable)]
    struct Dye {
        #[filter(eq)]
        colour: Colour,
    }

    #[derive(ToSchema)]
    #[schema(as = Colour)]
    #[expect(dead_code)]
    struct Unrelated {
        hex: String,
    }

    #[utoipa::path(get, path = "/", params(Paged<Shirt>), responses((status = 200, body = Page<Shirt>), Rejection))]
    #[expect(dead_code)]
    fn list() {}

    #[utoipa::path(post, path = "/", request_body = PagedBody<Shirt>,
        responses((status = 200, body = inline(Page<Shirt>)), (status = 201, body = Unrelated)))]
    #[expect(dead_code)]
    fn search() {}

    #[derive(OpenApi)]
    #[openapi(paths(list, search), modifiers(&ForClients))]
    pub struct Api;
}

#[test]
fn for_clients_each_type_is_written_once() {
    let mut api = shop::Api::openapi();
    let document = checked(&api);
    let (schemas, list) = (&document["components"]["schemas"], &document["paths"]["/"]["get"]);
    assert_eq!(schemas["Page_Shirt"]["properties"]["items"]["items"], component("Shirt"));
    assert_eq!(schemas["Page_Shirt"]["properties"]["links"], component("Links"));
    for once in ["\"Small\"", "about:blank", "The kind of fault", "\"-id\"", "The first page."] {
        assert_eq!(document.to_string().matches(once).count(), 1, "{once}");
    }
    let parameters = list["parameters"].as_array().unwrap();
    let schema = |name: &str| &parameters.iter().find(|it| it["name"] == name).unwrap()["schema"];
    assert_eq!(schema("size"), &json!({"$ref": "#/components/schemas/Size", "default": "Large"}));
    // The user's own `Colour` is another type, and stays.
    assert_eq!(schema("colour"), &component("Colour2"));
    assert!(schemas["Colour"]["properties"]["hex"].is_object());

    ForClients.modify(&mut api);
    assert_eq!(json!(api), document);
}

#[test]
fn for_clients_a_page_declares_its_headers() {
    let route = &checked(&shop::Api::openapi())["paths"]["/"];
    for method in ["get", "post"] {
        let headers = &route[method]["responses"]["200"]["headers"];
        assert_eq!(headers["X-Total-Count"]["schema"]["type"], "integer");
        assert_eq!(headers["Link"]["schema"]["type"], "string");
    }
    assert!(route["post"]["responses"]["201"]["headers"].is_null());
}

#[test]
fn a_page_brings_no_component_and_no_example_of_ours() {
    let mut components = Vec::new();
    Page::<bool>::schemas(&mut components);
    let page = json!(<Page<bool> as utoipa::PartialSchema>::schema());
    assert!(components.is_empty() && !page.to_string().contains("```"), "{page}");
}
