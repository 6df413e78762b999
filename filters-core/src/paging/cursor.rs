//! Cursors: a position in an order, as URL-safe text.
//!
//! Users store them, so every later release must read this format. Version 1 is base64url, with
//! no padding, of these bytes; numbers are big-endian:
//!
//! ```text
//! version (1)  flags (1)  CRC-32 of the order (4)  [of the handler's order (4)]  [of the variants (4)]
//! key…  CRC-32 of all before it (4)
//! ```
//!
//! A key is a tag and then its payload; see `Key::write`. The flags are:
//!
//! | Flag | Meaning |
//! |---|---|
//! | 1 | The page lies before the position |
//! | 2 | The row at the position belongs to the page |
//! | 4 | A handler set the order, whose checksum is present |
//! | 8 | A key is a position in an ordered enum, and the checksum of the variants is present |
//!
//! A cursor on an ordered enum is also valid without flag 8, and is then taken at its word.

use std::borrow::Cow;

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;

use crate::model::tree::{SortKey, Tree};
use crate::model::value::{Kind, Stored};
use crate::primitives::rejection::{Code, Fault, Rejection};

const VERSION: u8 = 1;
const BACKWARD: u8 = 1;
const INCLUSIVE: u8 = 2;
const HANDLERS_ORDER: u8 = 4;
const ENUM_VARIANTS: u8 = 8;
const OTHER_VARIANTS: &str =
    "the values of a sort key have changed since the cursor was made; start again without one";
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
    variants: Option<[u8; 4]>,
    /// False for the cursors that a backend makes for itself, to read in batches.
    is_from_client: bool,
}

impl Cursor {
    /// Just past the row with these sort keys.
    pub(crate) fn past(tree: &Tree, keys: Vec<Key>, backward: bool) -> Self {
        Self {
            handlers_order: handlers_fingerprint(tree),
            variants: variants_fingerprint(tree, &keys),
            keys,
            backward,
            inclusive: false,
            is_from_client: false,
        }
    }

    /// All that this cursor leaves out.
    pub(crate) fn reversed(&self) -> Self {
        Self { backward: !self.backward, inclusive: !self.inclusive, ..self.clone() }
    }

    /// Refuses a cursor that does not fit the order as it is now. Parsing cannot always tell, since
    /// a handler may [set another order](crate::Filter::sorted_by) afterwards.
    pub fn require_same_order(&self, tree: &Tree) -> Result<(), Rejection> {
        let param = tree.schema.spec.params.cursor_param;
        self.fits_order(tree).map_err(|why| Fault::new(param, Code::InvalidCursor, why).into())
    }

    fn fits_order(&self, tree: &Tree) -> Result<(), &'static str> {
        if self.handlers_order != handlers_fingerprint(tree) {
            return Err(OTHER_SORT);
        }
        // By forging cursors, a client could search for the hidden values.
        if self.is_from_client && tree.sorts_by_hidden_value() {
            return Err("this sort has no cursors; use pages");
        }
        if self.variants.is_some() && self.variants != variants_fingerprint(tree, &self.keys) {
            return Err(OTHER_VARIANTS);
        }
        Ok(())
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
            + u8::from(self.handlers_order.is_some()) * HANDLERS_ORDER
            + u8::from(self.variants.is_some()) * ENUM_VARIANTS;
        let mut bytes = Vec::with_capacity(64);
        bytes.extend([VERSION, flags]);
        bytes.extend(fingerprint(tree, tree.clients_order()));
        bytes.extend(self.handlers_order.iter().flatten());
        bytes.extend(self.variants.iter().flatten());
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
        if version != VERSION || flags > BACKWARD | INCLUSIVE | HANDLERS_ORDER | ENUM_VARIANTS {
            return Err("the cursor is from a newer version of this server");
        }
        if take(&mut input) != Some(fingerprint(tree, tree.clients_order())) {
            return Err(OTHER_SORT);
        }
        let mut checksum_if = |flag: u8| match flags & flag {
            0 => Ok(None),
            _ => take(&mut input).map(Some).ok_or(DAMAGED),
        };
        let handlers_order = checksum_if(HANDLERS_ORDER)?;
        let variants = checksum_if(ENUM_VARIANTS)?;
        let mut keys = Vec::new();
        while !input.is_empty() {
            keys.push(Key::read(&mut input).ok_or(DAMAGED)?);
        }
        let cursor = Self {
            keys,
            backward: flags & BACKWARD != 0,
            inclusive: flags & INCLUSIVE != 0,
            handlers_order,
            variants,
            is_from_client: true,
        };
        if handlers_order.is_none() {
            cursor.fits_order(tree)?;
        }
        Ok(cursor)
    }
}

/// A checksum of what the positions among `keys` mean: each ordered enum's variants, up to the
/// one at the position. So adding a variant after that one keeps the cursor valid.
fn variants_fingerprint(tree: &Tree, keys: &[Key]) -> Option<[u8; 4]> {
    let mut checksum = None;
    for (sort_key, key) in tree.order().zip(keys) {
        let (Kind::Enum(choices), &Key::Int(position)) = (sort_key.path.subject.kind(), key) else {
            continue;
        };
        if !choices.is_ordered() {
            continue;
        }
        let checksum = checksum.get_or_insert_with(crc32fast::Hasher::new);
        for variant in choices.variants().iter().filter(|it| it.position() as i64 <= position) {
            let stored = match variant.stored() {
                Stored::Label(label) => label.to_owned(),
                Stored::Number(number) => number.to_string(),
            };
            checksum.update(format!("{}={stored},", variant.name()).as_bytes());
        }
    }
    checksum.map(|checksum| checksum.finalize().to_be_bytes())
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
