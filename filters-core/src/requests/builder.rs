//! Builds a filter in Rust code, for making links and saved filters.

use std::fmt;

use crate::model::access::Access;
use crate::model::schema::{Filterable, Schema};
use crate::model::tree::{self, Tree};
use crate::model::typed::{Condition, Sort};
use crate::primitives::rejection::Rejection;
use crate::requests::filter::Filter;
use crate::syntax::write;

/// Builds a [`Filter`] in code, held to the same rules as one from a client.
#[must_use]
pub struct FilterBuilder<T>(Filter<T>);

impl<T: Filterable> FilterBuilder<T> {
    pub(crate) fn new() -> Self {
        Self(Filter::new(Tree::new(Schema::of::<T>(), Access::new())))
    }

    /// Adds a condition.
    pub fn matching(mut self, condition: Condition<T>) -> Self {
        self.0.tree.conditions.push(condition.into_node());
        self
    }

    /// Adds search terms, spelled as in `q`.
    pub fn search(mut self, text: impl Into<String>) -> Self {
        self.0.tree.search.texts.push(text.into());
        self
    }

    /// Adds a sort key after those so far.
    pub fn sort(mut self, key: Sort<T>) -> Self {
        self.0.tree.sort.push(key.0);
        self
    }

    /// Validates the filter.
    ///
    /// # Errors
    ///
    /// If a client could not have sent it: a field, an operator or a sort key is not enabled, a
    /// limit is passed, or the query language has no spelling for it.
    pub fn build(mut self) -> Result<Filter<T>, Rejection> {
        tree::canonicalize(&mut self.0.tree.conditions);
        let parsed = Filter::<T>::from_json(&write::body(&self.0.tree)?.to_string())?;
        Rejection::unless_empty(parsed.tree.warnings.clone())?;
        if parsed.tree.conditions != self.0.tree.conditions {
            return Err(write::unwritable(
                "a field's name hides a word that this filter needs, such as `count`",
            ));
        }
        Ok(parsed)
    }
}

impl<T> Clone for FilterBuilder<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> fmt::Debug for FilterBuilder<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("FilterBuilder").field(&self.0.tree).finish()
    }
}
