//! [`Item`], the response for a single row, and [`NotFound`], the one for its absence.

use std::{fmt, slice};

use serde::{Serialize, Serializer};

use super::masking::{Presentation, RowSource};
use crate::model::schema::Filterable;
use crate::model::tree::Tree;
use crate::primitives::rejection::Fault;

/// One row, as a [`One`](crate::One) asked for it.
///
/// It is an axum response, and serializes as the row itself, with no envelope. As in a
/// [`Page`](crate::Page), it leaves out what `fields` did not choose and what the caller must not see.
#[derive(Debug, Clone)]
pub struct Item<T> {
    /// The row. Serialize the `Item` and not this, which still has its concealed values.
    pub row: T,
    /// What was skipped or cut short. The response has no place for these, so it does not show them.
    pub warnings: Vec<Fault>,
    pub(crate) presentation: Presentation<T>,
}

impl<T: Filterable> Item<T> {
    /// For backends: the item for a row that was read for `tree`.
    #[doc(hidden)]
    pub fn new(tree: &Tree, mut row: T, mut later_warnings: Vec<Fault>) -> Self {
        let source = RowSource { as_any: Some(|row: &mut T| row), columns: None };
        let presentation = Presentation::of_fetched::<T>(tree, slice::from_mut(&mut row), source);
        let mut warnings = tree.warnings.clone();
        warnings.append(&mut later_warnings);
        Self { row, warnings, presentation }
    }
}

impl<T> Item<T> {
    /// Converts the row, as [`Page::map`](crate::Page::map) does. The values that the caller must not
    /// see are blanked before `convert` gets it.
    pub fn map<U>(mut self, convert: impl FnOnce(T) -> U) -> Item<U> {
        let presentation = self.presentation.before_converting(slice::from_mut(&mut self.row));
        Item { row: convert(self.row), warnings: self.warnings, presentation }
    }

    /// Overwrites the row's secrets. If that fails, serializing still drops their keys or fails too.
    #[cfg(feature = "axum")]
    pub(crate) fn blank_if_possible(&mut self) {
        _ = self.presentation.blank(slice::from_mut(&mut self.row));
    }
}

impl<T: Serialize> Serialize for Item<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.presentation.serialize(&self.row, serializer)
    }
}

/// The 404 response for a row that does not exist, or that the caller may not see.
///
/// Its body is a problem document that is the same in both cases. List it among a route's `responses`
/// to describe it in OpenAPI.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct NotFound;

impl fmt::Display for NotFound {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("there is no such row")
    }
}

impl std::error::Error for NotFound {}
