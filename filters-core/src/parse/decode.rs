//! The URL standard's form decoding, which unlike most decoders can refuse bad UTF-8.

use std::borrow::Cow;

use percent_encoding::percent_decode_str;

const AMPERSAND: u8 = 1;
const EQUALS: u8 = 2;
const ESCAPE: u8 = 4;

/// The class of each byte, so that one pass both splits a query and finds what needs decoding.
const CLASSES: [u8; 256] = {
    let mut classes = [0; 256];
    (classes[b'&' as usize], classes[b'=' as usize]) = (AMPERSAND, EQUALS);
    (classes[b'%' as usize], classes[b'+' as usize], classes[0]) = (ESCAPE, ESCAPE, ESCAPE);
    classes
};

/// A key or a value as it stands in the query string.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Encoded<'a> {
    text: &'a str,
    /// Whether decoding would change nothing, and the text holds no NUL.
    plain: bool,
}

impl<'a> Encoded<'a> {
    /// Takes the text before the first byte of a class in `ends` off `rest`, with that byte.
    #[inline]
    fn take(rest: &mut &'a str, ends: u8) -> (Self, u8) {
        let mut seen = 0;
        let end = rest.bytes().position(|byte| {
            seen |= CLASSES[usize::from(byte)];
            seen & ends != 0
        });
        let text;
        (text, *rest) = end.map_or((*rest, ""), |end| (&rest[..end], &rest[end + 1..]));
        (Self { text, plain: seen & ESCAPE == 0 }, seen)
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

    #[inline(never)]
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
pub(crate) fn pairs(mut rest: &str) -> impl Iterator<Item = (&str, Encoded<'_>, Encoded<'_>)> {
    std::iter::from_fn(move || {
        while let Some(after) = rest.strip_prefix('&') {
            rest = after;
        }
        let pair = Some(rest).filter(|rest| !rest.is_empty())?;
        let (key, seen) = Encoded::take(&mut rest, AMPERSAND | EQUALS);
        if seen & EQUALS == 0 {
            return Some((key.text, key, Encoded { text: "", plain: true }));
        }
        let (value, _) = Encoded::take(&mut rest, AMPERSAND);
        Some((&pair[..=key.text.len() + value.text.len()], key, value))
    })
}

/// A key less the `[]` that PHP-style clients add to lists.
pub(crate) fn name(key: &str) -> &str {
    key.strip_suffix("[]").unwrap_or(key)
}
