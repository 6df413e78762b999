//! Comma-separated lists with CSV quoting.

use std::borrow::Cow;

/// `str::trim`, which is slow even where there is nothing to trim.
#[inline]
pub(crate) fn trim(text: &str) -> &str {
    match text.as_bytes() {
        [b'!'..=b'~', .., b'!'..=b'~'] | [b'!'..=b'~'] => text,
        _ => text.trim(),
    }
}

/// The items of a list of names, which has no quoting, less the blank ones.
pub(crate) fn names(list: &str) -> impl Iterator<Item = &str> {
    let mut rest = Items(Some(list));
    std::iter::from_fn(move || rest.0.map(|text| rest.until_comma(text)))
        .filter(|name| !name.is_empty())
}

/// The items of a list. A blank item is `None`; a quoted empty one is the empty text.
pub(crate) struct Items<'a>(Option<&'a str>);

pub(crate) fn items(list: &str) -> Items<'_> {
    Items(Some(list))
}

impl<'a> Iterator for Items<'a> {
    type Item = Result<Option<Cow<'a, str>>, &'static str>;

    fn next(&mut self) -> Option<Self::Item> {
        let rest = trim(self.0.take()?);
        if let Some(inside) = rest.strip_prefix('"') {
            return Some(self.quoted(inside).map(|item| Some(item.into())));
        }
        let item = self.until_comma(rest);
        Some(Ok((!item.is_empty()).then_some(item.into())))
    }
}

impl<'a> Items<'a> {
    fn until_comma(&mut self, text: &'a str) -> &'a str {
        let comma = text.bytes().position(|byte| byte == b',');
        self.0 = comma.map(|at| &text[at + 1..]);
        trim(&text[..comma.unwrap_or(text.len())])
    }

    fn quoted(&mut self, mut rest: &'a str) -> Result<String, &'static str> {
        let mut item = String::new();
        loop {
            let (piece, after) =
                rest.split_once('"').ok_or("a quoted item has no closing quote")?;
            item.push_str(piece);
            match after.strip_prefix('"') {
                Some(after) => rest = after,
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
