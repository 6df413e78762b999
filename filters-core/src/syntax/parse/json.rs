//! Reads JSON one level at a time, for `body`, `document` and `literal`.
//!
//! `serde_json::Value` would drop a repeated key, which widens a filter, and round a long decimal.

use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::Problem;
use crate::primitives::rejection::Code;

/// The keys and values of an object, in order and with any repeated keys.
pub(super) type Entries<'a> = Vec<(String, &'a RawValue)>;

/// The top level of a JSON value. What is nested in it stays unparsed.
///
/// Booleans and numbers keep their text, which is parsed like a value in a query string.
pub(super) enum Json<'a> {
    Null,
    Bool(&'a str),
    Number(&'a str),
    Text(String),
    Array(Vec<&'a RawValue>),
    Object(Entries<'a>),
}

impl<'a> Json<'a> {
    /// Checks the syntax of the whole of `text`, which must be an object, and returns its entries.
    pub(super) fn root_object(text: &'a str) -> Result<Entries<'a>, Problem> {
        Self::object(parse(text)?)
    }

    /// Reads the top level of `raw`. As in a query string, no text may hold NUL.
    pub(super) fn read(raw: &'a RawValue) -> Result<Self, Problem> {
        let text = raw.get();
        // A `RawValue` is valid JSON, so its first byte tells its type.
        let json = match text.as_bytes().first() {
            Some(b'n') => Self::Null,
            Some(b't' | b'f') => Self::Bool(text),
            Some(b'"') => Self::Text(parse(text)?),
            Some(b'[') => Self::Array(parse(text)?),
            Some(b'{') => Self::Object(parse::<Object<'a>>(text)?.0),
            _ => Self::Number(text),
        };
        let holds_nul = match &json {
            Self::Text(text) => text.contains('\0'),
            Self::Object(entries) => entries.iter().any(|(key, _)| key.contains('\0')),
            Self::Null | Self::Bool(_) | Self::Number(_) | Self::Array(_) => false,
        };
        if holds_nul { Err("text cannot hold NUL".into()) } else { Ok(json) }
    }

    /// Reads `raw`, which must be an object.
    pub(super) fn object(raw: &'a RawValue) -> Result<Entries<'a>, Problem> {
        match Self::read(raw)? {
            Self::Object(entries) => Ok(entries),
            other => Err(malformed(format!("expected a JSON object, not {other}"))),
        }
    }

    /// Reads `raw`, which must be an array.
    pub(super) fn array(raw: &'a RawValue) -> Result<Vec<&'a RawValue>, Problem> {
        match Self::read(raw)? {
            Self::Array(items) => Ok(items),
            other => Err(malformed(format!("expected a JSON array, not {other}"))),
        }
    }
}

/// The type, for messages.
impl fmt::Display for Json<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Null => "null",
            Self::Bool(_) => "a boolean",
            Self::Number(_) => "a number",
            Self::Text(_) => "a string",
            Self::Array(_) => "an array",
            Self::Object(_) => "an object",
        })
    }
}

/// A problem with the syntax or the shape of a document.
pub(super) fn malformed(message: impl Into<String>) -> Problem {
    Problem::new(Code::InvalidDocument, message)
}

fn parse<'a, T: Deserialize<'a>>(text: &'a str) -> Result<T, Problem> {
    serde_json::from_str(text).map_err(|error| malformed(format!("not valid JSON: {error}")))
}

/// Deserializes an object into its entries. It serves as its own visitor.
struct Object<'a>(Entries<'a>);

impl<'a> Deserialize<'a> for Object<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::new()))
    }
}

impl<'a> Visitor<'a> for Object<'a> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'a>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(entry) = map.next_entry()? {
            self.0.push(entry);
        }
        Ok(self)
    }
}
