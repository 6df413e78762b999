//! What a date or a timestamp means to one request, with its zone and its reading of the clock.

use std::time::SystemTime;

use chrono::{
    DateTime, Datelike, Days, Months, NaiveDate, NaiveDateTime, NaiveTime, SubsecRound, TimeDelta,
    Utc,
};

use super::relative;
use super::temporal::{self, Written};
use super::zone::Zone;

const OUT_OF_RANGE: &str = "lies outside the years 1 to 9999 in UTC";

/// Whole days, as their first and last microsecond in UTC. For a date field, no zone shifts them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Period {
    first: NaiveDateTime,
    last: NaiveDateTime,
}

impl Period {
    /// The first instant.
    pub fn first(&self) -> NaiveDateTime {
        self.first
    }

    /// The last instant, which is included.
    pub fn last(&self) -> NaiveDateTime {
        self.last
    }

    pub(crate) fn of_days(zone: &Zone, first: NaiveDate, last: NaiveDate) -> Self {
        let start = |day: NaiveDate| zone.to_utc(day.into());
        // The databases hold no more than these years.
        let bound =
            |year| NaiveDate::from_yo_opt(year, 1).map(NaiveDateTime::from).unwrap_or_default();
        let end = start(last + Days::new(1)).min(bound(10_000));
        Self { first: start(first).max(bound(1)), last: end - TimeDelta::microseconds(1) }
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Moment {
    /// In UTC.
    Instant(NaiveDateTime),
    /// From one local day to another, both included.
    Days(NaiveDate, NaiveDate),
}

impl Moment {
    pub(crate) fn months(year: i32, month: u32, count: u32) -> Option<Self> {
        let first = NaiveDate::from_ymd_opt(year, month, 1)?;
        Some(Self::Days(first, first.checked_add_months(Months::new(count))?.pred_opt()?))
    }

    fn within_range(self) -> Result<Self, &'static str> {
        let years = match self {
            Self::Instant(at) => [at.year(); 2],
            Self::Days(first, last) => [first.year(), last.year()],
        };
        if years.iter().all(|year| (1..=9999).contains(year)) {
            Ok(self)
        } else {
            Err(OUT_OF_RANGE)
        }
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Calendar {
    pub(crate) zone: Zone,
    /// In UTC.
    pub(crate) now: NaiveDateTime,
}

impl Calendar {
    pub(crate) fn new(zone: Zone, now: SystemTime) -> Self {
        Self { zone, now: DateTime::<Utc>::from(now).naive_utc().trunc_subsecs(6) }
    }

    /// Reads a value for a timestamp field.
    pub(crate) fn moment(&self, text: &str) -> Result<Moment, &'static str> {
        if relative::is_relative(text) {
            return relative::resolve(text, &self.zone, self.now)?.within_range();
        }
        self.placed(temporal::written(text)?).within_range()
    }

    /// Reads a value for a date field, as its first and last day.
    pub(crate) fn days(&self, text: &str) -> Result<(NaiveDate, NaiveDate), &'static str> {
        let utc = match self.moment(text).map_err(temporal::as_date_problem)? {
            Moment::Days(first, last) => return Ok((first, last)),
            Moment::Instant(utc) => utc,
        };
        let local = self.zone.to_local(utc);
        let as_written = match temporal::written(text) {
            Ok(Written::Local(at, _)) => at,
            _ => utc,
        };
        let midnight = [local, as_written].into_iter().find(|at| at.time() == NaiveTime::MIN);
        let day = if relative::is_relative(text) { Some(local) } else { midnight };
        let day = day.ok_or("is not a date, or midnight on one; write it as 2024-01-31")?.date();
        Moment::Days(day, day).within_range().map(|_| (day, day))
    }

    fn placed(&self, written: Written) -> Moment {
        match written {
            Written::Days(first, last) => Moment::Days(first, last),
            Written::Local(at, Some(offset)) => Moment::Instant(at - offset),
            Written::Local(at, None) => Moment::Instant(self.zone.to_utc(at)),
        }
    }
}
