//! How `check` asks PostgreSQL about a table, and what its column types store.

use super::types::as_text;
use crate::dialect::catalog::{Catalog, Engine, Holds};

pub static CATALOG: Catalog = Catalog {
    engine: Engine::Postgres,
    kind: "SELECT CASE WHEN relkind = 'r' THEN 'table' ELSE 'other' END FROM pg_class
        WHERE oid = to_regclass(concat_ws('.', quote_ident(nullif($1, '')), quote_ident($2)))",
    // `own` is the column's declared type, `base` is that type or the one behind a domain, and
    // `item` is `base` or an array's element type. The result is a name such as `int8`, `text[]`,
    // `enum mood` or `nondeterministic text`.
    columns: "SELECT a.attname::text,
            concat(CASE WHEN item.typtype = 'e' THEN 'enum ' END,
                CASE WHEN NOT l.collisdeterministic THEN 'nondeterministic ' END,
                item.typname, CASE WHEN base.typcategory = 'A' THEN '[]' END),
            CASE WHEN a.attnotnull OR own.typnotnull THEN '' ELSE 'null' END,
            coalesce((SELECT string_agg(enumlabel, E'\\n') FROM pg_enum WHERE enumtypid = item.oid), '')
        FROM pg_attribute a
        JOIN pg_type own ON own.oid = a.atttypid
        JOIN pg_type base ON base.oid = coalesce(nullif(own.typbasetype, 0), own.oid)
        JOIN pg_type item ON item.oid = CASE WHEN base.typcategory = 'A' THEN base.typelem ELSE base.oid END
        LEFT JOIN pg_collation l ON l.oid = a.attcollation
        WHERE a.attrelid = to_regclass(concat_ws('.', quote_ident(nullif($1, '')), quote_ident($2)))
            AND a.attnum > 0 AND NOT a.attisdropped",
    // `indnkeyatts` leaves out the columns that an index only INCLUDEs.
    indexes: "SELECT i.indexrelid::text, coalesce(a.attname::text, ''),
            CASE WHEN i.indisunique AND i.indpred IS NULL THEN 'unique' WHEN i.indisunique THEN 'partial'
                WHEN pg_get_indexdef(i.indexrelid) LIKE '%to_tsvector(''simple''%' THEN 'words' ELSE '' END
        FROM pg_index i
        CROSS JOIN unnest(i.indkey::int2[]) WITH ORDINALITY AS k (number, position)
        LEFT JOIN pg_attribute a ON a.attrelid = i.indrelid AND a.attnum = k.number
        WHERE i.indrelid = to_regclass(concat_ws('.', quote_ident(nullif($1, '')), quote_ident($2)))
            AND i.indisvalid AND k.position <= i.indnkeyatts
        ORDER BY 1, k.position",
    encoding: "SELECT current_setting('server_encoding')",
    encoding_fix,
    holds,
    sampled: as_text,
    has_case_sensitive_names: true,
    searches_without_index: true,
};

fn encoding_fix(encoding: &str, ignores_accents: bool) -> Option<&'static str> {
    match encoding {
        "LATIN1" if ignores_accents => Some("`ignore_accents` needs a database in UTF8"),
        "UTF8" | "LATIN1" => None,
        _ => Some("text filters need a database in UTF8 or LATIN1"),
    }
}

/// What a column stores, from the type name that the `columns` statement selected.
fn holds(name: &str) -> Holds {
    match name.trim_end_matches("[]").trim_start_matches("nondeterministic ") {
        "bool" => Holds::Bool,
        "int2" | "int4" | "int8" => Holds::Integer,
        "float4" => Holds::Float,
        "float8" => Holds::Double,
        "numeric" => Holds::Decimal,
        "text" | "varchar" | "bpchar" | "citext" | "name" => Holds::Text,
        "uuid" => Holds::Uuid,
        "bytea" => Holds::Bytes,
        "date" => Holds::Date,
        "time" => Holds::Time,
        "timestamp" => Holds::Timestamp,
        "timestamptz" => Holds::TimestampTz,
        "json" | "jsonb" => Holds::Json,
        name if name.starts_with("enum ") => Holds::Enum,
        _ => Holds::Other,
    }
}
