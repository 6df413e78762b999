//! How `check` asks SQLite about a table, and what its column types store.

use crate::dialect::catalog::{Catalog, Engine, Holds};

pub static CATALOG: Catalog = Catalog {
    engine: Engine::Sqlite,
    kind: "SELECT type FROM pragma_table_list(?2) WHERE ?1 IN ('', schema)",
    columns: "SELECT c.name, lower(c.type), iif(c.\"notnull\" OR c.pk > 0, '', 'null'), ''
        FROM pragma_table_list(?2) t, pragma_table_xinfo(t.name, t.schema) c
        WHERE ?1 IN ('', t.schema)",
    // The three parts list the primary key, the ordinary indexes, and any FTS5 table.
    indexes: "WITH t AS (SELECT * FROM pragma_table_list(?2) WHERE ?1 IN ('', schema))
        SELECT name, key, kind FROM (
            SELECT '' AS name, c.name AS key, 'unique' AS kind, c.pk AS position
            FROM t, pragma_table_xinfo(t.name, t.schema) c WHERE c.pk > 0
            UNION ALL
            SELECT i.name, coalesce(c.name, ''), iif(i.\"unique\", iif(i.partial, 'partial', 'unique'), ''), c.seqno
            FROM t, pragma_index_list(t.name, t.schema) i, pragma_index_info(i.name, t.schema) c
            UNION ALL
            SELECT name, '', 'words', 0 FROM pragma_table_list(?2 || '_search')
        ) ORDER BY name, position",
    encoding: "PRAGMA encoding",
    encoding_fix: |_, _| None,
    holds,
    // Each value has a type of its own, which is part of what is checked.
    sampled: |column| column,
    has_case_sensitive_names: false,
    searches_without_index: false,
};

/// What a column stores, from its declared type.
///
/// A declared type only gives a column an affinity, which SQLite derives from parts of the name.
/// Only the text affinity changes what is stored in a way that a comparison notices.
fn holds(name: &str) -> Holds {
    let is_text = ["char", "clob", "text"].iter().any(|part| name.contains(part));
    if is_text && !name.contains("int") { Holds::Text } else { Holds::Anything }
}
