//! Dead ends: cursor keys for a row that no condition can continue from.
//!
//! They arise when a sort key's field lacks a `storage` attribute that its column needs. The page
//! with that row is still correct, so it is served, and its cursor gets a marker in place of the
//! key. Only a request that follows the cursor fails. The markers are part of the cursor format.

use filters_core::tree::Key;

/// One cause of a dead end.
pub struct DeadEnd {
    /// The bytes that the cursor has in place of the key.
    marker: &'static [u8],
    /// What the log tells the programmer.
    reason: &'static str,
}

pub const ENUM: DeadEnd = DeadEnd {
    marker: b"\0undeclared ENUM column",
    reason: "a sort key is an ENUM column that is read as text; add `#[filter(storage = enum)]` to its field",
};

pub const ZERO_DATE: DeadEnd = DeadEnd {
    marker: b"\0undeclared zero date",
    reason: "a sort key holds `0000-00-00`; add `#[filter(storage = zero_date)]` to its field",
};

impl DeadEnd {
    /// The key to put in the cursor.
    pub fn key(&self) -> Key {
        Key::Bytes(self.marker.to_vec())
    }
}

/// Why a request cannot continue from `key`. `None` for an ordinary key.
pub fn reason(key: &Key) -> Option<&'static str> {
    let Key::Bytes(bytes) = key else { return None };
    let dead_end = [ENUM, ZERO_DATE].into_iter().find(|dead_end| dead_end.marker == bytes)?;
    Some(dead_end.reason)
}
