//! Dates, times and timestamps as clients spell them.

use std::ops::RangeInclusive;

use chrono::{Datelike, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta};

const NOT_A_DATE: &str = "is not a date; write it as 2024-01-31";
const NOT_A_TIME: &str = "is not a time; write it as 09:30 or 09:30:00.5";
const NOT_A_TIMESTAMP: &str = "is not a timestamp; write it as 2024-01-31T09:30:00Z or 2024-01-31";

pub(crate) fn date(text: &str) -> Result<NaiveDate, &'static str> {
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

/// What a client can give for a timestamp.
pub(crate) enum Moment {
    Day(NaiveDate),
    /// In UTC.
    Instant(NaiveDateTime),
}

pub(crate) fn moment(text: &str) -> Result<Moment, &'static str> {
    let (day, rest) = text.split_once(['T', 't', ' ']).map_or((text, None), |(a, b)| (a, Some(b)));
    let day = date(day).map_err(|why| if why == NOT_A_DATE { NOT_A_TIMESTAMP } else { why })?;
    let Some(rest) = rest else { return Ok(Moment::Day(day)) };

    let (time, zone) = rest.split_at(rest.find(['Z', 'z', '+', '-', ' ']).unwrap_or(rest.len()));
    let (time, offset) = clock(time).zip(offset(zone)).ok_or(NOT_A_TIMESTAMP)?;
    let utc = day.and_time(time) - offset;
    if (1..=9999).contains(&utc.year()) {
        Ok(Moment::Instant(utc))
    } else {
        Err("lies outside the years 1 to 9999 in UTC")
    }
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

fn offset(zone: &str) -> Option<TimeDelta> {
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
