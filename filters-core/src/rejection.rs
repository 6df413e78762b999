//! Why a request was refused, and the wording helpers for saying so.

use std::fmt;

use serde::ser::SerializeStruct;
use serde::{Deserialize, Serialize};

/// The kind of a [`Fault`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Code {
    /// No such parameter or field.
    UnknownParameter,
    /// The field does not have this operator.
    UnknownOperator,
    /// The rows cannot be sorted by this key.
    UnknownSortKey,
    /// The value does not fit the parameter.
    InvalidValue,
    /// The JSON document is malformed.
    InvalidDocument,
    /// The cursor is damaged, or was made for another sort.
    InvalidCursor,
    /// Parameters that exclude each other were sent together.
    Conflict,
    /// A required filter was not sent.
    Required,
    /// The request is past one of the limits.
    LimitExceeded,
    /// A bulk write had no condition.
    Unfiltered,
    /// A bulk write had a part that would have been ignored.
    Ignored,
    /// The query language has no spelling for a filter that was built in code.
    Unwritable,
    /// A code from a newer server, when a response is deserialized.
    #[serde(other)]
    Other,
}

/// One thing wrong with a request: an error in a [`Rejection`], or a warning on a page.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Fault {
    /// The key as it was sent.
    pub param: String,
    /// The kind of fault.
    pub code: Code,
    /// The cause, and the fix where there is one.
    pub message: String,
}

impl Fault {
    /// A fault of your own, to refuse a request in the same format.
    pub fn new(param: &str, code: Code, message: impl Into<String>) -> Self {
        Self { param: shortened(param, 256), code, message: message.into() }
    }
}

/// A refused request, with all of its faults.
///
/// It is a 422 response of type `application/problem+json`, and serializes as that body.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Rejection {
    faults: Vec<Fault>,
}

impl Rejection {
    /// The faults. Only the first 100 are kept.
    pub fn faults(&self) -> &[Fault] {
        &self.faults
    }

    /// The HTTP status.
    pub fn status(&self) -> u16 {
        422
    }

    pub(crate) fn unless_empty(faults: Vec<Fault>) -> Result<(), Self> {
        if faults.is_empty() { Ok(()) } else { Err(Self { faults }) }
    }
}

impl From<Fault> for Rejection {
    fn from(fault: Fault) -> Self {
        Self { faults: vec![fault] }
    }
}

impl fmt::Display for Rejection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some((first, others)) = self.faults.split_first() else { return Ok(()) };
        if !first.param.is_empty() {
            write!(f, "{}: ", quoted(&first.param))?;
        }
        f.write_str(&first.message)?;
        if others.is_empty() { Ok(()) } else { write!(f, " (and {} more)", others.len()) }
    }
}

impl std::error::Error for Rejection {}

impl Serialize for Rejection {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut problem = serializer.serialize_struct("Rejection", 5)?;
        problem.serialize_field("type", "about:blank")?;
        problem.serialize_field("title", "Unprocessable Content")?;
        problem.serialize_field("status", &self.status())?;
        problem.serialize_field("detail", &self.to_string())?;
        problem.serialize_field("errors", &self.faults)?;
        problem.end()
    }
}

fn shortened(text: &str, chars: usize) -> String {
    match text.char_indices().nth(chars) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// A short piece of the client's input, safe to put in a log line.
pub(crate) fn quoted(input: &str) -> String {
    format!("`{}`", shortened(input, 40).replace(char::is_control, "\u{fffd}"))
}

pub(crate) fn listing(names: impl Iterator<Item = impl AsRef<str>>) -> String {
    const SHOWN: usize = 40;
    let mut names: Vec<String> = names.take(SHOWN + 1).map(|name| name.as_ref().into()).collect();
    if let Some(last) = names.get_mut(SHOWN) {
        *last = "…".into();
    }
    if names.is_empty() { "(none)".into() } else { names.join(", ") }
}

/// The name that `input` is most likely a misspelling of.
pub fn nearest<S: AsRef<str>>(input: &str, names: impl IntoIterator<Item = S>) -> Option<S> {
    let input = shortened(input, 64).to_lowercase();
    let allowed = (input.len() / 3).min(3);
    names
        .into_iter()
        .filter(|name| name.as_ref().len().abs_diff(input.len()) <= allowed)
        .map(|name| (strsim::osa_distance(&input, &name.as_ref().to_lowercase()), name))
        .filter(|(distance, _)| *distance <= allowed)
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
