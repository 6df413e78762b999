//! The names that we give to tables and columns. The first few are static, and so free to clone.

use sea_query::DynIden;

const TABLES: [&str; 8] = ["_f1", "_f2", "_f3", "_f4", "_f5", "_f6", "_f7", "_f8"];
const SORT_KEYS: [&str; 3] = ["_key1", "_key2", "_key3"];
const COLUMNS: [[&str; 4]; 3] = [
    ["_f1_0", "_f1_1", "_f1_2", "_f1_3"],
    ["_f2_0", "_f2_1", "_f2_2", "_f2_3"],
    ["_f3_0", "_f3_1", "_f3_2", "_f3_3"],
];

/// The alias with this number, from 1.
pub(crate) fn table(number: usize) -> DynIden {
    numbered(&TABLES, "_f", number)
}

/// The name of a column that is selected only for a cursor, from 1.
pub(crate) fn sort_key(number: usize) -> DynIden {
    numbered(&SORT_KEYS, "_key", number)
}

fn numbered(known: &[&'static str], prefix: &str, number: usize) -> DynIden {
    known.get(number - 1).map_or_else(|| format!("{prefix}{number}").into(), |&known| known.into())
}

/// The reverse of [`table`].
pub(crate) fn number(table: &DynIden) -> Option<usize> {
    table.inner().strip_prefix("_f")?.parse::<u16>().ok().map(usize::from)
}

/// A name for a column of `table` that no other table has.
pub(crate) fn column(table: &DynIden, position: usize) -> DynIden {
    let known = number(table).and_then(|number| COLUMNS.get(number - 1)?.get(position));
    known.map_or_else(|| format!("{table}_{position}").into(), |&known| known.into())
}
