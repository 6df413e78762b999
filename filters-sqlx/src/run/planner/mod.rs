//! Chooses how a page is read: plainly, or [by runs](crate::statement::plan).
//!
//! Runs win by far on many matches, and lose on few or where the index meets them late. Nothing in
//! a request tells which it is. So the planner counts the matches, times the pages, and remembers
//! both for each kind of request. What it remembers changes a page's speed, and never its rows.

mod kind;
mod memory;
mod record;

use std::time::Instant;

use filters_core::tree::Window;

use self::kind::RequestKind;
use self::record::{Advice, MANY_ROWS, Survey};
use super::Session;
use crate::statement::plan::{Plan, Planning, Runs};
use crate::{Backend, Error};

pub(super) struct Choice {
    pub(super) plan: Plan,
    /// `None` if there was nothing to choose.
    kind: Option<RequestKind>,
}

/// Notes a page's time when it is dropped, so also when the request fails or is given up.
pub(super) struct Stopwatch {
    kind: RequestKind,
    is_by_runs: bool,
    start: Instant,
}

impl<DB: Backend> Session<'_, DB> {
    pub(super) async fn choose(&mut self, window: &Window) -> Result<Choice, Error> {
        let planning = self.source.planning();
        let runs = match planning {
            Planning::Plain => None,
            _ => Runs::of(self.tree, window, DB::DIALECT),
        };
        let (Some(runs), Planning::Chosen) = (runs, planning) else {
            return Ok(Choice { plan: runs.map_or(Plan::Plain, Plan::by), kind: None });
        };
        let kind = RequestKind::of(DB::NAME, self.tree, window, runs);
        let plan = loop {
            match memory::advice(kind) {
                Advice::Plain => break Plan::Plain,
                Advice::ByRuns { places_nulls } => break Plan::by(Runs { places_nulls, ..runs }),
                Advice::Survey { most } => {
                    memory::note_survey(kind, self.survey(window, runs, most).await?)
                }
            }
        };
        Ok(Choice { plan, kind: Some(kind) })
    }

    async fn survey(&mut self, window: &Window, runs: Runs, most: u64) -> Result<Survey, Error> {
        let start = Instant::now();
        let mut rows = self.rows_to_pass(window, runs, most).await?;
        let places_nulls =
            rows >= MANY_ROWS && !runs.is_index_order && self.may_place_nulls(window).await?;
        if places_nulls && !runs.is_related {
            rows = self.rows_to_pass(window, Runs { places_nulls, ..runs }, most).await?;
        }
        Ok(Survey { rows, most, places_nulls, took: start.elapsed() })
    }

    /// Counts the rows that the plain statement may have to read, up to `most`. Along an index,
    /// those are the run that the page starts in. Otherwise they are all matches.
    async fn rows_to_pass(&mut self, window: &Window, runs: Runs, most: u64) -> Result<u64, Error> {
        if (runs.is_index_order || runs.places_nulls) && !runs.is_related {
            self.number(self.source.count_first_run(self.tree, window, runs, most)?).await
        } else {
            self.count(Some(most)).await
        }
    }

    /// Whether the page's own NULLS FIRST or LAST costs little, as with an index made that way.
    async fn may_place_nulls(&mut self, window: &Window) -> Result<bool, Error> {
        let Some(read_cost) = DB::DIALECT.plan_cost() else { return Ok(false) };
        let first_rows = |places_nulls| self.source.first_rows(self.tree, window, places_nulls);
        let (placed, unplaced) = (first_rows(true)?, first_rows(false)?);
        let placed = read_cost(&self.plan_of(placed).await?.plan);
        let unplaced = read_cost(&self.plan_of(unplaced).await?.plan);
        Ok(placed.zip(unplaced).is_none_or(|(placed, unplaced)| placed <= 2.0 * unplaced))
    }
}

impl Choice {
    pub(super) fn stopwatch(&self) -> Option<Stopwatch> {
        let is_by_runs = !matches!(self.plan, Plan::Plain);
        self.kind.map(|kind| Stopwatch { kind, is_by_runs, start: Instant::now() })
    }
}

impl Drop for Stopwatch {
    fn drop(&mut self) {
        memory::note_page(self.kind, self.is_by_runs, self.start.elapsed());
    }
}
