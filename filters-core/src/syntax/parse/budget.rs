//! The limits on one request. Each refusal names its limit.

use super::Problem;
use crate::model::schema::{Limits, Relation};
use crate::model::tree::{Crossing, Path};
use crate::primitives::rejection::Code;

pub(super) struct Budget {
    limits: &'static Limits,
    conditions: usize,
    reports: usize,
    /// Each distinct path, as the position of the path that it extends and its last relation.
    paths: Vec<(Option<usize>, &'static Relation)>,
}

impl Budget {
    pub(super) fn new(limits: &'static Limits) -> Self {
        Self { limits, conditions: 0, reports: 0, paths: Vec::new() }
    }

    pub(super) fn request(&self, bytes: usize) -> Result<(), Problem> {
        within(bytes, self.limits.request_bytes, "request_bytes", "bytes in a query string or body")
    }

    /// A URL and a body may each be full, but not hold more distinct values than one of them can:
    /// each value is a bind, and databases limit those.
    pub(super) fn values_of_both_parts(&self, values: usize) -> Result<(), Problem> {
        let most = self.limits.request_bytes / 5 * 2;
        within(values, most, "request_bytes", "values in a query string and a body together")
    }

    pub(super) fn condition(&mut self) -> Result<(), Problem> {
        self.conditions += 1;
        within(self.conditions, self.limits.conditions, "conditions", "conditions")
    }

    pub(super) fn list(&self, items: usize) -> Result<(), Problem> {
        within(items, self.limits.list_items, "list_items", "items in one list")
    }

    pub(super) fn text(&self, text: &str) -> Result<(), Problem> {
        let limit = self.limits.text_chars;
        let chars = if text.len() <= limit { 0 } else { text.chars().count() };
        within(chars, limit, "text_chars", "characters in one text value")
    }

    /// Each letter becomes a class of up to 74, and databases limit a pattern's size.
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

    pub(super) fn relations(&mut self, crossings: &[Crossing], path: &Path) -> Result<(), Problem> {
        let crossed = crossings.iter().flat_map(|it| it.via.iter().chain([&it.relation]));
        self.follow(crossed.chain(&path.via).copied().chain(path.subject.counted()))
    }

    pub(super) fn follow(
        &mut self,
        mut path: impl Iterator<Item = &'static Relation>,
    ) -> Result<(), Problem> {
        path.try_fold(None, |reached, relation| self.step(reached, relation).map(Some)).map(drop)
    }

    /// The position of the path that `relation` extends `from` to.
    fn step(&mut self, from: Option<usize>, relation: &'static Relation) -> Result<usize, Problem> {
        if let Some(known) = self.paths.iter().position(|&step| step == (from, relation)) {
            return Ok(known);
        }
        within(self.paths.len() + 1, self.limits.relations, "relations", "distinct relations")?;
        self.paths.push((from, relation));
        Ok(self.paths.len() - 1)
    }

    /// Whether another unknown name gets a message, which costs a search for a suggestion.
    pub(super) fn report(&mut self, most: usize) -> bool {
        self.reports += 1;
        self.reports <= most
    }
}

fn within(amount: usize, limit: usize, name: &str, what: &str) -> Result<(), Problem> {
    if amount <= limit {
        return Ok(());
    }
    let message = format!("at most {limit} {what} are allowed (the `{name}` limit)");
    Err(Problem(Code::LimitExceeded, message))
}
