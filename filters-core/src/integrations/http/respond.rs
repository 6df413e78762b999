//! Turns pages, single rows and rejections into HTTP responses.

use std::io::{self, Write};

use axum::Json;
use axum::http::header::{CONTENT_TYPE, LINK};
use axum::http::{HeaderMap, HeaderName, HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use serde_json::ser::{Formatter, Serializer};

use crate::paging::page::Envelope;
use crate::{Item, Links, NotFound, Page, Rejection};

/// Proxies answer 502 when response headers outgrow their buffer, which is often 4 KiB in all.
const MAX_LINK_BYTES: usize = 3072;

/// A guess at the size of one serialized row, for the capacity of the body's buffer.
const GUESSED_ITEM_BYTES: usize = 128;

impl<T> Page<T> {
    /// `Link` and `X-Total-Count`, for a page sent inside an envelope of your own.
    ///
    /// `Link` is left out past 3 KiB, since proxies refuse large headers. The body has the links.
    pub fn headers(&self) -> HeaderMap {
        headers(self.total, &self.links)
    }
}

fn headers(total: Option<u64>, links: &Links) -> HeaderMap {
    let mut headers = HeaderMap::with_capacity(6);
    if let Some(total) = total {
        headers.insert(HeaderName::from_static("x-total-count"), total.into());
    }
    if let Some(links) = link_header(links) {
        headers.insert(LINK, links);
    }
    headers
}

/// The links as `<url>; rel="next", …`. `None` if that is too long, or not a valid header.
fn link_header(links: &Links) -> Option<HeaderValue> {
    let Links { current, first, prev, next, last } = links;
    let named = [
        ("self", Some(current)),
        ("first", first.as_ref()),
        ("prev", prev.as_ref()),
        ("next", next.as_ref()),
        ("last", last.as_ref()),
    ];
    let mut header = String::with_capacity(5 * (current.len() + 20));
    for (relation, link) in named {
        let Some(link) = link else { continue };
        if !header.is_empty() {
            header.push_str(", ");
        }
        header.extend(["<", link, ">; rel=\"", relation, "\""]);
    }
    if header.len() > MAX_LINK_BYTES {
        return None;
    }
    HeaderValue::try_from(header).ok()
}

impl<T: Serialize> IntoResponse for Page<T> {
    fn into_response(mut self) -> Response {
        // Overwriting the secrets keeps them out whatever the rows' `Serialize` does. It does no
        // harm here, since nothing reads the rows afterwards.
        self.blank_if_possible();
        let items: &dyn erased_serde::Serialize = &self.presented_items();
        respond(&self.envelope(items), self.items.len())
    }
}

/// The part of responding with a page that is the same for every row type.
fn respond(page: &Envelope<'_>, item_count: usize) -> Response {
    // Not axum's `Json`, whose buffer is several times slower than a `Vec` for small writes.
    let mut body = Vec::with_capacity(1024 + GUESSED_ITEM_BYTES * item_count);
    let mut serializer = Serializer::with_formatter(&mut body, Compact);
    if let Err(error) = page.serialize(&mut serializer) {
        tracing::error!(target: "filters_sqlx", %error, "a page could not be serialized");
        return StatusCode::INTERNAL_SERVER_ERROR.into_response();
    }
    let mut response = Response::new(body.into());
    *response.headers_mut() = headers(page.total, page.links);
    response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static("application/json"));
    response
}

impl<T: Serialize> IntoResponse for Item<T> {
    fn into_response(mut self) -> Response {
        self.blank_if_possible();
        respond_with_row(&self.presentation.present(&self.row))
    }
}

fn respond_with_row(row: &dyn erased_serde::Serialize) -> Response {
    match serde_json::to_vec(row) {
        Ok(body) => ([(CONTENT_TYPE, "application/json")], body).into_response(),
        Err(error) => {
            tracing::error!(target: "filters_sqlx", %error, "a row could not be serialized");
            StatusCode::INTERNAL_SERVER_ERROR.into_response()
        }
    }
}

/// Writes the same JSON as serde_json's default formatter, but is faster for dates. They arrive one
/// character at a time, and a call to `memcpy` for each adds up.
struct Compact;

impl Formatter for Compact {
    fn write_string_fragment<W: Write + ?Sized>(
        &mut self,
        out: &mut W,
        text: &str,
    ) -> io::Result<()> {
        match *text.as_bytes() {
            // A write whose length is known at compile time needs no `memcpy`.
            [byte] => out.write_all(&[byte]),
            _ => out.write_all(text.as_bytes()),
        }
    }
}

impl IntoResponse for Rejection {
    fn into_response(self) -> Response {
        let headers = [(CONTENT_TYPE, "application/problem+json")];
        (StatusCode::UNPROCESSABLE_ENTITY, headers, Json(self)).into_response()
    }
}

impl IntoResponse for NotFound {
    fn into_response(self) -> Response {
        let problem = serde_json::json!({
            "type": "about:blank",
            "title": "Not Found",
            "status": 404,
            "detail": self.to_string(),
            "errors": [],
        });
        let headers = [(CONTENT_TYPE, "application/problem+json")];
        (StatusCode::NOT_FOUND, headers, Json(problem)).into_response()
    }
}
