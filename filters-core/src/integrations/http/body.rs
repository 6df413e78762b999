//! Extractors that read a request from a JSON body, for filters that are too long or too complex
//! for a URL.

use axum::body;
use axum::extract::{FromRequest, Request};
use axum::http::HeaderMap;
use axum::http::header::CONTENT_TYPE;

use super::Unparsed;
use crate::model::schema::Schema;
use crate::{Access, Code, Fault, Filter, Filterable, Grouped, Paged, Rejection};

const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// A [`Filter`] from a JSON request body. Parameters in the URL apply too.
///
/// ```
/// # use filters_fixture::*;
/// # with_db(async |db| {
/// async fn count(State(db): State<SqlitePool>, body: FilterBody<Post>) -> Result<String, Error> {
///     Ok(body.0.count(&db).await?.to_string())
/// }
///
/// let app = Router::new().route("/count", post(count)).with_state(db);
/// assert_eq!(post_json(&app, "/count", json!({"id": {"$in": [1, 3, 9]}})).await, 2);
/// # Ok(()) });
/// ```
#[derive(Debug, Clone)]
pub struct FilterBody<T>(pub Filter<T>);

/// A [`Paged`] from a JSON request body, for lists too long for a URL. Parameters in the URL
/// apply too.
///
/// ```
/// # use filters_fixture::*;
/// # with_db(async |db| {
/// async fn search(State(db): State<SqlitePool>, body: PagedBody<Post>) -> Result<Page<Post>, Error> {
///     body.0.fetch(&db).await
/// }
///
/// let app = Router::new().route("/search", post(search)).with_state(db);
/// let page = post_json(&app, "/search", json!({"author.name": "Ada", "sort_by": "-id"})).await;
/// assert_eq!(page["items"][0]["title"], "SQL joins");
/// # Ok(()) });
/// ```
#[derive(Debug, Clone)]
pub struct PagedBody<T>(pub Paged<T>);

/// A [`Grouped`] from a JSON request body. Parameters in the URL apply too.
///
/// ```
/// # use filters_fixture::*;
/// # use filters_sqlx::{Group, GroupedBody};
/// # with_db(async |db| {
/// async fn report(State(db): State<SqlitePool>, body: GroupedBody<Post>) -> Result<Page<Group>, Error> {
///     body.0.fetch(&db).await
/// }
///
/// let app = Router::new().route("/report", post(report)).with_state(db);
/// let page = post_json(&app, "/report", json!({"author.name": "Ada"})).await;
/// assert_eq!(page["items"], json!([{"count": 2}]));
/// # Ok(()) });
/// ```
#[derive(Debug, Clone)]
pub struct GroupedBody<T>(pub Grouped<T>);

impl<T: Filterable, S: Sync> FromRequest<S> for FilterBody<T> {
    type Rejection = Rejection;

    async fn from_request(request: Request, _: &S) -> Result<Self, Rejection> {
        let (unparsed, body) = read_json_body(request, Schema::of::<T>()).await?;
        unparsed.filter_with_body(&body).map(Self)
    }
}

impl<T: Filterable, S: Sync> FromRequest<S> for PagedBody<T> {
    type Rejection = Rejection;

    async fn from_request(request: Request, _: &S) -> Result<Self, Rejection> {
        let (unparsed, body) = read_json_body(request, Schema::of::<T>()).await?;
        let page = unparsed.parse_page(Schema::of::<T>(), Some(&body), &Access::new())?;
        Ok(Self(Paged::new(page)))
    }
}

impl<T: Filterable, S: Sync> FromRequest<S> for GroupedBody<T> {
    type Rejection = Rejection;

    async fn from_request(request: Request, _: &S) -> Result<Self, Rejection> {
        let (unparsed, body) = read_json_body(request, Schema::of::<T>()).await?;
        unparsed.grouped_with_body(Some(&body), Access::new()).map(Self)
    }
}

/// Splits a request into its URL and rules, and the text of its body. The text is not parsed yet.
async fn read_json_body(request: Request, schema: &Schema) -> Result<(Unparsed, String), Fault> {
    let (parts, body) = request.into_parts();
    // This guards against cross-site requests: a page on another site can post a form or plain text
    // without a CORS check, but not JSON.
    if !is_json(&parts.headers) {
        return Err(Fault::new("", Code::InvalidDocument, "send the body as `application/json`"));
    }
    let limit = schema.spec.limits.request_bytes;
    let bytes = body::to_bytes(body, limit).await.map_err(|_| {
        let message = format!(
            "the body was cut off, or has more than {limit} bytes (the `request_bytes` limit)"
        );
        Fault::new("", Code::LimitExceeded, message)
    })?;
    let bytes = bytes.strip_prefix(BYTE_ORDER_MARK).unwrap_or(&bytes);
    let text = str::from_utf8(bytes)
        .map_err(|_| Fault::new("", Code::InvalidDocument, "the body is not UTF-8"))?;
    Ok((Unparsed::new(&parts), text.to_owned()))
}

/// Whether the content type is `application/json` or `application/…+json`, with any parameters.
fn is_json(headers: &HeaderMap) -> bool {
    let Some(header) = headers.get(CONTENT_TYPE) else { return false };
    let Ok(content_type) = header.to_str() else { return false };
    let without_parameters = content_type.split(';').next().unwrap_or_default();
    let media_type = without_parameters.trim().to_ascii_lowercase();
    let Some(subtype) = media_type.strip_prefix("application/") else { return false };
    subtype == "json" || subtype.ends_with("+json")
}
