//! Date arithmetic on MariaDB and MySQL, for the calendar operators and for grouping by period.
//!
//! Nothing here uses the server's time zone tables, which may be empty. A local date is found by
//! turning a timestamp into Unix seconds, adding the zone's offset, and taking the day of the sum.

use filters_core::__private::Bucket;
use sea_query::Expr;

use crate::dialect::scalar::{Repr, Scalar};
use crate::dialect::{DatePart, call, numbers, of_one};

pub(super) fn day(timestamp: Scalar) -> Scalar {
    Scalar::new(call("DATE", [timestamp.expr]), Repr::Date)
}

pub(super) fn unix_seconds(timestamp: Scalar) -> Expr {
    // `TO_SECONDS` counts from the year 0, and the number is its result for 1970-01-01.
    Expr::cust_with_expr("(TO_SECONDS(?) - 62167219200)", timestamp.expr)
}

pub(super) fn day_of_unix_seconds(seconds: Expr) -> Scalar {
    // `86400e0` is the number of seconds in a day, as a double.
    let template = "(DATE '1970-01-01' + INTERVAL FLOOR(? / 86400e0) DAY)";
    Scalar::new(Expr::cust_with_expr(template, seconds), Repr::Date)
}

/// The day that starts the week, month, quarter or year of `day`.
pub(super) fn first_day(day: Scalar, bucket: Bucket) -> Scalar {
    let template = match bucket {
        Bucket::Day => return day,
        // A Monday's day number is 2 more than a multiple of 7.
        Bucket::Week => "FROM_DAYS((TO_DAYS(?) - 2) DIV 7 * 7 + 2)",
        // The day after the previous month's last.
        Bucket::Month => "(LAST_DAY(? - INTERVAL 1 MONTH) + INTERVAL 1 DAY)",
        // 1 January, plus the quarters before this one.
        Bucket::Quarter => "(MAKEDATE(YEAR(?), 1) + INTERVAL QUARTER(?) - 1 QUARTER)",
        Bucket::Year => "MAKEDATE(YEAR(?), 1)",
    };
    Scalar::new(of_one(template, day.expr), Repr::Date)
}

/// A zone's offset at `seconds`. Each of `changes` is a time and the offset from then on.
///
/// `INTERVAL` counts the changes up to `seconds`, and `ELT` picks an offset by position, from 1.
pub(super) fn offset_at(seconds: Expr, first_offset: i32, changes: &[(i64, i32)]) -> Expr {
    let times = numbers(changes.iter().map(|(time, _)| time));
    let offsets = numbers(changes.iter().map(|(_, offset)| offset));
    let template = format!("CAST(ELT(INTERVAL(?,{times}) + 1,{first_offset},{offsets}) AS SIGNED)");
    Expr::cust_with_expr(template, seconds)
}

pub(super) fn part(date: Expr, part: DatePart) -> Expr {
    match part {
        DatePart::Month => call("MONTH", [date]),
        DatePart::DayOfMonth => call("DAYOFMONTH", [date]),
    }
}
