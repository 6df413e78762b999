//! Parses relative times such as `now-7d`, `now-1M/M` and `today`. `calendar` supplies the clock
//! and the zone, and `temporal` parses the absolute forms.
//!
//! A relative time is `now`, then any number of steps such as `-7d`, and optionally a unit such as
//! `/M`, which widens the instant to the whole day, week, month or year around it.

use chrono::{Datelike, Days, Months, NaiveDate, NaiveDateTime, TimeDelta};

use super::calendar::Moment;
use super::zone::Zone;

const MALFORMED: &str =
    "is not a relative time; write it as now, now-7d or now-1M/M, with the units s m h d w M y";
const TOO_FAR: &str = "lies outside the years 1 to 9999";

/// Whether `text` is meant as a relative time. It may still be malformed.
pub(crate) fn is_relative(text: &str) -> bool {
    text.starts_with("now") || matches!(text, "today" | "yesterday" | "tomorrow")
}

/// Evaluates a relative time. `now` is in UTC, and `zone` decides where days begin.
pub(super) fn resolve(text: &str, zone: &Zone, now: NaiveDateTime) -> Result<Moment, &'static str> {
    let after_now = match text {
        "today" => "/d",
        "yesterday" => "-1d/d",
        "tomorrow" => "+1d/d",
        _ => text.strip_prefix("now").ok_or(MALFORMED)?,
    };
    match after_now.split_once('/') {
        Some((steps, unit)) => {
            let utc = apply_steps(steps, zone, now)?;
            days_around(zone.to_local(utc).date(), unit)
        }
        None => apply_steps(after_now, zone, now).map(Moment::Instant),
    }
}

/// Moves `utc` by each step of a text such as `-1d+2h`, from left to right.
fn apply_steps(
    mut steps: &str,
    zone: &Zone,
    mut utc: NaiveDateTime,
) -> Result<NaiveDateTime, &'static str> {
    while !steps.is_empty() {
        let (step, later_steps) = Step::parse(steps)?;
        utc = step.apply(zone, utc).ok_or(TOO_FAR)?;
        steps = later_steps;
    }
    Ok(utc)
}

/// The whole day, week, month or year that contains `day`. Weeks start on Monday.
fn days_around(day: NaiveDate, unit: &str) -> Result<Moment, &'static str> {
    match unit {
        "d" => Ok(Moment::Days(day, day)),
        "w" => {
            let monday = day - Days::new(day.weekday().num_days_from_monday().into());
            Ok(Moment::Days(monday, monday + Days::new(6)))
        }
        "M" => Moment::months(day.year(), day.month(), 1).ok_or(TOO_FAR),
        "y" => Moment::months(day.year(), 1, 12).ok_or(TOO_FAR),
        _ => Err(MALFORMED),
    }
}

/// One step, such as `-7d`.
#[derive(Clone, Copy)]
struct Step {
    /// Negative for a step into the past.
    amount: i64,
    unit: Unit,
}

#[derive(Clone, Copy)]
enum Unit {
    Second,
    Minute,
    Hour,
    Day,
    Week,
    Month,
    Year,
}

impl Unit {
    fn from_letter(letter: &str) -> Option<Self> {
        match letter {
            "s" => Some(Self::Second),
            "m" => Some(Self::Minute),
            "h" => Some(Self::Hour),
            "d" => Some(Self::Day),
            "w" => Some(Self::Week),
            "M" => Some(Self::Month),
            "y" => Some(Self::Year),
            _ => None,
        }
    }
}

impl Step {
    /// Parses the step at the start of `text`, and returns it with the remaining text.
    fn parse(text: &str) -> Result<(Self, &str), &'static str> {
        let sign = if text.starts_with('-') { -1 } else { 1 };
        // An unescaped `+` arrives as a space.
        let unsigned = text.strip_prefix(['-', '+', ' ']).ok_or(MALFORMED)?;

        let digit_count = unsigned.bytes().take_while(u8::is_ascii_digit).count();
        if digit_count == 0 {
            return Err(MALFORMED);
        }
        let (digits, after_digits) = unsigned.split_at(digit_count);
        let (letter, rest) = after_digits.split_at_checked(1).ok_or(MALFORMED)?;

        let unit = Unit::from_letter(letter).ok_or(MALFORMED)?;
        let magnitude: u32 = digits.parse().map_err(|_| TOO_FAR)?;
        Ok((Self { amount: sign * i64::from(magnitude), unit }, rest))
    }

    /// Moves `utc` by this step. Returns `None` if that leaves the years 1 to 9999.
    fn apply(self, zone: &Zone, utc: NaiveDateTime) -> Option<NaiveDateTime> {
        let Self { amount, unit } = self;
        // A round trip through local time would move an instant in an hour that occurs twice.
        if amount == 0 {
            return Some(utc);
        }
        // A step of a day or more is taken in local time, so that it keeps the time of day.
        let local = zone.to_local(utc);
        let moved_local = match unit {
            Unit::Second => return add_seconds(utc, amount),
            Unit::Minute => return add_seconds(utc, amount * 60),
            Unit::Hour => return add_seconds(utc, amount * 3600),
            Unit::Day => add_seconds(local, amount * 86_400)?,
            Unit::Week => add_seconds(local, amount * 7 * 86_400)?,
            Unit::Month => add_months(local, amount)?,
            Unit::Year => add_months(local, amount * 12)?,
        };
        Some(zone.to_utc(moved_local))
    }
}

fn add_seconds(from: NaiveDateTime, seconds: i64) -> Option<NaiveDateTime> {
    let delta = TimeDelta::try_seconds(seconds)?;
    from.checked_add_signed(delta).filter(is_in_range)
}

fn add_months(from: NaiveDateTime, months: i64) -> Option<NaiveDateTime> {
    let distance = Months::new(months.unsigned_abs().try_into().ok()?);
    let moved = if months < 0 {
        from.checked_sub_months(distance)
    } else {
        from.checked_add_months(distance)
    };
    moved.filter(is_in_range)
}

fn is_in_range(at: &NaiveDateTime) -> bool {
    (1..=9999).contains(&at.year())
}
