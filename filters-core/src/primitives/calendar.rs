//! Interprets dates and timestamps for one request, using its time zone and its clock.
//!
//! `temporal` parses the absolute forms and `relative` the ones such as `now-7d`. This module
//! chooses between them, applies the zone, and checks that the result is in the supported years.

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

    /// The days from `first` to `last` in `zone`, both included.
    pub(crate) fn of_days(zone: &Zone, first: NaiveDate, last: NaiveDate) -> Self {
        let start = zone.to_utc(first.into());
        let day_after = last + Days::new(1);
        let end = zone.to_utc(day_after.into());

        // An offset can push either end out of the years 1 to 9999, which the databases support.
        let start = start.max(start_of_year(1));
        let end = end.min(start_of_year(10_000));
        Self { first: start, last: end - TimeDelta::microseconds(1) }
    }
}

fn start_of_year(year: i32) -> NaiveDateTime {
    NaiveDate::from_yo_opt(year, 1).map(NaiveDateTime::from).unwrap_or_default()
}

/// What a client's date or timestamp refers to: an instant, or a range of whole days.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Moment {
    /// An instant in UTC.
    Instant(NaiveDateTime),
    /// From one local day to another, both included.
    Days(NaiveDate, NaiveDate),
}

impl Moment {
    /// The days of `count` whole months, starting with `month` of `year`.
    pub(crate) fn months(year: i32, month: u32, count: u32) -> Option<Self> {
        let first = NaiveDate::from_ymd_opt(year, month, 1)?;
        let day_after = first.checked_add_months(Months::new(count))?;
        Some(Self::Days(first, day_after.pred_opt()?))
    }

    /// Refuses a moment that is not wholly in the years 1 to 9999.
    fn within_range(self) -> Result<Self, &'static str> {
        let years = 1..=9999;
        let is_in_range = match self {
            Self::Instant(at) => years.contains(&at.year()),
            Self::Days(first, last) => {
                years.contains(&first.year()) && years.contains(&last.year())
            }
        };
        if is_in_range { Ok(self) } else { Err(OUT_OF_RANGE) }
    }
}

/// A request's time zone and current time. The clock is read once, so that every `now` in a
/// request is the same instant.
#[derive(Debug, Clone)]
pub(crate) struct Calendar {
    pub(crate) zone: Zone,
    /// The current time in UTC, to the microsecond.
    pub(crate) now: NaiveDateTime,
}

impl Calendar {
    pub(crate) fn new(zone: Zone, now: SystemTime) -> Self {
        Self { zone, now: DateTime::<Utc>::from(now).naive_utc().trunc_subsecs(6) }
    }

    /// Reads a value for a timestamp field.
    pub(crate) fn moment(&self, text: &str) -> Result<Moment, &'static str> {
        let moment = if relative::is_relative(text) {
            relative::resolve(text, &self.zone, self.now)?
        } else {
            self.apply_zone(temporal::written(text)?)
        };
        moment.within_range()
    }

    /// Reads a value for a date field, as its first and last day.
    pub(crate) fn days(&self, text: &str) -> Result<(NaiveDate, NaiveDate), &'static str> {
        match self.moment(text).map_err(temporal::as_date_problem)? {
            Moment::Days(first, last) => Ok((first, last)),
            Moment::Instant(utc) => {
                let day = self
                    .day_of_instant(text, utc)
                    .ok_or("is not a date, or midnight on one; write it as 2024-01-31")?;
                Moment::Days(day, day).within_range()?;
                Ok((day, day))
            }
        }
    }

    /// The date that `text` stands for, given that it names the instant `utc`.
    ///
    /// A relative instant such as `now-2h` is the local day that it falls on. A timestamp is a date
    /// only if it is midnight, either in the request's zone or as the client wrote it.
    fn day_of_instant(&self, text: &str, utc: NaiveDateTime) -> Option<NaiveDate> {
        let local = self.zone.to_local(utc);
        if relative::is_relative(text) || local.time() == NaiveTime::MIN {
            return Some(local.date());
        }
        let as_written = match temporal::written(text) {
            Ok(Written::Local(at, _)) => at,
            Ok(Written::Days(..)) | Err(_) => utc,
        };
        if as_written.time() == NaiveTime::MIN { Some(as_written.date()) } else { None }
    }

    /// Converts a timestamp to UTC, by its own offset or else by the request's zone.
    fn apply_zone(&self, written: Written) -> Moment {
        match written {
            Written::Days(first, last) => Moment::Days(first, last),
            Written::Local(at, Some(offset)) => Moment::Instant(at - offset),
            Written::Local(at, None) => Moment::Instant(self.zone.to_utc(at)),
        }
    }
}
