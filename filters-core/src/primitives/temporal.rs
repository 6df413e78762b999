//! Parses absolute dates, times and timestamps as clients write them. `calendar` then applies the
//! request's time zone.
//!
//! Each error is the end of a sentence. The caller puts the client's input before it.

use std::ops::RangeInclusive;

use chrono::{DateTime, Days, Months, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta};

const NOT_A_DATE: &str = "is not a date; write it as 2024-01-31";
const NOT_IN_CALENDAR: &str = "is not a date of the calendar";
const NOT_A_TIME: &str = "is not a time; write it as 09:30 or 09:30:00.5";
const NOT_A_TIMESTAMP: &str = "is not a timestamp; write it as 2024-01-31T09:30:00Z or 2024-01-31";

/// A date or a timestamp as the client wrote it, before the request's zone is applied.
pub(crate) enum Written {
    /// The first and last day of a date or a month.
    Days(NaiveDate, NaiveDate),
    /// A date and a time, with the offset from UTC if one was given.
    Local(NaiveDateTime, Option<TimeDelta>),
}

/// Parses Unix time, a month such as `2024-02`, a date, or a timestamp.
pub(crate) fn written(text: &str) -> Result<Written, &'static str> {
    if !text.is_empty() && is_all_digits(text) {
        let utc = unix(text)?;
        return Ok(Written::Local(utc, Some(TimeDelta::zero())));
    }
    if let Some((year, month)) = text.split_once(['-', '/'])
        && let Some(year) = number(year, 4..=4)
        && let Some(month) = number(month, 1..=2)
    {
        let first = NaiveDate::from_ymd_opt(year.cast_signed(), month, 1)
            .ok_or("is not a month of the calendar")?;
        let last = first + Months::new(1) - Days::new(1);
        return Ok(Written::Days(first, last));
    }
    let Some((date_text, time_and_zone)) = text.split_once(['T', 't', ' ']) else {
        let day = date(text).map_err(as_timestamp_problem)?;
        return Ok(Written::Days(day, day));
    };

    let day = date(date_text).map_err(as_timestamp_problem)?;
    let zone_start = time_and_zone.find(['Z', 'z', '+', '-', ' ']).unwrap_or(time_and_zone.len());
    let (time_text, zone_text) = time_and_zone.split_at(zone_start);
    let time = time_of_day(time_text).ok_or(NOT_A_TIMESTAMP)?;
    if zone_text.is_empty() {
        return Ok(Written::Local(day.and_time(time), None));
    }
    let offset = offset(zone_text).ok_or(NOT_A_TIMESTAMP)?;
    Ok(Written::Local(day.and_time(time), Some(offset)))
}

/// Parses a value for a time field.
pub(crate) fn time(text: &str) -> Result<NaiveTime, &'static str> {
    time_of_day(text).ok_or(NOT_A_TIME)
}

/// Rewords an error from [`written`] for a date field.
pub(crate) fn as_date_problem(problem: &'static str) -> &'static str {
    if problem == NOT_A_TIMESTAMP { NOT_A_DATE } else { problem }
}

/// Rewords an error from [`date`] for a timestamp field.
fn as_timestamp_problem(problem: &'static str) -> &'static str {
    if problem == NOT_A_DATE { NOT_A_TIMESTAMP } else { problem }
}

/// Parses `2024-01-31` or `2024/1/31`.
fn date(text: &str) -> Result<NaiveDate, &'static str> {
    let separator = if text.contains('/') { '/' } else { '-' };
    let (year_digits, rest) = text.split_once(separator).ok_or(NOT_A_DATE)?;
    let (month_digits, day_digits) = rest.split_once(separator).ok_or(NOT_A_DATE)?;

    // Each part may have four digits for now, so that `31/01/2024` gets the advice below.
    let year = number(year_digits, 1..=4).ok_or(NOT_A_DATE)?;
    let month = number(month_digits, 1..=4).ok_or(NOT_A_DATE)?;
    let day = number(day_digits, 1..=4).ok_or(NOT_A_DATE)?;

    // `01/02/03` could be in any order, so a year has at least three digits.
    if year_digits.len() < 3 {
        return Err("is ambiguous; write the full year first, as in 2024-01-31");
    }
    if year == 0 || month_digits.len() > 2 || day_digits.len() > 2 {
        return Err(NOT_IN_CALENDAR);
    }
    NaiveDate::from_ymd_opt(year.cast_signed(), month, day).ok_or(NOT_IN_CALENDAR)
}

/// Parses Unix seconds or milliseconds, which are told apart by their number of digits.
///
/// Other lengths are refused. They are more likely a date with no separators, or another unit.
fn unix(digits: &str) -> Result<NaiveDateTime, &'static str> {
    let millis = match (digits.len(), digits.parse::<i64>()) {
        (9 | 10, Ok(seconds)) => seconds * 1000,
        (12 | 13, Ok(millis)) => millis,
        _ => return Err("is neither Unix seconds nor milliseconds; write a date as 2024-01-31"),
    };
    DateTime::from_timestamp_millis(millis).map(|at| at.naive_utc()).ok_or(NOT_A_TIMESTAMP)
}

/// Parses `9:30`, `09:30:00` or `09:30:00.5`.
fn time_of_day(text: &str) -> Option<NaiveTime> {
    let (hour, rest) = text.split_once(':')?;
    let (minute, seconds) = rest.split_once(':').unwrap_or((rest, "00"));
    let (second, fraction) = seconds.split_once('.').unwrap_or((seconds, "0"));
    NaiveTime::from_hms_micro_opt(
        number(hour, 1..=2)?,
        number(minute, 2..=2)?,
        number(second, 2..=2)?,
        microseconds(fraction)?,
    )
}

/// Converts the digits after a decimal point to microseconds, so `5` gives 500,000.
fn microseconds(fraction: &str) -> Option<u32> {
    if !is_all_digits(fraction) {
        return None;
    }
    // Further digits are cut, so that a timestamp with nanoseconds from a response finds its row.
    let kept = fraction.get(..6).unwrap_or(fraction);
    let missing_digits = 6 - kept.len() as u32;
    Some(number(kept, 1..=6)? * 10_u32.pow(missing_digits))
}

/// Parses an offset from UTC: `Z`, `+02:00`, `+0200` or `+02`.
pub(super) fn offset(zone: &str) -> Option<TimeDelta> {
    let (sign, digits) = match zone.split_at_checked(1)? {
        ("Z" | "z", "") => return Some(TimeDelta::zero()),
        // An unescaped `+` arrives as a space.
        ("+" | " ", digits) => (1, digits),
        ("-", digits) => (-1, digits),
        _ => return None,
    };
    let (hour_digits, rest) = digits.split_at_checked(2)?;
    let minute_digits = if rest.is_empty() { "00" } else { rest.strip_prefix(':').unwrap_or(rest) };
    let hours = number(hour_digits, 2..=2)?;
    let minutes = number(minute_digits, 2..=2)?;
    if hours >= 24 || minutes >= 60 {
        return None;
    }
    Some(TimeDelta::minutes(sign * i64::from(hours * 60 + minutes)))
}

/// Parses a number that has only digits, and as many of them as `length` allows.
fn number(digits: &str, length: RangeInclusive<usize>) -> Option<u32> {
    // `parse` alone would accept a leading `+`.
    if !length.contains(&digits.len()) || !is_all_digits(digits) {
        return None;
    }
    digits.parse().ok()
}

fn is_all_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}
