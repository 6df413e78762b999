//! Chooses how a page is read, among the [plans](crate::statement::plan).
//!
//! The choice depends on the request, the struct and what the database answers within the request.
//! Nothing is timed, and nothing is remembered.

use filters_core::__private::Planning;
use filters_core::tree::Window;

use super::Session;
use crate::driver::IfInteger;
use crate::lower::substitution::Substitution;
use crate::statement::alternatives::Alternatives;
use crate::statement::linked::Linked;
use crate::statement::plan::{self, Plan};
use crate::statement::runs::Runs;
use crate::{Backend, Error};

/// Fewer matches than this are quick to sort. With more, following the sort key's index finds a page
/// of them sooner, even among a million rows.
const MANY_MATCHES: u64 = 5000;

pub(super) struct Choice {
    pub(super) plan: Plan,
    /// The matches, if they were counted far enough to give the page's total.
    pub(super) counted: Option<u64>,
}

impl<DB: Backend> Session<'_, DB> {
    /// `docs/performance.md` has these rules as a table. Keep the two in step.
    pub(super) async fn choose_plan(&mut self, window: &Window) -> Result<Choice, Error> {
        let tree = self.tree;
        let planning = self.statements.planning();
        if planning == Planning::Plain || plan::is_always_plain(tree, window) {
            return Ok(Choice { plan: Plan::Plain(None), counted: None });
        }
        let mut runs = Runs::of(tree, window, DB::DIALECT);
        let mut linked = Linked::of(tree);

        // Runs and a linked condition both follow the sort key's index. If few rows match, a
        // database with no statistics would follow it to its end, so it is asked how many do.
        let must_count = (runs.is_some() || linked.is_some())
            && planning == Planning::Automatic
            && !DB::DIALECT.plans_by_statistics()
            && plan::has_conditions(tree);
        let mut counted = None;
        if must_count {
            let matches = self.count_for_plan(window).await?;
            if matches < MANY_MATCHES {
                runs = None;
                linked = None;
            }
            if window.with_total() {
                counted = Some(matches);
            }
        }

        let plan = if let Some(runs) = runs {
            self.plan_by_runs(runs, window).await?
        } else if let Some(alternatives) = Alternatives::of(tree) {
            Plan::Union(alternatives)
        } else {
            self.plan_for_all_matches(linked, window).await?
        };
        Ok(Choice { plan, counted })
    }

    /// A plan that does not split the matches into runs or alternatives.
    async fn plan_for_all_matches(
        &mut self,
        linked: Option<Linked<'_>>,
        window: &Window,
    ) -> Result<Plan, Error> {
        let substitution = match linked {
            Some(linked) => self.along_index(linked, window).await?,
            None => None,
        };
        let seeks = window.cursor().is_some() && plan::seeks_by_keys(self.tree, DB::DIALECT);
        if seeks || plan::sorts_by_aggregate(self.tree) {
            Ok(Plan::KeysFirst(substitution))
        } else {
            Ok(Plan::Plain(substitution))
        }
    }

    /// Counts far enough to choose a plan, and to give the total too if that is wanted.
    async fn count_for_plan(&mut self, window: &Window) -> Result<u64, Error> {
        let most = match (window.with_total(), self.tree.schema().max_total()) {
            (false, _) => Some(MANY_MATCHES),
            (true, Some(cap)) => Some(MANY_MATCHES.max(cap + 1)),
            (true, None) => None,
        };
        self.count(most).await
    }

    async fn plan_by_runs(&mut self, mut runs: Runs, window: &Window) -> Result<Plan, Error> {
        // An ordinary index has the NULLs at the wrong end, but there may be one with NULLS LAST.
        if !runs.is_index_order && DB::DIALECT.has_nulls_last() {
            runs.places_nulls = self.index_has_order(window, None).await?;
        }
        Ok(Plan::by_runs(runs))
    }

    /// The form of `linked` that lets the database follow the sort key's index, if there is one.
    async fn along_index(
        &mut self,
        linked: Linked<'_>,
        window: &Window,
    ) -> Result<Option<Substitution>, Error> {
        if !DB::DIALECT.plans_by_statistics() {
            let is_indexed = self.index_has_order(window, Some(linked.row_by_row())).await?;
            return Ok(is_indexed.then(|| linked.row_by_row()));
        }
        if !linked.is_worth_looking_up() {
            return Ok(None);
        }
        let mut keys = Vec::new();
        // A struct that is only filtered by can declare `i64` for a column such as `numeric`.
        let mut are_integers = true;
        self.run(linked.lookup(self.statements)?, &mut |row| {
            match DB::read_if_integer(&row, 0)? {
                IfInteger::Integer(key) => keys.extend(key),
                IfInteger::OtherType => are_integers = false,
            }
            Ok(())
        })
        .await?;
        Ok(if are_integers { linked.with_keys(keys) } else { None })
    }

    /// Asks EXPLAIN whether the database would read the matches in the page's order, with no sort.
    async fn index_has_order(
        &mut self,
        window: &Window,
        substitution: Option<Substitution>,
    ) -> Result<bool, Error> {
        let first_rows = self.statements.first_rows(window, substitution)?;
        match self.explain_sql(first_rows).await {
            Ok(explanation) => {
                Ok(!explanation.plan.iter().any(|line| DB::DIALECT.is_full_sort(line)))
            }
            // The answer only serves to make the page quicker, so the request can do without it.
            Err(Error::Database(sqlx::Error::Database(error)))
                if DB::is_explain_denied(&*error) =>
            {
                Ok(false)
            }
            Err(error) => Err(error),
        }
    }
}
