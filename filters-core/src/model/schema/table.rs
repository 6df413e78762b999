//! When two names mean one table. Where that is in doubt, the answer that shows fewer rows wins.

/// Equal names surely mean one table, which a rule needs before it widens anything.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct TableName<'a> {
    pub(crate) namespace: Option<&'a str>,
    pub(crate) name: &'a str,
}

impl TableName<'_> {
    /// Enough for a rule that narrows. An unnamed database schema may be any.
    pub(crate) fn may_be(self, other: TableName<'_>) -> bool {
        may_be_one_name(self.name, other.name)
            && self.namespace.zip(other.namespace).is_none_or(|(a, b)| may_be_one_name(a, b))
    }
}

/// SQLite ignores the case of names, and MySQL does in some places.
pub(crate) fn may_be_one_name(a: &str, b: &str) -> bool {
    a.chars().flat_map(char::to_lowercase).eq(b.chars().flat_map(char::to_lowercase))
}
