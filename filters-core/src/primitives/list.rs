//! Comma-separated lists with CSV quoting.

use std::borrow::Cow;

/// A comma that does not separate items. No value can hold a real NUL.
pub(super) const ESCAPED_COMMA: &str = "\0";

/// The items of a list of names, which has no quoting, less the blank ones.
pub(crate) fn names(list: &str) -> impl Iterator<Item = &str> {
    list.split(',').map(str::trim).filter(|name| !name.is_empty())
}

/// The items of a list. A blank item is `None`; a quoted empty one is the empty text.
pub(crate) struct Items<'a>(Option<&'a str>);

pub(crate) fn items(list: &str) -> Items<'_> {
    Items(Some(list))
}

impl<'a> Iterator for Items<'a> {
    type Item = Result<Option<Cow<'a, str>>, &'static str>;
    fn next(&mut self) -> Option<Self::Item> {
        let rest = self.0.take()?.trim();
        if let Some(inside) = rest.strip_prefix('"') {
            return Some(
                self.quoted(inside).map(|item| Some(item.replace(ESCAPED_COMMA, ",").into())),
            );
        }
        let item = self.until_comma(rest);
        let unescaped = if item.contains(ESCAPED_COMMA) {
            item.replace(ESCAPED_COMMA, ",").into()
        } else {
            item.into()
        };
        Some(Ok((!item.is_empty()).then_some(unescaped)))
    }
}

impl<'a> Items<'a> {
    fn until_comma(&mut self, text: &'a str) -> &'a str {
        let (item, rest) = text.split_once(',').unzip();
        self.0 = rest;
        item.unwrap_or(text).trim()
    }

    fn quoted(&mut self, mut rest: &'a str) -> Result<String, &'static str> {
        let mut item = String::new();
        loop {
            let (piece, after) =
                rest.split_once('"').ok_or("a quoted item has no closing quote")?;
            item.push_str(piece);
            match after.strip_prefix('"') {
                Some(after) => rest = after,
                None if after.starts_with(ESCAPED_COMMA) => {
                    self.0 = after.strip_prefix(ESCAPED_COMMA);
                    return Ok(item);
                }
                None if self.until_comma(after).is_empty() => return Ok(item),
                None => {
                    return Err("a comma must follow a quoted item; write a quote inside as \"\"");
                }
            }
            item.push('"');
        }
    }
}

/// `item` as [`items`] reads it back.
pub(crate) fn quote(item: String) -> String {
    if item.is_empty() || item.starts_with('"') || item.contains(',') || item.trim() != item {
        format!("\"{}\"", item.replace('"', "\"\""))
    } else {
        item
    }
}
