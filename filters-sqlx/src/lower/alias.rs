//! The names that we give to tables and columns.

use sea_query::DynIden;

/// The alias with this number, from 1.
pub(crate) fn table(number: usize) -> DynIden {
    // Each use of a column clones its table's alias, which is free for a static one.
    const FIRST: [&str; 8] = ["_f1", "_f2", "_f3", "_f4", "_f5", "_f6", "_f7", "_f8"];
    FIRST.get(number - 1).map_or_else(|| format!("_f{number}").into(), |&alias| alias.into())
}

/// The reverse of [`table`].
pub(crate) fn number(table: &DynIden) -> Option<usize> {
    table.inner().strip_prefix("_f")?.parse::<u16>().ok().map(usize::from)
}

/// A name for a column of `table` that no other table has.
pub(crate) fn column(table: &DynIden, position: usize) -> DynIden {
    format!("{table}_{position}").into()
}

/// The name of a column that is selected only for a cursor, from 1.
pub(crate) fn sort_key(number: usize) -> DynIden {
    format!("_key{number}").into()
}
