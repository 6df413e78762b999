//! Building blocks for error messages: a client's input in quotes, a list of allowed names, and a
//! "did you mean" suggestion.

/// Cuts `text` to `chars` characters, and adds `…` if anything was cut.
pub(super) fn shortened(text: &str, chars: usize) -> String {
    match text.char_indices().nth(chars) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// A short piece of the client's input, safe to put in a log line.
pub(crate) fn quoted(input: &str) -> String {
    format!("`{}`", shortened(input, 40).replace(char::is_control, "\u{fffd}"))
}

/// Joins names with commas. A long list is cut short and ends in `…`.
pub(crate) fn listing(names: impl Iterator<Item = impl AsRef<str>>) -> String {
    const SHOWN: usize = 40;
    // One more name is taken, to learn whether the list goes on.
    let mut names: Vec<String> = names.take(SHOWN + 1).map(|name| name.as_ref().into()).collect();
    if let Some(extra) = names.get_mut(SHOWN) {
        *extra = "…".into();
    }
    if names.is_empty() { "(none)".into() } else { names.join(", ") }
}

/// The name that `input` is most likely a misspelling of, if any is close enough.
pub fn nearest<S: AsRef<str>>(input: &str, names: impl IntoIterator<Item = S>) -> Option<S> {
    let input = shortened(input, 64).to_lowercase();
    let max_distance = (input.len() / 3).min(3);
    names
        .into_iter()
        // Comparing the lengths is much cheaper than computing the edit distance.
        .filter(|name| name.as_ref().len().abs_diff(input.len()) <= max_distance)
        .map(|name| (strsim::osa_distance(&input, &name.as_ref().to_lowercase()), name))
        .filter(|(distance, _)| *distance <= max_distance)
        .min_by_key(|(distance, _)| *distance)
        .map(|(_, name)| name)
}

/// Suggests the nearest of `names`, or else lists them.
pub(crate) fn advice(input: &str, names: &[impl AsRef<str>]) -> String {
    match nearest(input, names) {
        Some(name) => format!("did you mean `{}`?", name.as_ref()),
        None => format!("allowed: {}", listing(names.iter())),
    }
}
