//! How `check` asks MariaDB and MySQL about a table, and what their column types store.

use sea_query::{Expr, Func};

use crate::dialect::catalog::{Catalog, Engine, Holds};

pub static CATALOG: Catalog = Catalog {
    engine: Engine::MySql,
    // For BINARY the full type is selected, which has the length: `binary(16)`.
    columns: "SELECT COLUMN_NAME, IF(DATA_TYPE = 'binary', COLUMN_TYPE, DATA_TYPE), IF(IS_NULLABLE = 'YES', 'null', ''), ''
        FROM information_schema.COLUMNS
        WHERE TABLE_SCHEMA = COALESCE(NULLIF(?, ''), DATABASE()) AND TABLE_NAME = ?",
    kind: "SELECT IF(TABLE_TYPE = 'VIEW', 'view', 'table') FROM information_schema.TABLES
        WHERE TABLE_SCHEMA = COALESCE(NULLIF(?, ''), DATABASE()) AND TABLE_NAME = ?",
    indexes: "SELECT INDEX_NAME, COALESCE(COLUMN_NAME, ''),
            IF(NON_UNIQUE = 0, 'unique', IF(INDEX_TYPE = 'FULLTEXT', 'words', ''))
        FROM information_schema.STATISTICS
        WHERE TABLE_SCHEMA = COALESCE(NULLIF(?, ''), DATABASE()) AND TABLE_NAME = ?
        ORDER BY INDEX_NAME, SEQ_IN_INDEX",
    encoding: "SELECT @@character_set_connection",
    encoding_fix,
    holds,
    sampled,
    has_case_sensitive_names: false,
    searches_without_index: false,
};

fn encoding_fix(encoding: &str, _ignores_accents: bool) -> Option<&'static str> {
    match encoding {
        "utf8mb4" | "utf8mb3" => None,
        _ => Some("remove `charset` from the URL"),
    }
}

/// `CONCAT` turns a value of any type into text.
fn sampled(column: Expr) -> Expr {
    Func::cust("CONCAT").arg(column).into()
}

/// What a column stores, from the type name that the `columns` statement selected.
fn holds(name: &str) -> Holds {
    match name {
        "tinyint" | "smallint" | "mediumint" | "int" | "bigint" | "bit" | "year" => Holds::Integer,
        "float" => Holds::Float,
        "double" => Holds::Double,
        "decimal" => Holds::Decimal,
        "enum" => Holds::Enum,
        "uuid" => Holds::Uuid,
        "date" => Holds::Date,
        "time" => Holds::Time,
        "datetime" | "timestamp" => Holds::Timestamp,
        "json" => Holds::Json,
        "set" | "inet4" | "inet6" => Holds::Text,
        name if name.ends_with("char") || name.ends_with("text") => Holds::Text,
        name if name.contains("binary") || name.ends_with("blob") => Holds::Bytes,
        _ => Holds::Other,
    }
}
