//! The names that we give to tables and columns. They start with `_`, to keep clear of the user's.

use sea_query::DynIden;

/// The table alias with this number, from 1.
pub(crate) fn table(number: usize) -> DynIden {
    // Each use of a column clones its table's alias, which is free for a static one.
    const FIRST: [&str; 8] = ["_f1", "_f2", "_f3", "_f4", "_f5", "_f6", "_f7", "_f8"];
    match FIRST.get(number - 1) {
        Some(&alias) => alias.into(),
        None => format!("_f{number}").into(),
    }
}

/// The number of an alias, if it looks like one from [`table`].
pub(crate) fn table_number(alias: &DynIden) -> Option<usize> {
    let number: u16 = alias.inner().strip_prefix("_f")?.parse().ok()?;
    Some(number.into())
}

/// A name for a column of `table` that no other table has.
pub(crate) fn column(table: &DynIden, position: usize) -> DynIden {
    format!("{table}_{position}").into()
}

/// The name of a column that we select for our own use, such as a sort key. They count from 1.
pub(crate) fn added_column(number: usize) -> DynIden {
    format!("_key{number}").into()
}
