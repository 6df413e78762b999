//! Decides whether two names refer to the same table, for the rules in `access`.
//!
//! That is not always knowable, as with `posts`, `Posts` and `archive.posts`. In doubt, the answer
//! that shows fewer rows is used.

/// A table's name, with its database schema if one is given.
///
/// `==` means that two names are certainly the same table. Use it for rules that show more, such as
/// `unscoped`. Use [`may_be`](Self::may_be) for rules that hide, such as a scope.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct TableName<'a> {
    pub(crate) namespace: Option<&'a str>,
    pub(crate) name: &'a str,
}

impl TableName<'_> {
    /// Whether both could be the same table. A name with no database schema could be in any.
    pub(crate) fn may_be(self, other: TableName<'_>) -> bool {
        if !may_be_one_name(self.name, other.name) {
            return false;
        }
        match (self.namespace, other.namespace) {
            (Some(ours), Some(theirs)) => may_be_one_name(ours, theirs),
            (None, _) | (_, None) => true,
        }
    }
}

/// Compares SQL names in any letter case, since SQLite ignores case and MySQL does in some places.
pub(crate) fn may_be_one_name(a: &str, b: &str) -> bool {
    let a = a.chars().flat_map(char::to_lowercase);
    let b = b.chars().flat_map(char::to_lowercase);
    a.eq(b)
}
