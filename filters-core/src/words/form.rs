//! The URL standard's form decoding. Unlike `form_urlencoded`, it can refuse bad UTF-8.

use std::borrow::Cow;

use percent_encoding::percent_decode_str;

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
