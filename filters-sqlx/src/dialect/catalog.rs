//! How [`check`](crate::check()) asks a database about its tables. Each database fills in a
//! [`Catalog`].

use sea_query::Expr;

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
    /// What to change, if text filters would not work in that encoding.
    pub encoding_fix: fn(encoding: &str, ignores_accents: bool) -> Option<&'static str>,
    pub holds: fn(type_name: &str) -> Holds,
    /// What to select to see a column's stored value, whatever its type.
    pub sampled: fn(column: Expr) -> Expr,
    /// Whether `Name` and `name` are two columns.
    pub has_case_sensitive_names: bool,
    /// Whether full-text search works, though slowly, on a table with no word index.
    pub searches_without_index: bool,
}

/// Which database it is, for the rules in `check` about column types and stored values.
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
