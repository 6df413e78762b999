//! Date arithmetic on SQLite, for the calendar operators and for grouping by period. A day is text
//! such as `2024-01-31`.
//!
//! SQLite has no named time zones. A local date is found by turning a timestamp into Unix seconds,
//! adding the zone's offset, and taking the day of the sum.

use filters_core::__private::Bucket;
use sea_query::{Expr, Func};

use crate::dialect::scalar::{Repr, Scalar};
use crate::dialect::{DatePart, call, constant, of_one};

pub(super) const MICROS_IN_A_SECOND: i64 = 1_000_000;
const MILLIS_IN_A_SECOND: i64 = 1000;

/// The day of a timestamp in UTC.
pub(super) fn day(timestamp: Scalar) -> Scalar {
    day_of_unix_seconds(unix_seconds(timestamp))
}

pub(super) fn unix_seconds(timestamp: Scalar) -> Expr {
    if let Some(mixed) = timestamp.mixed {
        return mixed.seconds;
    }
    match timestamp.repr {
        Repr::Seconds => timestamp.expr,
        Repr::Millis => of_one(whole_seconds("?", MILLIS_IN_A_SECOND), timestamp.expr),
        Repr::Micros => of_one(whole_seconds("?", MICROS_IN_A_SECOND), timestamp.expr),
        // The first 19 characters leave out the fraction.
        Repr::Spelled(_) => Expr::cust_with_expr("unixepoch(substr(?, 1, 19))", timestamp.expr),
        // `types::column` gives a timestamp none of these.
        Repr::Bool
        | Repr::Int
        | Repr::Real
        | Repr::Double
        | Repr::Decimal
        | Repr::Text
        | Repr::Citext
        | Repr::Nondeterministic
        | Repr::Canonical
        | Repr::Label(_)
        | Repr::EnumText
        | Repr::Cast(_)
        | Repr::Uuid
        | Repr::Hex
        | Repr::Bytes
        | Repr::Date
        | Repr::Time
        | Repr::Timestamp
        | Repr::TimestampTz
        | Repr::Digits(_)
        | Repr::PaddedTime => timestamp.expr,
    }
}

/// SQL that turns `ticks`, which is SQL for the milliseconds or microseconds since 1970, into whole
/// seconds, rounded down.
///
/// SQLite's division rounds towards zero, which is upwards before 1970. So the ticks are counted
/// from the year 1 while they are divided.
pub(super) fn whole_seconds(ticks: &str, ticks_in_a_second: i64) -> String {
    const SECONDS_BEFORE_1970: i64 = 62_135_596_800;
    let ticks_before_1970 = SECONDS_BEFORE_1970 * ticks_in_a_second;
    let ticks_since_year_one = format!("CAST({ticks} + {ticks_before_1970} AS INTEGER)");
    format!("({ticks_since_year_one} / {ticks_in_a_second} - {SECONDS_BEFORE_1970})")
}

pub(super) fn day_of_unix_seconds(seconds: Expr) -> Scalar {
    Scalar::new(call("date", [seconds, constant("unixepoch")]), Repr::Canonical)
}

/// The day that starts the week, month, quarter or year of `day`.
pub(super) fn first_day(day: Scalar, bucket: Bucket) -> Scalar {
    let template = match bucket {
        Bucket::Day => return day,
        // `weekday 1` moves forward to a Monday, unless the day is one.
        Bucket::Week => "date(?, '-6 days', 'weekday 1')",
        Bucket::Month => "(substr(?, 1, 8) || '01')",
        // The first of the month, less the quarter's earlier months.
        Bucket::Quarter => "date(?, 'start of month', -((substr(?, 6, 2) - 1) % 3) || ' months')",
        Bucket::Year => "(substr(?, 1, 5) || '01-01')",
    };
    Scalar::new(of_one(template, day.expr), Repr::Canonical)
}

/// A zone's offset at `seconds`. Each of `changes` is a time and the offset from then on.
pub(super) fn offset_at(seconds: Expr, first_offset: i32, changes: &[(i64, i32)]) -> Expr {
    let search = binary_search(first_offset, changes);
    // The subquery names `seconds`, so that it is written once, however often it is compared.
    Expr::cust_with_expr(format!("(SELECT {search} FROM (SELECT ? AS _at))"), seconds)
}

/// Nested CASE expressions that find the offset at the time `_at`, halving `changes` at each level.
fn binary_search(first_offset: i32, changes: &[(i64, i32)]) -> String {
    if changes.is_empty() {
        return first_offset.to_string();
    }
    let middle = changes.len() / 2;
    let (time, offset) = changes[middle];
    let before = binary_search(first_offset, &changes[..middle]);
    let after = binary_search(offset, &changes[middle + 1..]);
    format!("CASE WHEN _at < {time} THEN {before} ELSE {after} END")
}

pub(super) fn part(date: Expr, part: DatePart) -> Expr {
    let format = match part {
        DatePart::Month => "%m",
        DatePart::DayOfMonth => "%d",
    };
    Func::cast_as(call("strftime", [constant(format), date]), "INTEGER").into()
}
