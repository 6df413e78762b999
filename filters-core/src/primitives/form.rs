//! Splits a query string into keys and values, and decodes them as the URL standard decodes a form.
//!
//! Unlike the `form_urlencoded` crate, this can refuse invalid UTF-8. The query parser and the page
//! links both read query strings through it.

use std::borrow::Cow;
use std::iter;

use percent_encoding::percent_decode_str;

use super::list::ESCAPED_COMMA;

/// A key or a value from a query string, still percent-encoded.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Encoded<'a>(&'a str);

impl<'a> Encoded<'a> {
    /// Decodes it, and replaces invalid UTF-8. This suits a key, which is then merely unknown.
    pub(crate) fn lossy(self) -> Cow<'a, str> {
        match self.unescaped() {
            Some(bytes) => Cow::Owned(String::from_utf8_lossy(&bytes).into_owned()),
            None => Cow::Borrowed(self.0),
        }
    }

    /// Decodes it, and refuses invalid UTF-8 and NUL.
    pub(crate) fn strict(self) -> Result<Cow<'a, str>, &'static str> {
        let text = match self.unescaped() {
            Some(bytes) => {
                let text = String::from_utf8(bytes)
                    .map_err(|_| "the value is not UTF-8; a literal `%` is written `%25`")?;
                Cow::Owned(text)
            }
            None => Cow::Borrowed(self.0),
        };
        if text.contains('\0') {
            return Err("the value holds NUL; a literal `%` is written `%25`");
        }
        Ok(text)
    }

    /// Decodes a list of texts, and keeps escaped commas apart from separators.
    ///
    /// If the list has both bare commas and `%2C`, only the bare ones separate items, and each
    /// `%2C` becomes an [`ESCAPED_COMMA`]. So `a%2Cb,c` has two items, while `a%2Cb%2Cc` has three.
    pub(crate) fn with_commas_apart(self) -> Result<Cow<'a, str>, &'static str> {
        let text = self.strict()?;
        let bare_commas = self.0.matches(',').count();
        let has_both_forms = bare_commas > 0 && text.matches(',').count() != bare_commas;
        if !has_both_forms {
            return Ok(text);
        }
        let mut items = Vec::new();
        for item in self.0.split(',') {
            items.push(Self(item).lossy().replace(',', ESCAPED_COMMA));
        }
        Ok(Cow::Owned(items.join(",")))
    }

    /// The decoded bytes, or `None` if there is nothing to decode and the text can be borrowed.
    fn unescaped(self) -> Option<Vec<u8>> {
        let has_escapes = self.0.bytes().any(|byte| matches!(byte, b'%' | b'+'));
        if !has_escapes {
            return None;
        }
        // `+` is replaced first, so that a `+` decoded from `%2B` is kept.
        let with_spaces = self.0.replace('+', " ");
        Some(percent_decode_str(&with_spaces).collect())
    }
}

/// Splits a query string. Each item has the whole `key=value` text, then the key and the value.
pub(crate) fn pairs(query: &str) -> impl Iterator<Item = (&str, Encoded<'_>, Encoded<'_>)> {
    query.split('&').filter(|pair| !pair.is_empty()).map(|pair| {
        let (key, value) = pair.split_once('=').unwrap_or((pair, ""));
        (pair, Encoded(key), Encoded(value))
    })
}

/// Strips the `[]` that PHP-style clients add to the key of a list.
pub(crate) fn name(key: &str) -> &str {
    key.strip_suffix("[]").unwrap_or(key)
}

/// Rewrites `a[b][c]` as `a.b.c`. Returns `None` if the name does not have that form.
///
/// A final list index, as in `id[0]`, is dropped. The flag says whether there was one.
pub(crate) fn unbracketed(name: &str) -> Option<(String, bool)> {
    let (first, bracketed) = name.strip_suffix(']')?.split_once('[')?;
    let mut steps: Vec<_> = iter::once(first).chain(bracketed.split("][")).collect();
    let index = steps.pop_if(|last| is_index(last));
    Some((steps.join("."), index.is_some()))
}

fn is_index(step: &str) -> bool {
    !step.is_empty() && step.bytes().all(|byte| byte.is_ascii_digit())
}
