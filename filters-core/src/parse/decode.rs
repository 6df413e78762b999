//! The URL standard's form decoding, which unlike most decoders can refuse bad UTF-8.

use std::borrow::Cow;

use percent_encoding::percent_decode_str;

use crate::scan;

/// A key or a value as it stands in the query string.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Encoded<'a> {
    text: &'a str,
    /// Whether decoding would change nothing, and the text holds no NUL.
    plain: bool,
}

impl<'a> Encoded<'a> {
    #[inline]
    fn new(text: &'a str, known_plain: bool) -> Self {
        Self { text, plain: known_plain || is_plain(text) }
    }

    /// For keys, which are never judged by their bytes: a broken one is just unknown.
    #[inline]
    pub(crate) fn lossy(self) -> Cow<'a, str> {
        if self.plain {
            self.text.into()
        } else {
            String::from_utf8_lossy(&self.bytes()).into_owned().into()
        }
    }

    #[inline]
    pub(super) fn strict(self) -> Result<Cow<'a, str>, &'static str> {
        if self.plain { Ok(self.text.into()) } else { self.checked().map(Cow::Owned) }
    }

    fn checked(self) -> Result<String, &'static str> {
        match String::from_utf8(self.bytes()) {
            Ok(text) if text.contains('\0') => {
                Err("the value holds NUL; a literal `%` is written `%25`")
            }
            Ok(text) => Ok(text),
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

/// With no early exit, this compiles to vector instructions.
fn is_plain(text: &str) -> bool {
    text.bytes().fold(true, |plain, byte| plain & (byte != b'%') & (byte != b'+') & (byte != 0))
}

/// Each `key=value` of a query string: the whole of it, its key and its value.
pub(crate) fn pairs(query: &str) -> impl Iterator<Item = (&str, Encoded<'_>, Encoded<'_>)> {
    let all_plain = is_plain(query);
    scan::pieces(query, b'&').filter(|pair| !pair.is_empty()).map(move |pair| {
        let (key, value) = scan::split(pair, b'=');
        (pair, Encoded::new(key, all_plain), Encoded::new(value.unwrap_or_default(), all_plain))
    })
}

/// A key less the `[]` that PHP-style clients add to lists.
pub(crate) fn name(key: &str) -> &str {
    key.strip_suffix("[]").unwrap_or(key)
}
