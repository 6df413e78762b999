//! Serves the explorer. The page itself is in `page/`, and needs no build step.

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
const POLICY: &str = "default-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'self'";

/// The folder of the page's files, below the page.
const FOLDER: &str = "explorer-files";

/// What to escape in a segment of a URL that goes into HTML.
const MARKUP: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'%').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

macro_rules! files {
    ($($media_type:literal: $($name:literal)*;)*) => {
        &[$($(($name, $media_type, include_str!(concat!("page/", $name))),)*)*]
    };
}

/// Each file's name, type and text.
const FILES: &[(&str, &str, &str)] = files! {
    "text/css": "style.css";
    "text/javascript": "api.js" "chart.js" "controls.js" "dom.js" "endpoints.js" "facets.js"
        "form.js" "inputs.js" "main.js" "results.js";
};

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

    /// Shows the SQL and the plan of each route that has a twin under `prefix`.
    ///
    /// You write the twins, and choose who may call them. With `/explain`, the twin of `/posts` is
    /// `/explain/posts`, and it answers with an [`Explanation`](crate::Explanation) as JSON.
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
}

impl<S: Clone + Send + Sync + 'static> From<Explorer> for Router<S> {
    fn from(Explorer { path, document, explain_prefix }: Explorer) -> Self {
        let settings = json!({ "explain": explain_prefix }).to_string().into();
        let made = [("openapi.json", document), ("settings.json", settings)]
            .map(|(name, body)| (name, "application/json", body));
        let fixed = FILES.iter().map(|&(name, media_type, text)| (name, media_type, text.into()));

        let mut router = Self::new().route(&format!("{path}/"), get(page));
        if !path.is_empty() {
            router = router.route(&path, get(page));
        }
        fixed.chain(made).fold(router, |router, (name, media_type, body)| {
            router.route(&format!("{path}/{FOLDER}/{name}"), get((headers(media_type), body)))
        })
    }
}

/// The page names its files by relative URLs, which hold under any nesting and behind any proxy.
async fn page(OriginalUri(uri): OriginalUri) -> impl IntoResponse {
    let folder = match uri.path().rsplit('/').next().unwrap_or_default() {
        "" => format!("./{FOLDER}"),
        last => format!("./{}/{FOLDER}", utf8_percent_encode(last, MARKUP)),
    };
    let html = include_str!("page/index.html").replace("FOLDER", &folder);
    (headers("text/html; charset=utf-8"), html)
}

fn headers(media_type: &'static str) -> [(HeaderName, &'static str); 4] {
    [
        (CONTENT_TYPE, media_type),
        (CONTENT_SECURITY_POLICY, POLICY),
        (X_CONTENT_TYPE_OPTIONS, "nosniff"),
        // The files keep their names from one version to the next.
        (CACHE_CONTROL, "no-cache"),
    ]
}
