//! Cursors: a position in an order, as URL-safe text.
//!
//! Users store them, so every later release must read this format. Version 1 is base64url, with
//! no padding, of these bytes; numbers are big-endian:
//!
//! ```text
//! bytes  content
//! 1      the version
//! 1      the flags
//! 4      CRC-32 of the client's order
//! 4      CRC-32 of the handler's order, only with flag 4
//! 4      CRC-32 of the enum variants, only with flag 8
//! any    the keys, one after another
//! 4      CRC-32 of all the bytes before it
//! ```
//!
//! The first three checksums are *fingerprints*. They tell whether the keys still mean what they
//! did when the cursor was made.
//!
//! A key is a tag of one byte, and then its payload: nothing for NULL, 8 bytes for a number, and
//! for text or bytes a length of 4 bytes and then the content. The flags are:
//!
//! | Flag | Meaning |
//! |---|---|
//! | 1 | The page lies before the position |
//! | 2 | The row at the position belongs to the page |
//! | 4 | A handler set the order, whose checksum is present |
//! | 8 | A key is a position in an ordered enum, and the checksum of the variants is present |
//!
//! A cursor on an ordered enum is also valid without flag 8. Its variants are then not checked.

use std::borrow::Cow;

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;

use crate::model::tree::{SortKey, Tree};
use crate::model::value::{Kind, Stored};
use crate::primitives::rejection::{Code, Fault, Rejection};

const VERSION: u8 = 1;

// The flags.
const BACKWARD: u8 = 1;
const INCLUSIVE: u8 = 2;
const HANDLERS_ORDER: u8 = 4;
const ENUM_VARIANTS: u8 = 8;
const KNOWN_FLAGS: u8 = BACKWARD | INCLUSIVE | HANDLERS_ORDER | ENUM_VARIANTS;

// The tags of keys.
const NULL_TAG: u8 = 0;
const INT_TAG: u8 = 1;
const FLOAT_TAG: u8 = 2;
const TEXT_TAG: u8 = 3;
const BYTES_TAG: u8 = 4;

// Why a cursor is refused.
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
        match self {
            Self::Null => out.push(NULL_TAG),
            Self::Int(number) => {
                out.push(INT_TAG);
                out.extend_from_slice(&number.to_be_bytes());
            }
            Self::Float(number) => {
                out.push(FLOAT_TAG);
                out.extend_from_slice(&number.to_be_bytes());
            }
            Self::Text(text) => {
                out.push(TEXT_TAG);
                write_with_length(out, text.as_bytes());
            }
            Self::Bytes(bytes) => {
                out.push(BYTES_TAG);
                write_with_length(out, bytes);
            }
        }
    }

    /// Reads a key from the start of `input`, and advances past it. `None` if it is damaged.
    fn read(input: &mut &[u8]) -> Option<Self> {
        let [tag] = take(input)?;
        match tag {
            NULL_TAG => Some(Self::Null),
            INT_TAG => Some(Self::Int(i64::from_be_bytes(take(input)?))),
            FLOAT_TAG => Some(Self::Float(f64::from_be_bytes(take(input)?))),
            TEXT_TAG => String::from_utf8(take_with_length(input)?).ok().map(Self::Text),
            BYTES_TAG => take_with_length(input).map(Self::Bytes),
            _ => None,
        }
    }
}

fn write_with_length(out: &mut Vec<u8>, bytes: &[u8]) {
    let length = bytes.len() as u32;
    out.extend_from_slice(&length.to_be_bytes());
    out.extend_from_slice(bytes);
}

/// Removes the first `N` bytes from `input`. `None` if it has fewer.
fn take<const N: usize>(input: &mut &[u8]) -> Option<[u8; N]> {
    input.split_off(..N)?.try_into().ok()
}

/// Removes what [`write_with_length`] wrote from the start of `input`.
fn take_with_length(input: &mut &[u8]) -> Option<Vec<u8>> {
    let length = u32::from_be_bytes(take(input)?) as usize;
    Some(input.split_off(..length)?.to_vec())
}

/// A big-endian CRC-32.
type Fingerprint = [u8; 4];

/// A position to continue from.
///
/// Its checksum catches damage, not forgery: a backend must treat the keys as a client's input.
#[derive(Debug, Clone, PartialEq)]
pub struct Cursor {
    pub(crate) keys: Vec<Key>,
    pub(crate) backward: bool,
    pub(crate) inclusive: bool,
    /// See [`handlers_fingerprint`].
    handlers_order: Option<Fingerprint>,
    /// See [`variants_fingerprint`].
    variants: Option<Fingerprint>,
    /// False for the cursors that a backend makes for itself, to read in batches.
    is_from_client: bool,
}

