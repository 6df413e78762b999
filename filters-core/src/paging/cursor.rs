//! Cursors: a position in an order, as URL-safe text.
//!
//! Users store them, so every later release must read this format. Version 1 is base64url, with
//! no padding, of these bytes; numbers are big-endian:
//!
//! ```text
//! version (1)  flags (1)  CRC-32 of the order (4)  [of the handler's (4)]  key…  CRC-32 of all before it (4)
//! ```
//!
//! The flags are 1 for backward, 2 for inclusive, and 4 where a handler set the order, whose
//! checksum then follows that of the client's. A key is a tag and then its payload; see `Key::write`.

use std::borrow::Cow;

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;

use crate::model::tree::{SortKey, Tree};
use crate::model::value::Kind;
use crate::words::rejection::{Code, Fault, Rejection};

const VERSION: u8 = 1;
const BACKWARD: u8 = 1;
const INCLUSIVE: u8 = 2;
const HANDLERS_ORDER: u8 = 4;
const OTHER_SORT: &str = "the cursor was made for another sort; send the same sort, or no cursor";
const DAMAGED: &str = "the cursor is damaged; start again without one";

/// The value of one sort key in a row, in whatever form lets the backend compare with it exactly.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Key {
    /// NULL.
    Null,
    /// An integer.
    Int(i64),
    /// A floating-point number.
    Float(f64),
    /// Text.
    Text(String),
    /// Bytes.
    Bytes(Vec<u8>),
}

impl Key {
    fn write(&self, out: &mut Vec<u8>) {
        let mut put = |tag: u8, length: &[u8], payload: &[u8]| {
            out.push(tag);
            out.extend_from_slice(length);
            out.extend_from_slice(payload);
        };
        let length = |bytes: &[u8]| (bytes.len() as u32).to_be_bytes();
        match self {
            Self::Null => put(0, &[], &[]),
            Self::Int(number) => put(1, &[], &number.to_be_bytes()),
            Self::Float(number) => put(2, &[], &number.to_be_bytes()),
            Self::Text(text) => put(3, &length(text.as_bytes()), text.as_bytes()),
            Self::Bytes(bytes) => put(4, &length(bytes), bytes),
        }
    }

    fn read(input: &mut &[u8]) -> Option<Self> {
        let sized = |input: &mut &[u8]| {
            let length = u32::from_be_bytes(take(input)?) as usize;
            Some(input.split_off(..length)?.to_vec())
        };
        Some(match take(input)? {
            [0] => Self::Null,
            [1] => Self::Int(i64::from_be_bytes(take(input)?)),
            [2] => Self::Float(f64::from_be_bytes(take(input)?)),
            [3] => Self::Text(String::from_utf8(sized(input)?).ok()?),
            [4] => Self::Bytes(sized(input)?),
            _ => return None,
        })
    }
}

fn take<const N: usize>(input: &mut &[u8]) -> Option<[u8; N]> {
    input.split_off(..N)?.try_into().ok()
}

/// A position to continue from.
///
/// Its checksum catches damage, not forgery: a backend must treat the keys as a client's input.
#[derive(Debug, Clone, PartialEq)]
pub struct Cursor {
    pub(crate) keys: Vec<Key>,
    pub(crate) backward: bool,
    pub(crate) inclusive: bool,
    handlers_order: Option<[u8; 4]>,
}

impl Cursor {
    /// Just past the row with these sort keys.
    pub(crate) fn past(tree: &Tree, keys: Vec<Key>, backward: bool) -> Self {
        Self { keys, backward, inclusive: false, handlers_order: handlers_fingerprint(tree) }
    }

    /// All that this cursor leaves out.
    pub(crate) fn reversed(&self) -> Self {
        Self { backward: !self.backward, inclusive: !self.inclusive, ..self.clone() }
    }

