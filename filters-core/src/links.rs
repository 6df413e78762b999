use std::fmt::{Display, Write};

use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use serde::{Deserialize, Serialize};

use crate::page::Page;
use crate::paged::{Start, Window};
use crate::parse::decode;
use crate::tree::Tree;

/// What could end a link early in a header or an HTML attribute. Escaping it keeps its meaning.
const UNSAFE: &AsciiSet = &CONTROLS
    .add(b' ')
    .add(b'"')
    .add(b'#')
    .add(b'\'')
    .add(b'<')
    .add(b'>')
    .add(b'\\')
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

/// Where a request was sent.
#[derive(Debug, Clone)]
pub(crate) struct Origin {
    pub(crate) path: String,
    pub(crate) query: String,
    pub(crate) had_body: bool,
}

impl Links {
    pub(crate) fn new<T>(origin: &Origin, tree: &Tree, window: &Window, page: &Page<T>) -> Self {
        let params = &tree.schema.spec.params;
        if origin.had_body {
            let mut current = origin.without(&[]);
            current.pop();
            return Self { current, ..Self::default() };
        }
        let base = origin.without(&[params.page_param, params.offset_param, params.cursor_param]);
        let link = |name: &str, position: &dyn Display| {
            let mut link = String::with_capacity(base.len() + 16);
            link.extend([&base, name, "="]);
            _ = write!(link, "{position}");
            link
        };
        let at_page = |number: u64| link(params.page_param, &number);
        let at_offset = |offset: u64| link(params.offset_param, &offset);
        let at_cursor = |cursor: &String| link(params.cursor_param, cursor);
        let last_page = page.pages.map(|pages| pages.max(1));

        match window.start {
            Start::Page(number) => Self {
                current: at_page(number),
                first: Some(at_page(1)),
                prev: (number > 1).then(|| at_page((number - 1).min(last_page.unwrap_or(number)))),
                next: page.has_more.then(|| at_page(number + 1)),
                last: last_page.map(at_page),
            },
            Start::Offset(offset) => Self {
                current: at_offset(offset),
                first: Some(at_offset(0)),
                prev: (offset > 0).then(|| at_offset(offset.saturating_sub(page.size))),
                next: page.has_more.then(|| at_offset(offset + page.size)),
                last: last_page.map(|number| at_offset((number - 1) * page.size)),
            },
            Start::Cursor(ref cursor) => Self {
                current: at_cursor(&cursor.encode(tree)),
                first: Some(at_page(1)),
                prev: page.prev_cursor.as_ref().map(at_cursor),
                next: page.next_cursor.as_ref().map(at_cursor),
                last: last_page.map(at_page),
            },
        }
    }
}

impl Origin {
    /// The request less these parameters, ending in `?` or `&`.
    fn without(&self, names: &[&str]) -> String {
        let mut base = String::with_capacity(self.path.len() + self.query.len() + 2);
        // A client would read `//evil.example/…` as a host.
        if self.path.starts_with("//") {
            base.push_str("/.");
        }
        base.extend(utf8_percent_encode(&self.path, UNSAFE));
        base.push('?');
        for (pair, key, _) in decode::pairs(&self.query) {
            if !names.contains(&decode::name(&key.lossy())) {
                base.extend(utf8_percent_encode(pair, UNSAFE));
                base.push('&');
            }
        }
        base
    }
}
