//! Enforces the struct's `limits(…)` on one request. Each refusal names its limit.
//!
//! A method with `&self` checks an amount that its caller has counted. A method with `&mut self`
//! adds to a total for the whole request.

use super::Problem;
use super::resolve::relations_along;
use crate::model::schema::{Limits, Relation};
use crate::model::tree::{Crossing, Path};
use crate::primitives::rejection::Code;

/// The limits, and how much of them the request has used.
pub(super) struct Budget {
    limits: &'static Limits,
    conditions: usize,
    /// How many messages about unknown names were asked for.
    reports: usize,
    /// The distinct chains of relations that the request follows, as a tree. `author__team__name`
    /// and `author__name` together take two steps.
    steps: Vec<RelationStep>,
}

/// One relation, as reached by a particular chain of others.
#[derive(PartialEq)]
struct RelationStep {
    /// The position in `Budget::steps` of the step before it. `None` at the start of a path.
    parent: Option<usize>,
    relation: &'static Relation,
}

impl Budget {
    pub(super) fn new(limits: &'static Limits) -> Self {
        Self { limits, conditions: 0, reports: 0, steps: Vec::new() }
    }

    pub(super) fn request(&self, bytes: usize) -> Result<(), Problem> {
        within(bytes, self.limits.request_bytes, "request_bytes", "bytes in a query string or body")
    }

    /// Checks the number of distinct values in a request that has both a query string and a body.
    ///
    /// Each part may have `request_bytes`, but together they may not hold more values than one part
    /// can, which is taken as two fifths of its bytes. Each value is a bind, and databases limit those.
    pub(super) fn values_of_both_parts(&self, values: usize) -> Result<(), Problem> {
        let most = self.limits.request_bytes / 5 * 2;
        within(values, most, "request_bytes", "values in a query string and a body together")
    }

    /// Counts one more condition.
    pub(super) fn condition(&mut self) -> Result<(), Problem> {
        self.conditions += 1;
        within(self.conditions, self.limits.conditions, "conditions", "conditions")
    }

    pub(super) fn list(&self, items: usize) -> Result<(), Problem> {
        within(items, self.limits.list_items, "list_items", "items in one list")
    }

    pub(super) fn text(&self, text: &str) -> Result<(), Problem> {
        let limit = self.limits.text_chars;
        // A text has no more characters than bytes, so a short one need not be counted.
        if text.len() <= limit {
            return Ok(());
        }
        within(text.chars().count(), limit, "text_chars", "characters in one text value")
    }

    /// Checks a text that is matched without regard to accents. In the pattern for it, each letter
    /// becomes a class of up to 74 characters, and databases limit the size of a pattern.
    pub(super) fn accent_text(&self, text: &str) -> Result<(), Problem> {
        within(
            text.chars().count(),
            self.limits.accent_chars,
            "accent_chars",
            "characters in a text that ignores accents",
        )
    }

    pub(super) fn nesting(&self, depth: usize) -> Result<(), Problem> {
        within(depth, self.limits.nesting, "nesting", "levels of nesting")
    }

    pub(super) fn search_terms(&self, terms: usize) -> Result<(), Problem> {
        within(terms, self.limits.search_terms, "search_terms", "search terms")
    }

    pub(super) fn sort_keys(&self, keys: usize) -> Result<(), Problem> {
        within(keys, self.limits.sort_keys, "sort_keys", "sort keys")
    }

    pub(super) fn facets(&self, facets: usize) -> Result<(), Problem> {
        within(facets, self.limits.facets, "facets", "facets")
    }

    pub(super) fn group_keys(&self, keys: usize) -> Result<(), Problem> {
        within(keys, self.limits.group_keys, "group_keys", "keys to group by")
    }

    /// Counts the relations that a path follows, and the one that it may end at.
    pub(super) fn relations(&mut self, crossings: &[Crossing], path: &Path) -> Result<(), Problem> {
        self.follow(relations_along(crossings, path).chain(path.subject.counted()))
    }

    /// Counts a chain of relations. The steps that it shares with an earlier chain are free.
    pub(super) fn follow(
        &mut self,
        relations: impl Iterator<Item = &'static Relation>,
    ) -> Result<(), Problem> {
        let mut parent = None;
        for relation in relations {
            let position = self.find_or_add(RelationStep { parent, relation })?;
            parent = Some(position);
        }
        Ok(())
    }

    /// Returns the position of `step` in `steps`.
    fn find_or_add(&mut self, step: RelationStep) -> Result<usize, Problem> {
        if let Some(position) = self.steps.iter().position(|known| *known == step) {
            return Ok(position);
        }
        within(self.steps.len() + 1, self.limits.relations, "relations", "distinct relations")?;
        self.steps.push(step);
        Ok(self.steps.len() - 1)
    }

    /// Counts one more unknown name, and returns whether it is among the first `most`. Only those
    /// get a message, since each message costs a search for a suggestion.
    pub(super) fn may_report(&mut self, most: usize) -> bool {
        self.reports += 1;
        self.reports <= most
    }
}

/// Checks `amount` against the limit called `name`. `what` says what was counted.
fn within(amount: usize, limit: usize, name: &str, what: &str) -> Result<(), Problem> {
    if amount <= limit {
        return Ok(());
    }
    let message = format!("at most {limit} {what} are allowed (the `{name}` limit)");
    Err(Problem::new(Code::LimitExceeded, message))
}
