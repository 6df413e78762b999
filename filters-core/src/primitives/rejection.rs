//! The errors of a refused request. The parsers collect each problem as a [`Fault`], and a
//! [`Rejection`] carries them all to the client.

use std::fmt;

use serde::ser::SerializeStruct;
use serde::{Deserialize, Serialize};

use super::advice::{quoted, shortened};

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
    /// An included relation had more rows than its limit, and the rest were left out.
    Truncated,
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

    /// Fails with `faults`, or succeeds if there are none.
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
        if !others.is_empty() {
            write!(f, " (and {} more)", others.len())?;
        }
        Ok(())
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
