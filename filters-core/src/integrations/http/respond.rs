//! Turns pages and rejections into HTTP responses.

use std::io::{self, Write};

use axum::Json;
use axum::http::header::{CONTENT_TYPE, LINK};
use axum::http::{HeaderMap, HeaderName, HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use serde_json::ser::{Formatter, Serializer};

use crate::paging::page::Envelope;
use crate::{Links, Page, Rejection};

/// Proxies answer 502 when response headers outgrow their buffer, which is often 4 KiB in all.
const MAX_LINK_BYTES: usize = 3072;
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
    HeaderValue::try_from(header).ok().filter(|header| header.len() <= MAX_LINK_BYTES)
}

impl<T: Serialize> IntoResponse for Page<T> {
    fn into_response(mut self) -> Response {
        // Nothing reads the rows after this, and blanks are safe with any `Serialize`.
        self.blank_if_possible();
        respond(&self.envelope(&self.presented_items()), self.items.len())
    }
}

fn respond(page: &Envelope<'_>, item_count: usize) -> Response {
    // `Json` writes into a buffer that is several times slower for small pieces.
    let mut body = Vec::with_capacity(1024 + GUESSED_ITEM_BYTES * item_count);
    if let Err(error) = page.serialize(&mut Serializer::with_formatter(&mut body, Compact)) {
        tracing::error!(target: "filters_sqlx", %error, "a page could not be serialized");
        return StatusCode::INTERNAL_SERVER_ERROR.into_response();
    }
    let mut response = Response::new(body.into());
    *response.headers_mut() = headers(page.total, page.links);
    response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static("application/json"));
    response
}

/// The usual JSON. Dates arrive a character at a time, and a call to `memcpy` for each adds up.
struct Compact;

impl Formatter for Compact {
    fn write_string_fragment<W: Write + ?Sized>(
        &mut self,
        out: &mut W,
        text: &str,
    ) -> io::Result<()> {
        match *text.as_bytes() {
            [byte] => out.write_all(&[byte]),
            _ => out.write_all(text.as_bytes()),
        }
    }
}

impl IntoResponse for Rejection {
    fn into_response(self) -> Response {
        (StatusCode::UNPROCESSABLE_ENTITY, [(CONTENT_TYPE, "application/problem+json")], Json(self))
            .into_response()
    }
}
