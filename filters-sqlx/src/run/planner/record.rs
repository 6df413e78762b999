//! What is known of one kind of request, and the plan that follows from it.

use std::time::Duration;

/// Fewer rows are sorted in about a millisecond.
pub(super) const MANY_ROWS: u64 = 2000;

/// About the least that a plain statement takes for each row that it reads.
const TIME_FOR_A_ROW: Duration = Duration::from_nanos(200);

/// Tables change, so a record is dropped once its pages have taken this many times what it cost.
const LIFETIME: u32 = 100;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Advice {
    Plain,
    ByRuns {
        places_nulls: bool,
    },
    /// Ask the database first, and count up to `most` rows.
    Survey {
        most: u64,
    },
}

/// What the database said.
#[derive(Debug, Clone, Copy)]
pub(super) struct Survey {
    /// The rows that the plain statement may have to read, counted up to `most`.
    pub(super) rows: u64,
    pub(super) most: u64,
    pub(super) places_nulls: bool,
    pub(super) took: Duration,
}

#[derive(Debug, Default)]
pub(super) struct Record {
    survey: Option<Survey>,
    plain: LastTwo,
    by_runs: LastTwo,
    /// What all pages have taken since the survey.
    spent: Duration,
}

/// A plan's latest times. One slow page may be chance, so it takes two to tell against a plan.
#[derive(Debug, Default, Clone, Copy)]
struct LastTwo([Duration; 2]);

impl LastTwo {
    fn least(self) -> Duration {
        self.0[0].min(self.0[1])
    }

    fn most(self) -> Duration {
        self.0[0].max(self.0[1])
    }
}

impl Record {
    /// A further count is advised only once, since it could outlast each request's timeout.
    pub(super) fn take_advice(&mut self) -> Advice {
        let advice = self.advice();
        if let (Advice::Survey { most }, Some(survey)) = (advice, &mut self.survey) {
            (survey.rows, survey.most) = (most, most);
        }
        advice
    }

    pub(super) fn note_survey(&mut self, survey: Survey) {
        (self.survey, self.spent) = (Some(survey), Duration::ZERO);
    }

    pub(super) fn note_page(&mut self, is_by_runs: bool, took: Duration) {
        let LastTwo(times) = if is_by_runs { &mut self.by_runs } else { &mut self.plain };
        *times = [times[1], took];
        self.spent += took;
        if self.spent > self.cost() * LIFETIME {
            *self = Self::default();
        }
    }

    fn advice(&self) -> Advice {
        let Some(survey) = self.survey else { return Advice::Survey { most: MANY_ROWS } };
        let by_runs = self.by_runs.least();
        // With these many rows, the plain statement cannot be the quicker.
        let enough = by_runs.div_duration_f64(TIME_FOR_A_ROW) as u64;
        match survey.rows {
            ..MANY_ROWS => Advice::Plain,
            rows if rows >= enough || self.plain.least() > by_runs => {
                Advice::ByRuns { places_nulls: survey.places_nulls }
            }
            rows if rows == survey.most => Advice::Survey { most: 2 * enough },
            _ => Advice::Plain,
        }
    }

    /// About what it would take to learn all this again: a survey, and a try of the slower plan.
    fn cost(&self) -> Duration {
        let has_tried_runs = !self.by_runs.most().is_zero();
        let slower = if has_tried_runs {
            self.by_runs.most().max(self.plain.most())
        } else {
            Duration::ZERO
        };
        slower + self.survey.map_or(Duration::ZERO, |survey| survey.took)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const BY_RUNS: Advice = Advice::ByRuns { places_nulls: false };
    const MS: Duration = Duration::from_millis(1);

    /// Serves pages of so many matches, and returns the time of each, with that of its surveys.
    /// `took` gives the time of a page by its number, and by whether it is read by runs.
    fn serve(
        record: &mut Record,
        matches: u64,
        pages: u32,
        took: impl Fn(u32, bool) -> Duration,
    ) -> Vec<Duration> {
        let mut page = |number| {
            let mut surveys = Duration::ZERO;
            loop {
                let advice = record.take_advice();
                let Advice::Survey { most } = advice else {
                    let took = took(number, advice == BY_RUNS);
                    record.note_page(advice == BY_RUNS, took);
                    return surveys + took;
                };
                let rows = matches.min(most);
                let took = MS / 10 + TIME_FOR_A_ROW * rows as u32;
                record.note_survey(Survey { rows, most, places_nulls: false, took });
                surveys += took;
            }
        };
        (0..pages).map(&mut page).collect()
    }

    #[test]
    fn finding_out_costs_a_few_percent_of_the_quicker_plan() {
        for (matches, plain, by_runs) in [
            (100, MS / 5, MS),
            (1_000_000, MS * 7000, MS / 5),
            (20_000, MS * 10, MS * 500),
            (2000, MS * 2, MS * 700),
            (1_000_000, MS * 7000, MS * 300),
        ] {
            const PAGES: u32 = 200_000;
            let took = |_, is_by_runs| if is_by_runs { by_runs } else { plain };
            let all: Duration = serve(&mut Record::default(), matches, PAGES, took).iter().sum();
            let ratio = all.div_duration_f64(plain.min(by_runs) * PAGES);
            assert!((1.0..1.04).contains(&ratio), "{ratio} for {matches}, {plain:?}, {by_runs:?}");
        }
    }

    #[test]
    fn one_slow_page_does_not_change_the_plan() {
        for slow in 0..3 {
            let took = |number, is_by_runs| match is_by_runs {
                true if number == slow => MS * 3000,
                true => MS / 5,
                false => MS * 7000,
            };
            let times = serve(&mut Record::default(), 1_000_000, 10, took);
            assert!(times.iter().all(|&took| took < MS * 7000), "{times:?}");
        }
    }

    #[test]
    fn a_table_that_has_grown_is_counted_again() {
        let mut record = Record::default();
        serve(&mut record, 10, 5, |_, _| MS / 5);
        let took = |_, is_by_runs| if is_by_runs { MS / 5 } else { MS * 200 };
        let times = serve(&mut record, 1_000_000, 5, took);
        assert!(times[0] == MS * 200 && times[1..].iter().all(|&took| took < MS), "{times:?}");
    }

    #[test]
    fn a_further_count_that_fails_is_not_tried_again() {
        let mut record = Record::default();
        serve(&mut record, 1_000_000, 2, |_, _| MS * 50);
        assert_eq!(record.take_advice(), Advice::Survey { most: 500_000 });
        assert_eq!(record.take_advice(), BY_RUNS);
    }
}
