//! Serves the explorer, a web page for trying out an API's filters.
//!
//! The page's files are in `page/`. They need no build step, and are compiled into the library.
//! This module makes a route for each of them, and for the two JSON files that configure the page.

use axum::Router;
use axum::body::Bytes;
use axum::extract::OriginalUri;
use axum::http::HeaderName;
use axum::http::header::{
    CACHE_CONTROL, CONTENT_SECURITY_POLICY, CONTENT_TYPE, X_CONTENT_TYPE_OPTIONS,
};
use axum::response::IntoResponse;
use axum::routing::get;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::json;
use utoipa::openapi::OpenApi;

/// The page can reach only its own origin, so a caller's token goes nowhere else.
const SECURITY_POLICY: &str = "default-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'self'";

/// The URL segment, after the page's own path, under which its files are served.
const FOLDER: &str = "explorer-files";

/// What to escape in a segment of a URL that goes into HTML. `%` stays, since the segment is
/// percent-encoded already.
const UNSAFE_IN_HTML: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'%').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// The name and the text of each of these files in `page/`.
macro_rules! page_files {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("page/", $name)))),*]
    };
}

const STYLE_SHEETS: &[(&str, &str)] = page_files!["style.css"];

const SCRIPTS: &[(&str, &str)] = page_files![
    "api.js",
    "chart.js",
    "controls.js",
    "dom.js",
    "endpoints.js",
    "facets.js",
    "form.js",
    "inputs.js",
    "main.js",
    "results.js",
];

/// A file that the page loads.
struct File {
    name: &'static str,
    media_type: &'static str,
    body: Bytes,
}

/// A web page for building requests to your API and seeing their rows, facets and groups.
///
/// It offers each `GET` route of the OpenAPI document that takes a page's parameters, and calls it
/// from the browser as any client would. Whoever can open the page can read the document.
///
/// ```
/// # use filters_fixture::*;
/// # with_db(async |_| {
/// use filters_sqlx::Explorer;
/// use utoipa::OpenApi;
///
/// #[utoipa::path(get, path = "/posts", params(Paged<Post>))]
/// async fn posts() {}
///
/// #[derive(OpenApi)]
/// #[openapi(paths(posts))]
/// struct Api;
///
/// let app = Router::new().merge(Explorer::new("/explore", &Api::openapi()));
/// let document = get_json(&app, "/explore/explorer-files/openapi.json").await;
/// assert!(document["paths"]["/posts"].is_object());
/// # Ok(()) });
/// ```
#[derive(Debug, Clone)]
pub struct Explorer {
    /// With no slash at its end.
    path: String,
    /// The OpenAPI document, as JSON.
    document: Bytes,
    explain_prefix: Option<String>,
}

impl Explorer {
    /// An explorer at `path` of the router that it is merged into.
    ///
    /// # Panics
    ///
    /// As a route does, when it is merged: if `path` does not start with `/`, or is taken.
    pub fn new(path: &str, document: &OpenApi) -> Self {
        let document = json!(document).to_string().into();
        Self { path: path.trim_end_matches('/').into(), document, explain_prefix: None }
    }

    /// Shows the SQL and the plan of each route that has a matching route under `prefix`.
    ///
    /// You write those routes, and choose who may call them. With the prefix `/explain`, the one
    /// for `/posts` is `/explain/posts`. It answers with an [`Explanation`](crate::Explanation) as
    /// JSON.
    ///
    /// ```
    /// # use filters_fixture::*;
    /// # with_db(async |db| {
    /// # let document = utoipa::openapi::OpenApiBuilder::new().build();
    /// use axum::Json;
    /// use filters_sqlx::{Explanation, Explorer};
    ///
    /// async fn explain(State(db): State<SqlitePool>, query: Paged<Post>) -> Result<Json<Explanation>, Error> {
    ///     query.explain(&db).await.map(Json)
    /// }
    ///
    /// let app = Router::new()
    ///     .route("/explain/posts", get(explain))
    ///     .merge(Explorer::new("/", &document).explain_under("/explain"))
    ///     .with_state(db);
    /// assert_eq!(get_json(&app, "/explorer-files/settings.json").await["explain"], "/explain");
    /// assert_eq!(get_json(&app, "/explain/posts?id=7").await["binds"][0], "7");
    /// # Ok(()) });
    /// ```
    #[must_use]
    pub fn explain_under(self, prefix: &str) -> Self {
        Self { explain_prefix: Some(prefix.trim_end_matches('/').into()), ..self }
    }

    /// Everything that is served under [`FOLDER`].
    fn files(&self) -> Vec<File> {
        let mut files = Vec::new();
        for &(name, text) in STYLE_SHEETS {
            files.push(File { name, media_type: "text/css", body: text.into() });
        }
        for &(name, text) in SCRIPTS {
            files.push(File { name, media_type: "text/javascript", body: text.into() });
        }
        let media_type = "application/json";
        let settings = json!({ "explain": self.explain_prefix }).to_string();
        files.push(File { name: "openapi.json", media_type, body: self.document.clone() });
        files.push(File { name: "settings.json", media_type, body: settings.into() });
        files
    }
}

impl<S: Clone + Send + Sync + 'static> From<Explorer> for Router<S> {
    fn from(explorer: Explorer) -> Self {
        let path = &explorer.path;
        // The page is served both with and without a trailing slash. At the root, only the first
        // is a valid route.
        let mut router = Self::new().route(&format!("{path}/"), get(page));
        if !path.is_empty() {
            router = router.route(path, get(page));
        }
        for File { name, media_type, body } in explorer.files() {
            let response = (headers(media_type), body);
            router = router.route(&format!("{path}/{FOLDER}/{name}"), get(response));
        }
        router
    }
}

/// The page names its files by relative URLs, which work in any nested router and behind any proxy.
async fn page(OriginalUri(uri): OriginalUri) -> impl IntoResponse {
    let last_segment = uri.path().rsplit('/').next().unwrap_or_default();
    let folder = if last_segment.is_empty() {
        format!("./{FOLDER}")
    } else {
        // With no trailing slash, a browser resolves `./` to the page's parent.
        format!("./{}/{FOLDER}", utf8_percent_encode(last_segment, UNSAFE_IN_HTML))
    };
    let html = include_str!("page/index.html").replace("FOLDER", &folder);
    (headers("text/html; charset=utf-8"), html)
}

fn headers(media_type: &'static str) -> [(HeaderName, &'static str); 4] {
    [
        (CONTENT_TYPE, media_type),
        (CONTENT_SECURITY_POLICY, SECURITY_POLICY),
        (X_CONTENT_TYPE_OPTIONS, "nosniff"),
        // The files keep their names from one version to the next.
        (CACHE_CONTROL, "no-cache"),
    ]
}
