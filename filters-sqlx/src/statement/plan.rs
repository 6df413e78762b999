//! The ways to read a page, which we call *plans*, and the facts about a request that decide which
//! can be used. All plans give the same rows. `run::plan` chooses among them, and `page` writes the
//! statement for the one chosen.

use filters_core::tree::{Subject, Tree, Window};

use super::alternatives::Alternatives;
use super::runs::{Run, Runs};
use crate::dialect::Dialect;
use crate::lower::substitution::Substitution;
use crate::lower::{is_condition, required_conditions};

/// Past this offset, following an index through the skipped rows is no quicker than sorting.
const MAX_OFFSET: u64 = 5000;

#[derive(Debug, Clone)]
pub(crate) enum Plan {
    /// One SELECT over all matches. One condition may have [another form](super::linked).
    Plain(Option<Substitution>),
    /// The same as a subquery that picks the page's primary keys. See [`keys_first`](super::keys_first).
    KeysFirst(Option<Substitution>),
    /// One SELECT over the first run. If a second follows, this is the page only when it is full.
    FirstRun(Runs),
    /// The keys of each run's first rows, and then the rows of those that make the page.
    BothRuns(Runs),
    /// The keys of the first rows for each side of an OR, and then the rows that make the page.
    Union(Alternatives),
}

impl Plan {
    /// What to try first. Most pages lie within one run, whose statement is the simplest.
    pub(crate) fn by_runs(runs: Runs) -> Self {
        match runs {
            // It can take a scan to find the rows with no related row, so that is not done twice.
            Runs { second: Some(Run::Values), is_related: true, .. } => Self::BothRuns(runs),
            _ => Self::FirstRun(runs),
        }
    }

    /// What to read instead if the first run ends within the page. It starts over, so
    /// that a row that changes meanwhile cannot be on the page twice.
    pub(crate) fn if_short(&self) -> Option<Self> {
        match *self {
            Self::FirstRun(runs) if runs.second.is_some() => Some(Self::BothRuns(runs)),
            _ => None,
        }
    }
}

/// Whether no other plan could beat the plain one.
pub(crate) fn is_always_plain(tree: &Tree, window: &Window) -> bool {
    // A count with the rows reads every match anyway, and a word index has no order.
    counts_with_rows(tree, window)
        || window.offset() > Some(MAX_OFFSET)
        || tree.full_text().is_some()
}

/// Whether anything but soft delete can leave out rows of the table.
pub(crate) fn has_conditions(tree: &Tree) -> bool {
    let schema = tree.schema();
    let mut scopes = tree.access().scopes_on(schema.namespace(), schema.table());
    scopes.next().is_some() || has_filters(tree)
}

/// The same, not counting scopes.
pub(super) fn has_filters(tree: &Tree) -> bool {
    required_conditions(tree).next().is_some() || tree.search_terms().next().is_some()
}

/// Whether the database needs [`Plan::KeysFirst`] to start in the middle of an index.
pub(crate) fn seeks_by_keys(tree: &Tree, dialect: &dyn Dialect) -> bool {
    dialect.seeks_only_in_covering_indexes() && has_conditions(tree)
}

/// Whether the first sort key is a count, a rollup or an `is`. A subquery then runs for every match,
/// and the matches are quicker to sort without their other columns.
pub(crate) fn sorts_by_aggregate(tree: &Tree) -> bool {
    tree.order().next().is_some_and(|key| {
        let path = key.path();
        let is_aggregate = matches!(path.subject(), Subject::Count(_) | Subject::Rollup(_));
        path.via().is_empty() && (is_aggregate || path.subject().column().is_some_and(is_condition))
    })
}

/// Whether the page's own statement counts the total, with `COUNT(*) OVER ()`. It cannot with a
/// cursor, whose condition leaves out the earlier rows, nor stop at `max_total`.
pub(super) fn counts_with_rows(tree: &Tree, window: &Window) -> bool {
    window.counts_inline() && window.cursor().is_none() && tree.schema().max_total().is_none()
}
