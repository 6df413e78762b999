//! A page's links to itself and its neighbours, which are the request's URL with another position.

use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use serde::{Deserialize, Serialize};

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

/// Where a request was sent.
#[derive(Debug, Clone)]
pub(crate) struct Origin {
    pub(crate) path: String,
    pub(crate) query: String,
    pub(crate) had_body: bool,
}

impl Origin {
    /// The request less these parameters, ending in `?` or `&`.
    pub(super) fn without(&self, names: &[&str]) -> String {
        let mut base = String::with_capacity(self.path.len() + self.query.len() + 2);
        // A client would read `//evil.example/…` as a host.
        if self.path.starts_with("//") {
            base.push_str("/.");
        }
        push_escaped(&mut base, &self.path);
        base.push('?');
        for (pair, key, _) in form::pairs(&self.query) {
            let key = key.lossy();
            let indexed = form::unbracketed(&key).map(|(name, _)| name);
            if !names.contains(&form::name(&key))
                && indexed.is_none_or(|name| !names.contains(&&*name))
            {
                push_escaped(&mut base, pair);
                base.push('&');
            }
        }
        base
    }
}

fn push_escaped(link: &mut String, text: &str) {
    for (at, piece) in text.split('%').enumerate() {
        if at > 0 {
            // A `%` that starts no escape was read as itself.
            let digits = piece.as_bytes().get(..2);
            let is_escape = digits.is_some_and(|it| it.iter().all(u8::is_ascii_hexdigit));
            link.push_str(if is_escape { "%" } else { "%25" });
        }
        link.extend(utf8_percent_encode(piece, UNSAFE));
    }
}