impl Cursor {
    /// A cursor for the rows after the one with these sort keys, or before it if `backward`.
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

    /// A cursor for exactly the rows that this one leaves out.
    pub(crate) fn reversed(&self) -> Self {
        Self { backward: !self.backward, inclusive: !self.inclusive, ..self.clone() }
    }

    /// Refuses a cursor that does not fit the order as it is now. Parsing cannot always tell, since
    /// a handler may [set another order](crate::Filter::sorted_by) afterwards.
    ///
    /// # Errors
    ///
    /// [`Code::InvalidCursor`], if the order or an ordered enum's variants have changed, or if a
    /// client sent the cursor and the order uses a value that is hidden from it.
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

    fn flags(&self) -> u8 {
        let mut flags = 0;
        if self.backward {
            flags |= BACKWARD;
        }
        if self.inclusive {
            flags |= INCLUSIVE;
        }
        if self.handlers_order.is_some() {
            flags |= HANDLERS_ORDER;
        }
        if self.variants.is_some() {
            flags |= ENUM_VARIANTS;
        }
        flags
    }

    pub(crate) fn encode(&self, tree: &Tree) -> String {
        let mut bytes = Vec::with_capacity(64);
        bytes.extend([VERSION, self.flags()]);
        bytes.extend(order_fingerprint(tree, tree.clients_order()));
        if let Some(fingerprint) = self.handlers_order {
            bytes.extend(fingerprint);
        }
        if let Some(fingerprint) = self.variants {
            bytes.extend(fingerprint);
        }
        for key in &self.keys {
            key.write(&mut bytes);
        }
        let checksum = crc32fast::hash(&bytes);
        bytes.extend(checksum.to_be_bytes());
        URL_SAFE_NO_PAD.encode(bytes)
    }

    /// Reads a client's cursor. An error is the message for that client.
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
        if version != VERSION || flags & !KNOWN_FLAGS != 0 {
            return Err("the cursor is from a newer version of this server");
        }
        if take(&mut input) != Some(order_fingerprint(tree, tree.clients_order())) {
            return Err(OTHER_SORT);
        }
        let mut handlers_order = None;
        if flags & HANDLERS_ORDER != 0 {
            handlers_order = Some(take(&mut input).ok_or(DAMAGED)?);
        }
        let mut variants = None;
        if flags & ENUM_VARIANTS != 0 {
            variants = Some(take(&mut input).ok_or(DAMAGED)?);
        }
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
        // A handler sets its order only after parsing. So a cursor for such an order is checked
        // later, by `require_same_order`.
        if handlers_order.is_none() {
            cursor.fits_order(tree)?;
        }
        Ok(cursor)
    }
}

/// The fingerprint of the ordered enums among the sort keys. `None` if no key is a position in one.
///
/// Such a key is a variant's position, whose meaning depends on the variants up to that one. Only
/// those count, so adding a variant after it keeps the cursor valid.
fn variants_fingerprint(tree: &Tree, keys: &[Key]) -> Option<Fingerprint> {
    let mut checksum = None;
    for (sort_key, key) in tree.order().zip(keys) {
        let Kind::Enum(choices) = sort_key.path.subject.kind() else { continue };
        let &Key::Int(position) = key else { continue };
        if !choices.is_ordered() {
            continue;
        }
        let checksum = checksum.get_or_insert_with(crc32fast::Hasher::new);
        for variant in choices.variants() {
            if variant.position() as i64 > position {
                continue;
            }
            let stored = match variant.stored() {
                Stored::Label(label) => label.to_owned(),
                Stored::Number(number) => number.to_string(),
            };
            checksum.update(format!("{}={stored},", variant.name()).as_bytes());
        }
    }
    checksum.map(|checksum| checksum.finalize().to_be_bytes())
}

/// The fingerprint of the order that a handler has set, if it has set one.
fn handlers_fingerprint(tree: &Tree) -> Option<Fingerprint> {
    tree.handlers_sort.as_ref().map(|_| order_fingerprint(tree, tree.order()))
}

/// The fingerprint of the table, and of each sort key's path and way of sorting. The bytes that it
/// hashes are part of the cursor format.
fn order_fingerprint<'a>(tree: &Tree, keys: impl Iterator<Item = Cow<'a, SortKey>>) -> Fingerprint {
    let mut order = Vec::with_capacity(128);
    order.extend(tree.schema.spec.declared_table.bytes());
    for key in keys {
        order.push(b',');
        order.extend([key.descending, key.nulls_first(), key.ignores_case()].map(u8::from));
        // An ordered enum sorts by position, which is another order than that of its stored values.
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
