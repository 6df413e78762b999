//! Dates, times and timestamps as clients spell them.

use std::ops::RangeInclusive;

use chrono::{DateTime, Days, Months, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta};

const NOT_A_DATE: &str = "is not a date; write it as 2024-01-31";
const NOT_A_TIME: &str = "is not a time; write it as 09:30 or 09:30:00.5";
const NOT_A_TIMESTAMP: &str = "is not a timestamp; write it as 2024-01-31T09:30:00Z or 2024-01-31";

fn date(text: &str) -> Result<NaiveDate, &'static str> {
    let separator = if text.contains('/') { '/' } else { '-' };
    let mut parts = text.splitn(3, separator);
    let mut next = || parts.next().and_then(|part| Some((number(part, 1..=4)?, part.len())));
    let (Some(year), Some(month), Some(day)) = (next(), next(), next()) else {
        return Err(NOT_A_DATE);
    };
    // `01/02/03` could be in any order, so a year has at least three digits.
    if year.1 < 3 {
        return Err("is ambiguous; write the full year first, as in 2024-01-31");
    }
    NaiveDate::from_ymd_opt(year.0.cast_signed(), month.0, day.0)
        .filter(|_| year.0 > 0 && month.1 <= 2 && day.1 <= 2)
        .ok_or("is not a date of the calendar")
}

pub(crate) fn time(text: &str) -> Result<NaiveTime, &'static str> {
    clock(text).ok_or(NOT_A_TIME)
}

/// A date or a timestamp as it stands, before a zone gives it its place.
pub(crate) enum Written {
    Days(NaiveDate, NaiveDate),
    /// A time on a clock, and that clock's offset if it is given.
    Local(NaiveDateTime, Option<TimeDelta>),
}

pub(crate) fn written(text: &str) -> Result<Written, &'static str> {
    if !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit()) {
        return unix(text).map(|utc| Written::Local(utc, Some(TimeDelta::zero())));
    }
    if let Some((year, month)) = text.split_once(['-', '/'])
        && let Some((year, month)) = number(year, 4..=4).zip(number(month, 1..=2))
    {
        let first = NaiveDate::from_ymd_opt(year.cast_signed(), month, 1)
            .ok_or("is not a month of the calendar")?;
        return Ok(Written::Days(first, first + Months::new(1) - Days::new(1)));
    }
    let (day, rest) = text.split_once(['T', 't', ' ']).map_or((text, None), |(a, b)| (a, Some(b)));
    let day = date(day).map_err(|why| if why == NOT_A_DATE { NOT_A_TIMESTAMP } else { why })?;
    let Some(rest) = rest else { return Ok(Written::Days(day, day)) };

    let (time, zone) = rest.split_at(rest.find(['Z', 'z', '+', '-', ' ']).unwrap_or(rest.len()));
    let (time, offset) = clock(time).zip(offset(zone)).ok_or(NOT_A_TIMESTAMP)?;
    Ok(Written::Local(day.and_time(time), (!zone.is_empty()).then_some(offset)))
}

/// The same problem, in the words for a date field.
pub(crate) fn as_date_problem(problem: &'static str) -> &'static str {
    if problem == NOT_A_TIMESTAMP { NOT_A_DATE } else { problem }
}

/// Other lengths are more likely a date with no separators, or the wrong unit.
fn unix(digits: &str) -> Result<NaiveDateTime, &'static str> {
    let millis = match (digits.len(), digits.parse::<i64>()) {
        (9 | 10, Ok(seconds)) => seconds * 1000,
        (12 | 13, Ok(millis)) => millis,
        _ => return Err("is neither Unix seconds nor milliseconds; write a date as 2024-01-31"),
    };
    DateTime::from_timestamp_millis(millis).map(|at| at.naive_utc()).ok_or(NOT_A_TIMESTAMP)
}

fn clock(text: &str) -> Option<NaiveTime> {
    let (hour, rest) = text.split_once(':')?;
    let (minute, seconds) = rest.split_once(':').unwrap_or((rest, "00"));
    let (second, fraction) = seconds.split_once('.').unwrap_or((seconds, "0"));
    // Digits past the microsecond are cut, so a nanosecond stamp from a response finds its row.
    let kept = fraction.get(..6).unwrap_or(fraction);
    let micros = number(kept, 1..=6)? * 10_u32.pow(6 - kept.len() as u32);
    fraction.bytes().all(|byte| byte.is_ascii_digit()).then_some(())?;
    NaiveTime::from_hms_micro_opt(
        number(hour, 1..=2)?,
        number(minute, 2..=2)?,
        number(second, 2..=2)?,
        micros,
    )
}

pub(super) fn offset(zone: &str) -> Option<TimeDelta> {
    let (sign, digits) = match zone.split_at_checked(1) {
        None | Some(("Z" | "z", "")) => return Some(TimeDelta::zero()),
        // An unescaped `+` arrives as a space.
        Some(("+" | " ", digits)) => (1, digits),
        Some(("-", digits)) => (-1, digits),
        Some(_) => return None,
    };
    let (hours, minutes) = match digits.split_at_checked(2)? {
        (hours, "") => (hours, "00"),
        (hours, minutes) => (hours, minutes.strip_prefix(':').unwrap_or(minutes)),
    };
    let (hours, minutes) = (number(hours, 2..=2)?, number(minutes, 2..=2)?);
    (hours < 24 && minutes < 60).then(|| TimeDelta::minutes(sign * i64::from(hours * 60 + minutes)))
}

fn number(digits: &str, length: RangeInclusive<usize>) -> Option<u32> {
    let plain = length.contains(&digits.len()) && digits.bytes().all(|byte| byte.is_ascii_digit());
    plain.then(|| digits.parse().ok())?
}
