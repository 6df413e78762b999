//! Values such as `now-7d`, `now-1M/M` and `today`.

use chrono::{Datelike, Days, Months, NaiveDateTime, TimeDelta};

use super::calendar::Moment;
use super::zone::Zone;

const MALFORMED: &str =
    "is not a relative time; write it as now, now-7d or now-1M/M, with the units s m h d w M y";
const TOO_FAR: &str = "lies outside the years 1 to 9999";

pub(crate) fn is_relative(text: &str) -> bool {
    text.starts_with("now") || matches!(text, "today" | "yesterday" | "tomorrow")
}

pub(super) fn resolve(text: &str, zone: &Zone, now: NaiveDateTime) -> Result<Moment, &'static str> {
    let text = match text {
        "today" => "/d",
        "yesterday" => "-1d/d",
        "tomorrow" => "+1d/d",
        _ => text.strip_prefix("now").ok_or(MALFORMED)?,
    };
    let (mut steps, whole) =
        text.split_once('/').map_or((text, None), |(steps, unit)| (steps, Some(unit)));
    let mut at = now;
    while !steps.is_empty() {
        // An unescaped `+` arrives as a space.
        let (sign, rest) = steps
            .strip_prefix('-')
            .map_or((1, steps.strip_prefix(['+', ' '])), |rest| (-1, Some(rest)));
        let rest = rest.ok_or(MALFORMED)?;
        let (digits, rest) =
            rest.split_at(rest.find(|c: char| !c.is_ascii_digit()).ok_or(MALFORMED)?);
        let unit;
        (unit, steps) = rest
            .split_at_checked(1)
            .filter(|(unit, _)| !digits.is_empty() && "smhdwMy".contains(unit))
            .ok_or(MALFORMED)?;
        let amount = digits.parse::<u32>().map_err(|_| TOO_FAR)?;
        at = step(zone, at, sign * i64::from(amount), unit).ok_or(TOO_FAR)?;
    }

    let day = zone.to_local(at).date();
    match whole {
        None => Ok(Moment::Instant(at)),
        Some("d") => Ok(Moment::Days(day, day)),
        Some("w") => {
            let monday = day - Days::new(day.weekday().num_days_from_monday().into());
            Ok(Moment::Days(monday, monday + Days::new(6)))
        }
        Some("M") => Moment::months(day.year(), day.month(), 1).ok_or(TOO_FAR),
        Some("y") => Moment::months(day.year(), 1, 12).ok_or(TOO_FAR),
        Some(_) => Err(MALFORMED),
    }
}

/// A step of a day or more keeps the local time of day.
fn step(zone: &Zone, utc: NaiveDateTime, amount: i64, unit: &str) -> Option<NaiveDateTime> {
    let in_range = |at: &NaiveDateTime| (1..=9999).contains(&at.year());
    let by_seconds = |from: NaiveDateTime, each: i64| {
        from.checked_add_signed(TimeDelta::try_seconds(amount * each)?)
    };
    let local = zone.to_local(utc);
    let by_months = |each: u64| {
        let months = Months::new((amount.unsigned_abs() * each).try_into().ok()?);
        if amount < 0 { local.checked_sub_months(months) } else { local.checked_add_months(months) }
    };
    let moved = match unit {
        _ if amount == 0 => return Some(utc),
        "s" => return by_seconds(utc, 1).filter(in_range),
        "m" => return by_seconds(utc, 60).filter(in_range),
        "h" => return by_seconds(utc, 3600).filter(in_range),
        "d" => by_seconds(local, 86_400),
        "w" => by_seconds(local, 7 * 86_400),
        "M" => by_months(1),
        _ => by_months(12),
    };
    moved.filter(in_range).map(|local| zone.to_utc(local))
}
