//! The names that we give to tables and columns.

use sea_query::DynIden;

/// The alias with this number, from 1.
pub(crate) fn table(number: usize) -> DynIden {
    format!("_f{number}").into()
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
