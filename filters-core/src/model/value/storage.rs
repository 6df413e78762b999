//! The `storage` and `sql_type` attributes, which say how a column represents its values.

/// How a column holds its values, where that varies: the `storage` and `sql_type` attributes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Storage {
    /// As sqlx writes the type on that database.
    Native,
    /// A UUID as lower-case text with hyphens.
    Text,
    /// On SQLite, always `2024-01-31T09:30:00+00:00`, with any fraction.
    Rfc3339,
    /// On SQLite, always `2024-01-31 09:30:00` or `09:30:00`, with any fraction.
    Sql,
    /// On SQLite, seconds since 1970.
    Unix,
    /// On PostgreSQL, a `citext` column.
    Citext,
    /// On PostgreSQL, a column with a nondeterministic collation.
    Nondeterministic,
    /// A UUID as 32 lower-case hex digits.
    Hex,
    /// On SQLite, milliseconds since 1970.
    UnixMillis,
    /// On MariaDB, an `ENUM` column that is read as text.
    Enum,
    /// On MariaDB, a date or a timestamp where zero stands for NULL.
    ZeroDate,
    /// On PostgreSQL, text that is cast to the type of this name, or an array of it.
    Cast(&'static str),
}
