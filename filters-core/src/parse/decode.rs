//! The URL standard's form decoding, which unlike most decoders can refuse bad UTF-8.

use std::borrow::Cow;

use percent_encoding::percent_decode_str;

/// A key or a value as it stands in the query string.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Encoded<'a> {
    text: &'a str,
    /// Whether decoding would change nothing, and the text holds no NUL.
    plain: bool,
}

impl<'a> Encoded<'a> {
    fn new(text: &'a str) -> Self {
        let special =
            text.bytes().fold(false, |found, byte| found | matches!(byte, b'%' | b'+' | 0));
        Self { text, plain: !special }
    }

    /// For keys, which are never judged by their bytes: a broken one is just unknown.
    pub(crate) fn lossy(self) -> Cow<'a, str> {
        if self.plain {
            self.text.into()
        } else {
            String::from_utf8_lossy(&self.bytes()).into_owned().into()
        }
    }

    pub(super) fn strict(self) -> Result<Cow<'a, str>, &'static str> {
        if self.plain {
            return Ok(self.text.into());
        }
        match String::from_utf8(self.bytes()) {
            Ok(text) if text.contains('\0') => {
                Err("the value holds NUL; a literal `%` is written `%25`")
            }
            Ok(text) => Ok(text.into()),
            Err(_) => Err("the value is not UTF-8; a literal `%` is written `%25`"),
        }
    }

    fn bytes(self) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(self.text.len());
        for (at, piece) in self.text.split('+').enumerate() {
            bytes.extend((at > 0).then_some(b' '));
            bytes.extend(percent_decode_str(piece));
        }
        bytes
    }
}

/// Each `key=value` of a query string: the whole of it, its key and its value.
pub(crate) fn pairs(query: &str) -> impl Iterator<Item = (&str, Encoded<'_>, Encoded<'_>)> {
    query.split('&').filter(|pair| !pair.is_empty()).map(|pair| {
        let (key, value) = pair.split_once('=').unwrap_or((pair, ""));
        (pair, Encoded::new(key), Encoded::new(value))
    })
}

/// A key less the `[]` that PHP-style clients add to lists.
pub(crate) fn name(key: &str) -> &str {
    key.strip_suffix("[]").unwrap_or(key)
}