    /// Refuses a cursor from before a handler [set another order](crate::Filter::sorted_by), which
    /// parsing cannot know of.
    pub fn require_same_order(&self, tree: &Tree) -> Result<(), Rejection> {
        if self.handlers_order == handlers_fingerprint(tree) {
            return Ok(());
        }
        Err(Fault::new(tree.schema.spec.params.cursor_param, Code::InvalidCursor, OTHER_SORT)
            .into())
    }

    /// The sort keys of the row at the position.
    pub fn keys(&self) -> &[Key] {
        &self.keys
    }

    /// Whether the page lies before the position.
    pub fn is_backward(&self) -> bool {
        self.backward
    }

    /// Whether the row at the position belongs to the page.
    pub fn is_inclusive(&self) -> bool {
        self.inclusive
    }

    /// The refusal for a cursor whose keys do not fit the order of `tree`.
    pub fn refusal(tree: &Tree) -> Rejection {
        Fault::new(tree.schema.spec.params.cursor_param, Code::InvalidCursor, DAMAGED).into()
    }

    pub(crate) fn encode(&self, tree: &Tree) -> String {
        let flags = u8::from(self.backward) * BACKWARD
            + u8::from(self.inclusive) * INCLUSIVE
            + u8::from(self.handlers_order.is_some()) * HANDLERS_ORDER;
        let mut bytes = Vec::with_capacity(64);
        bytes.extend([VERSION, flags]);
        bytes.extend(fingerprint(tree, tree.clients_order()));
        bytes.extend(self.handlers_order.iter().flatten());
        self.keys.iter().for_each(|key| key.write(&mut bytes));
        bytes.extend(crc32fast::hash(&bytes).to_be_bytes());
        URL_SAFE_NO_PAD.encode(bytes)
    }

    pub(crate) fn decode(text: &str, tree: &Tree) -> Result<Self, &'static str> {
        if !tree.has_cursors() {
            return Err("a sort by relevance has no cursors; use pages");
        }
        let bytes = URL_SAFE_NO_PAD.decode(text).map_err(|_| DAMAGED)?;
        let (mut input, checksum) = bytes.split_last_chunk().ok_or(DAMAGED)?;
        if crc32fast::hash(input).to_be_bytes() != *checksum {
            return Err(DAMAGED);
        }
        let [version, flags] = take(&mut input).ok_or(DAMAGED)?;
        if version != VERSION || flags > BACKWARD | INCLUSIVE | HANDLERS_ORDER {
            return Err("the cursor is from a newer version of this server");
        }
        if take(&mut input) != Some(fingerprint(tree, tree.clients_order())) {
            return Err(OTHER_SORT);
        }
        let handlers_order =
            (flags & HANDLERS_ORDER != 0).then(|| take(&mut input).ok_or(DAMAGED)).transpose()?;
        let mut keys = Vec::new();
        while !input.is_empty() {
            keys.push(Key::read(&mut input).ok_or(DAMAGED)?);
        }
        Ok(Self {
            keys,
            backward: flags & BACKWARD != 0,
            inclusive: flags & INCLUSIVE != 0,
            handlers_order,
        })
    }
}

fn handlers_fingerprint(tree: &Tree) -> Option<[u8; 4]> {
    tree.handlers_sort.as_ref().map(|_| fingerprint(tree, tree.order()))
}

fn fingerprint<'a>(tree: &Tree, keys: impl Iterator<Item = Cow<'a, SortKey>>) -> [u8; 4] {
    let mut order = Vec::with_capacity(128);
    order.extend(tree.schema.spec.declared_table.bytes());
    for key in keys {
        order.push(b',');
        order.extend([key.descending, key.nulls_first(), key.ignores_case()].map(u8::from));
        if matches!(key.path.subject.kind(), Kind::Enum(choices) if choices.is_ordered()) {
            order.push(b'<');
        }
        for name in key.path.names() {
            order.push(b'.');
            order.extend(name.bytes());
        }
    }
    crc32fast::hash(&order).to_be_bytes()
}
