//! Cursor keys for a position that no condition can name. The page that meets one is right, so it
//! is served, and only going on from it is an error. This is part of the cursor format.

use filters_core::tree::Key;

/// The bytes of such a key, and what the log says.
pub struct DeadEnd(&'static [u8], &'static str);

pub const ENUM: DeadEnd = DeadEnd(
    b"\0undeclared ENUM column",
    "a sort key is an ENUM column that is read as text; add `#[filter(storage = enum)]` to its field",
);
pub const ZERO_DATE: DeadEnd = DeadEnd(
    b"\0undeclared zero date",
    "a sort key holds `0000-00-00`; add `#[filter(storage = zero_date)]` to its field",
);

impl DeadEnd {
    pub fn key(&self) -> Key {
        Key::Bytes(self.0.to_vec())
    }
}

pub fn reason(key: &Key) -> Option<&'static str> {
    let Key::Bytes(bytes) = key else { return None };
    [ENUM, ZERO_DATE].into_iter().find(|end| end.0 == bytes).map(|end| end.1)
}
