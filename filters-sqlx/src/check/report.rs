//! The findings that `check` returns, and how they are printed.

use std::fmt;

use filters_core::tree::{Field, Schema};

/// What [`check`](crate::check()) found. It displays as one line for each finding.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[must_use]
pub struct Report {
    errors: Vec<Finding>,
    missing_indexes: Vec<Finding>,
}

/// One mismatch between a struct and the database.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// The struct, or its field or relation, as in `Post.created_at`.
    pub item: String,
    /// What is wrong, and how to fix it.
    pub message: String,
}

impl Report {
    /// The mismatches that make a request fail, or return the wrong rows.
    pub fn errors(&self) -> &[Finding] {
        &self.errors
    }

    /// The sort and relation keys that no index starts with. These only make a request slow.
    pub fn missing_indexes(&self) -> &[Finding] {
        &self.missing_indexes
    }

    /// Whether there are no errors.
    pub fn is_ok(&self) -> bool {
        self.errors.is_empty()
    }

    /// Adds an error, unless the report has it already.
    pub(super) fn error(&mut self, item: String, message: String) {
        let finding = Finding { item, message };
        if !self.errors.contains(&finding) {
            self.errors.push(finding);
        }
    }

    /// Adds a missing index, unless the report has the same message for any item. Several relations
    /// can need one index.
    pub(super) fn missing_index(&mut self, item: String, message: String) {
        if self.missing_indexes.iter().all(|known| known.message != message) {
            self.missing_indexes.push(Finding { item, message });
        }
    }
}

/// The [`Finding::item`] for a field.
pub(super) fn field_item(schema: &Schema, field: &Field) -> String {
    format!("{}.{}", schema.struct_name(), field.rust_name())
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for finding in &self.errors {
            writeln!(f, "error: {finding}")?;
        }
        for finding in &self.missing_indexes {
            writeln!(f, "slow: {finding}")?;
        }
        Ok(())
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.item, self.message)
    }
}
