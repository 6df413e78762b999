//! Reads and writes comma-separated lists, such as the value of `id__in=1,2,3`.
//!
//! Items are quoted as in CSV: `"Doe, Jo","5"" disk"`. The text has already been decoded by `form`.

use std::borrow::Cow;

/// Marks a comma that was sent as `%2C` and so belongs to its item. NUL is free for this purpose,
/// because a value that contains one is refused.
pub(super) const ESCAPED_COMMA: &str = "\0";

/// Splits a list of names, which has no quoting. Blank names are skipped.
pub(crate) fn names(list: &str) -> impl Iterator<Item = &str> {
    list.split(',').map(str::trim).filter(|name| !name.is_empty())
}

/// An iterator over the items of a list.
///
/// A blank item is `None`, whereas `""` is the empty text.
pub(crate) struct Items<'a> {
    /// The text after the last separator read, or `None` after the last item.
    unread: Option<&'a str>,
}

pub(crate) fn items(list: &str) -> Items<'_> {
    Items { unread: Some(list) }
}

impl<'a> Iterator for Items<'a> {
    type Item = Result<Option<Cow<'a, str>>, &'static str>;

    fn next(&mut self) -> Option<Self::Item> {
        let text = self.unread.take()?.trim();
        let item = match text.strip_prefix('"') {
            Some(after_quote) => self.read_quoted(after_quote).map(|item| Some(Cow::Owned(item))),
            None => Ok(self.read_unquoted(text)),
        };
        Some(item)
    }
}

impl<'a> Items<'a> {
    /// Reads the item at the start of `text`. Returns `None` if it is blank.
    fn read_unquoted(&mut self, text: &'a str) -> Option<Cow<'a, str>> {
        let item = self.read_until_comma(text);
        if item.is_empty() {
            None
        } else if item.contains(ESCAPED_COMMA) {
            Some(Cow::Owned(item.replace(ESCAPED_COMMA, ",")))
        } else {
            Some(Cow::Borrowed(item))
        }
    }

    /// Reads a quoted item and its separator. `text` starts after the opening quote.
    fn read_quoted(&mut self, mut text: &'a str) -> Result<String, &'static str> {
        let mut item = String::new();
        let after_item = loop {
            let (piece, after_quote) =
                text.split_once('"').ok_or("a quoted item has no closing quote")?;
            item.push_str(piece);
            // A doubled quote stands for one quote. A single one closes the item.
            let Some(after_second_quote) = after_quote.strip_prefix('"') else { break after_quote };
            item.push('"');
            text = after_second_quote;
        };

        if let Some(next_items) = after_item.strip_prefix(ESCAPED_COMMA) {
            // The item is closed, so even an escaped comma can only be a separator.
            self.unread = Some(next_items);
        } else {
            let trailing_text = self.read_until_comma(after_item);
            if !trailing_text.is_empty() {
                return Err("a comma must follow a quoted item; write a quote inside as \"\"");
            }
        }
        Ok(item.replace(ESCAPED_COMMA, ","))
    }

    /// Returns the trimmed text before the next comma, and leaves the rest for the next item.
    fn read_until_comma(&mut self, text: &'a str) -> &'a str {
        match text.split_once(',') {
            Some((item, next_items)) => {
                self.unread = Some(next_items);
                item.trim()
            }
            None => {
                self.unread = None;
                text.trim()
            }
        }
    }
}

/// Quotes `item` if [`items`] would not otherwise read it back unchanged.
pub(crate) fn quote(item: String) -> String {
    let needs_quotes =
        item.is_empty() || item.starts_with('"') || item.contains(',') || item.trim() != item;
    if needs_quotes { format!("\"{}\"", item.replace('"', "\"\"")) } else { item }
}
