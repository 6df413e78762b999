//! What each database says of its own tables.

#[cfg(feature = "mysql")]
pub(super) mod mysql;
#[cfg(feature = "postgres")]
pub(super) mod postgres;
#[cfg(feature = "sqlite")]
pub(super) mod sqlite;

/// The statements about a table bind its database schema, or `''` for the current one, and its
/// name. All that they select is text.
#[derive(Debug)]
pub struct Catalog {
    pub engine: Engine,
    /// `table` for a plain one, whose constraints say all that there is to know.
    pub kind: &'static str,
    /// For each column: its name, its type, `null` if it may be, and an enum's labels.
    pub columns: &'static str,
    /// For each column of each index, in order: the index's name, the column or `''`, and `unique`,
    /// `partial` for a unique one with a condition, `words` for a word index, or `''`.
    pub indexes: &'static str,
    /// The encoding that text is compared in.
    pub encoding: &'static str,
    pub holds: fn(type_name: &str) -> Holds,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Engine {
    Sqlite,
    Postgres,
    MySql,
}

/// What a column's type holds, or each element of an array type.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Holds {
    Bool,
    Integer,
    Float,
    Double,
    Decimal,
    Text,
    Enum,
    Uuid,
    Bytes,
    Date,
    Time,
    Timestamp,
    TimestampTz,
    Json,
    /// Whatever was stored.
    Anything,
    Other,
}
