//! The URL standard's form decoding. Unlike `form_urlencoded`, it can refuse bad UTF-8.

use std::borrow::Cow;

use percent_encoding::percent_decode_str;

use super::list::ESCAPED_COMMA;

/// A key or a value as it stands in the query string.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Encoded<'a>(&'a str);

impl<'a> Encoded<'a> {
    /// For keys: one with broken bytes is just unknown.
    pub(crate) fn lossy(self) -> Cow<'a, str> {
        self.unescaped()
            .map_or(self.0.into(), |bytes| String::from_utf8_lossy(&bytes).into_owned().into())
    }

    pub(crate) fn strict(self) -> Result<Cow<'a, str>, &'static str> {
        let text = self
            .unescaped()
            .map_or(Ok(self.0.into()), |bytes| String::from_utf8(bytes).map(Cow::Owned));
        match text {
            Ok(text) if text.contains('\0') => {
                Err("the value holds NUL; a literal `%` is written `%25`")
            }
            Ok(text) => Ok(text),
            Err(_) => Err("the value is not UTF-8; a literal `%` is written `%25`"),
        }
    }

    /// For a list: the text with [`ESCAPED_COMMA`] for each `%2C`, if it has bare commas too.
    pub(crate) fn with_commas_apart(self) -> Result<Cow<'a, str>, &'static str> {
        let text = self.strict()?;
        if !self.0.contains(',') || text.matches(',').count() == self.0.matches(',').count() {
            return Ok(text);
        }
        let items = self.0.split(',').map(|item| Self(item).lossy().replace(',', ESCAPED_COMMA));
        Ok(items.collect::<Vec<_>>().join(",").into())
    }

    /// `None` if there is nothing to decode.
    fn unescaped(self) -> Option<Vec<u8>> {
        let has_escapes = self.0.bytes().any(|byte| matches!(byte, b'%' | b'+'));
        has_escapes.then(|| percent_decode_str(&self.0.replace('+', " ")).collect())
    }
}

/// Each `key=value` of a query string: the whole of it, its key and its value.
pub(crate) fn pairs(query: &str) -> impl Iterator<Item = (&str, Encoded<'_>, Encoded<'_>)> {
    query.split('&').filter(|pair| !pair.is_empty()).map(|pair| {
        let (key, value) = pair.split_once('=').unwrap_or((pair, ""));
        (pair, Encoded(key), Encoded(value))
    })
}

/// A key less the `[]` that PHP-style clients add to lists.
pub(crate) fn name(key: &str) -> &str {
    key.strip_suffix("[]").unwrap_or(key)
}

/// `a[b][c]` as `a.b.c`, and whether an index such as `[0]` ended it. `None` with no such brackets.
pub(crate) fn unbracketed(name: &str) -> Option<(String, bool)> {
    let (first, steps) = name.strip_suffix(']')?.split_once('[')?;
    let mut steps: Vec<_> = [first].into_iter().chain(steps.split("][")).collect();
    let is_item = steps
        .pop_if(|last| !last.is_empty() && last.bytes().all(|it| it.is_ascii_digit()))
        .is_some();
    Some((steps.join("."), is_item))
}
