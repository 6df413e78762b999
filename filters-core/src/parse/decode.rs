//! The URL standard's form decoding, which unlike most decoders can refuse bad UTF-8.

use std::borrow::Cow;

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
        let (mut bytes, mut rest) = (Vec::with_capacity(self.text.len()), self.text.as_bytes());
        while let [first, after @ ..] = rest {
            let byte;
            (byte, rest) = match first {
                b'+' => (b' ', after),
                b'%' => escaped(after).unwrap_or((b'%', after)),
                _ => (*first, after),
            };
            bytes.push(byte);
        }
        bytes
    }
}

/// The byte that two leading hex digits stand for, and what follows them.
fn escaped(text: &[u8]) -> Option<(u8, &[u8])> {
    let (digits, rest) = text.split_first_chunk()?;
    let [high, low] = digits.map(|digit| char::from(digit).to_digit(16));
    Some(((high? * 16 + low?) as u8, rest))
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decodes_as_the_url_standard_does() {
        let pieces = ["", "%", "+", "2", "B", "f", "g", "é"];
        for number in 0..pieces.len().pow(5) {
            let text = [1, 8, 64, 512, 4096].map(|place| pieces[number / place % 8]).concat();
            let spaced = text.replace('+', " ");
            let expected = Vec::from_iter(percent_encoding::percent_decode_str(&spaced));
            assert_eq!(Encoded::new(&text, false).bytes(), expected, "{text}");
        }
    }
}
