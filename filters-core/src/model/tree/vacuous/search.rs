//! Looks for values that make a formula true, by trying each branch of each OR in turn.

use super::formula::{Claim, Formula, Rows, Variable};
use super::ranges::Ranges;

/// The number of branches can grow exponentially. Ordinary conditions need a few steps each.
const MAX_STEPS: usize = 20_000;

/// Whether some values make `formula` true. It also returns `false` if it runs out of steps.
pub(super) fn is_satisfiable(formula: &Formula) -> bool {
    Search { steps_left: MAX_STEPS }.satisfies(vec![formula], Assumed::default())
}

struct Search {
    steps_left: usize,
}

/// What the current branch has assumed about one row.
#[derive(Clone, Default)]
struct Assumed<'a> {
    /// The values that each variable can still have.
    values: Vec<(&'a Variable, Ranges)>,
    /// Formulas that at least one related row must meet.
    some_row: Vec<(&'a Rows, &'a Formula)>,
    /// Formulas that all related rows must meet.
    every_row: Vec<(&'a Rows, &'a Formula)>,
}

impl<'a> Assumed<'a> {
    /// Returns `false` if the claim contradicts an earlier one.
    fn add(&mut self, claim: &'a Claim) -> bool {
        match self.values.iter_mut().find(|(variable, _)| **variable == claim.variable) {
            Some((_, possible)) => {
                *possible = possible.intersection(&claim.values);
                !possible.is_empty()
            }
            None => {
                self.values.push((&claim.variable, claim.values.clone()));
                !claim.values.is_empty()
            }
        }
    }

    /// The formulas that each of `rows` must meet.
    fn demands_on(&self, rows: &Rows) -> Vec<&'a Formula> {
        let on_rows = self.every_row.iter().filter(|(each, _)| *each == rows);
        on_rows.map(|(_, formula)| *formula).collect()
    }
}

impl Search {
    /// Whether all of `pending` can hold, given what is assumed already.
    fn satisfies<'a>(&mut self, mut pending: Vec<&'a Formula>, mut assumed: Assumed<'a>) -> bool {
        // Each OR waits until everything else is assumed, which rules out many of its branches.
        let mut choices: Vec<&Formula> = Vec::new();
        while let Some(formula) = pending.pop() {
            let Some(steps_left) = self.steps_left.checked_sub(1) else { return false };
            self.steps_left = steps_left;
            match formula {
                Formula::All(parts) => pending.extend(parts),
                Formula::Any(branches) if branches.is_empty() => return false,
                Formula::Any(branches) if branches.len() == 1 => pending.extend(branches),
                Formula::Any(_) => choices.push(formula),
                Formula::Claim(claim) => {
                    let is_consistent = assumed.add(claim);
                    if !is_consistent {
                        return false;
                    }
                }
                Formula::SomeRow(rows, inner) => assumed.some_row.push((rows, inner)),
                Formula::EveryRow(rows, inner) => assumed.every_row.push((rows, inner)),
            }
        }
        let Some(Formula::Any(branches)) = choices.pop() else {
            return self.has_related_rows(&assumed);
        };
        for branch in branches {
            let pending = choices.iter().copied().chain([branch]).collect();
            if self.satisfies(pending, assumed.clone()) {
                return true;
            }
        }
        false
    }

    /// Whether each relation can have rows that meet what was assumed of them.
    fn has_related_rows(&mut self, assumed: &Assumed<'_>) -> bool {
        // Each `some` may be met by a different row, which must meet every `every` as well.
        for &(rows, wanted) in &assumed.some_row {
            let mut one_row = assumed.demands_on(rows);
            one_row.push(wanted);
            if !self.satisfies(one_row, Assumed::default()) {
                return false;
            }
        }
        // Having no related rows would meet any `every`. That does not count as a restriction, so
        // at least one row must be possible.
        let mut checked: Vec<&Rows> = assumed.some_row.iter().map(|(rows, _)| *rows).collect();
        for &(rows, _) in &assumed.every_row {
            if checked.contains(&rows) {
                continue;
            }
            checked.push(rows);
            if !self.satisfies(assumed.demands_on(rows), Assumed::default()) {
                return false;
            }
        }
        true
    }
}
