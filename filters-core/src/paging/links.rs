//! A page's links to itself and its neighbours, which are the request's URL with another position.

use std::fmt::Display;

use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use serde::{Deserialize, Serialize};

use super::page::Page;
use super::request::PageRequest;
use super::window::Start;
use crate::primitives::form;

/// What a URI may not hold, or could end it early in an HTML attribute. Escaping keeps its meaning.
const UNSAFE: &AsciiSet = &CONTROLS
    .add(b' ')
    .add(b'"')
    .add(b'#')
    .add(b'\'')
    .add(b'<')
    .add(b'>')
    .add(b'[')
    .add(b'\\')
    .add(b']')
    .add(b'^')
    .add(b'`')
    .add(b'{')
    .add(b'|')
    .add(b'}');

/// A page and its neighbours, each as a path and a query with no host.
///
/// A filter sent in a body does not fit in a link, so its page has only `self`.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "utoipa", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Links {
    /// This page.
    #[serde(rename = "self")]
    pub current: String,
    /// The first page.
    #[cfg_attr(feature = "utoipa", schema(required))]
    pub first: Option<String>,
    /// The page before, if there is one.
    #[cfg_attr(feature = "utoipa", schema(required))]
    pub prev: Option<String>,
    /// The page after, if there is one.
    #[cfg_attr(feature = "utoipa", schema(required))]
    pub next: Option<String>,
    /// The last page, unless the count was skipped.
    #[cfg_attr(feature = "utoipa", schema(required))]
    pub last: Option<String>,
}

impl Links {
    pub(super) fn of(page: &Page<()>, request: PageRequest<'_>) -> Self {
        let PageRequest { tree, window, origin, .. } = request;
        if origin.had_body {
            let mut current = origin.url_without(&[]);
            current.pop();
            return Self { current, ..Self::default() };
        }

        let params = &tree.schema.spec.params;
        let base =
            origin.url_without(&[params.page_param, params.offset_param, params.cursor_param]);
        let link = |name: &str, position: &dyn Display| format!("{base}{name}={position}");
        let at_page = |number: u64| link(params.page_param, &number);
        let at_offset = |offset: u64| link(params.offset_param, &offset);
        let at_cursor = |cursor: &String| link(params.cursor_param, cursor);

        // No link may lead past the struct's `max_offset`, where the request would be refused.
        let is_reachable = |offset: u64| window.max_offset.is_none_or(|most| offset <= most);
        let last_page = page.pages.map(|pages| pages.max(1));
        let reachable_last_page = last_page.filter(|last| is_reachable((last - 1) * page.size));
        let next = |by_position: String| match page.offset {
            // A cursor can go on from there.
            Some(offset) if !is_reachable(offset + page.size) => {
                page.next_cursor.as_ref().map(at_cursor)
            }
            _ => page.has_more.then_some(by_position),
        };

        // The links give positions in the same way as the request did.
        match window.start {
            Start::Page(number) => {
                // From past the end, the previous page is the last one.
                let previous = (number - 1).min(last_page.unwrap_or(number));
                Self {
                    current: at_page(number),
                    first: Some(at_page(1)),
                    prev: (number > 1).then(|| at_page(previous)),
                    next: next(at_page(number + 1)),
                    last: reachable_last_page.map(at_page),
                }
            }
            Start::Offset(offset) => Self {
                current: at_offset(offset),
                first: Some(at_offset(0)),
                prev: (offset > 0).then(|| at_offset(offset.saturating_sub(page.size))),
                next: next(at_offset(offset + page.size)),
                last: reachable_last_page.map(|number| at_offset((number - 1) * page.size)),
            },
            Start::Cursor(ref cursor) => Self {
                current: at_cursor(&cursor.encode(tree)),
                first: Some(at_page(1)),
                prev: page.prev_cursor.as_ref().map(at_cursor),
                next: page.next_cursor.as_ref().map(at_cursor),
                last: reachable_last_page.map(at_page),
            },
        }
    }
}

/// Where a request was sent.
#[derive(Debug, Clone)]
pub(crate) struct Origin {
    pub(crate) path: String,
    pub(crate) query: String,
    pub(crate) had_body: bool,
}

impl Origin {
    /// The request's URL without these parameters. It ends in `?` or `&`.
    fn url_without(&self, names: &[&str]) -> String {
        let mut url = String::with_capacity(self.path.len() + self.query.len() + 2);
        // A client would read `//evil.example/…` as a host.
        if self.path.starts_with("//") {
            url.push_str("/.");
        }
        push_escaped(&mut url, &self.path);
        url.push('?');
        for (pair, key, _) in form::pairs(&self.query) {
            if !is_one_of(&key.lossy(), names) {
                push_escaped(&mut url, pair);
                url.push('&');
            }
        }
        url
    }
}

/// Whether `key` is one of `names`, also in a spelling such as `page[]` or `page[0]`.
fn is_one_of(key: &str, names: &[&str]) -> bool {
    names.contains(&form::name(key))
        || form::unbracketed(key).is_some_and(|(name, _)| names.contains(&name.as_str()))
}

/// Appends a part of a URL, keeping the escapes that it has already.
fn push_escaped(link: &mut String, text: &str) {
    for (position, piece) in text.split('%').enumerate() {
        if position > 0 {
            // A `%` that starts no escape was read as itself, so it needs escaping.
            let digits = piece.as_bytes().get(..2);
            let is_escape = digits.is_some_and(|it| it.iter().all(u8::is_ascii_hexdigit));
            link.push_str(if is_escape { "%" } else { "%25" });
        }
        link.extend(utf8_percent_encode(piece, UNSAFE));
    }
}
