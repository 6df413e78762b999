use filters_sqlx::prelude::*;
use filters_sqlx::{PagedBody, Rejection};
use serde_json::{Value, json};
use utoipa::{IntoParams, OpenApi};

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
        json!({"type": "array", "maxItems": 1000, "items": {"type": "string", "enum": ["draft", "in_review", "published"]}})
    );
    assert_eq!(
        named::<Paged<Post>>("created_at__between")["schema"]["items"]["format"],
        "date-time"
    );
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

    let document = json!(Api::openapi());
    let text = document.to_string();
    let references: Vec<_> =
        text.split("\"$ref\":\"#").skip(1).map(|rest| rest.split('"').next().unwrap()).collect();
    assert!(references.contains(&"/components/schemas/PostWhere"), "{references:?}");
    for reference in references {
        assert!(document.pointer(reference).is_some(), "{reference}");
    }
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

    let document = serde_json::to_value(<Api as utoipa::OpenApi>::openapi()).unwrap();
    let schemas = &document["components"]["schemas"];
    for rest in document.to_string().split("#/components/schemas/").skip(1) {
        assert!(schemas[rest.split('"').next().unwrap()].is_object(), "{rest:.40}");
    }
    let row = &schemas["Page_Sparse_Story"]["properties"]["items"]["items"];
    assert!(row["required"].is_null() && row["properties"]["commentCount"].is_object(), "{row}");
    assert!(row["properties"]["author"].to_string().contains("SparseWriter"));
    assert!(
        schemas["SparseWriter"]["required"].is_null()
            && schemas["SparseRemark"]["required"].is_null()
    );
}
