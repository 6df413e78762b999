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
    /// What is wrong, and what mends it.
    pub message: String,
}

impl Report {
    /// What makes a request fail, or return the wrong rows.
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

    pub(super) fn error(&mut self, item: String, message: impl Into<String>) {
        push_new(&mut self.errors, Finding { item, message: message.into() });
    }

    pub(super) fn missing_index(&mut self, item: String, message: String) {
        if self.missing_indexes.iter().all(|known| known.message != message) {
            self.missing_indexes.push(Finding { item, message });
        }
    }
}

fn push_new(findings: &mut Vec<Finding>, finding: Finding) {
    if !findings.contains(&finding) {
        findings.push(finding);
    }
}

pub(super) fn item(schema: &Schema, field: &Field) -> String {
    format!("{}.{}", schema.struct_name(), field.rust_name())
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.errors.iter().try_for_each(|finding| writeln!(f, "error: {finding}"))?;
        self.missing_indexes.iter().try_for_each(|finding| writeln!(f, "slow: {finding}"))
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.item, self.message)
    }
}
