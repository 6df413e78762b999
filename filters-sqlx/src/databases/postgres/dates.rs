//! Date arithmetic on PostgreSQL, for the calendar operators and for grouping by period.
//!
//! Nothing here depends on the session's time zone. A local date is found by turning a timestamp
//! into Unix seconds, adding the zone's offset, and taking the UTC day of the sum.

use filters_core::__private::Bucket;
use sea_query::Expr;

use super::types::cast;
use crate::dialect::scalar::{Repr, Scalar};
use crate::dialect::{DatePart, call, constant, numbers};

/// The day of a timestamp in UTC.
pub(super) fn day(timestamp: Scalar) -> Scalar {
    let in_utc = if matches!(timestamp.repr, Repr::TimestampTz) {
        call("timezone", [constant("UTC"), timestamp.expr])
    } else {
        timestamp.expr
    };
    Scalar::new(cast(in_utc, "date"), Repr::Date)
}

pub(super) fn unix_seconds(timestamp: Scalar) -> Expr {
    let template = if matches!(timestamp.repr, Repr::Spelled(_)) {
        // This is text from JSON, which can be anything, and a cast of the wrong text would be an
        // error. `substring` gives NULL for text that does not look like a timestamp. A day that
        // is not in the calendar, such as 31 February, still fails.
        "date_part('epoch', CAST(substring($1 FROM '^[0-9]{4}-[01][0-9]-[0-3][0-9]T[0-2][0-9]:[0-5][0-9]:[0-5][0-9]') AS timestamp))"
    } else {
        "date_part('epoch', date_trunc('second', $1))"
    };
    Expr::cust_with_expr(template, timestamp.expr)
}

pub(super) fn day_of_unix_seconds(seconds: Expr) -> Scalar {
    day(Scalar::new(call("to_timestamp", [seconds]), Repr::TimestampTz))
}

/// The day that starts the week, month, quarter or year of `day`.
pub(super) fn first_day(day: Scalar, bucket: Bucket) -> Scalar {
    let day = if matches!(day.repr, Repr::Date) {
        day.expr
    } else {
        // As in `unix_seconds`, text is cast only if it looks like a date.
        Expr::cust_with_expr("substring($1 FROM '^[0-9]{4}-[01][0-9]-[0-3][0-9]$')", day.expr)
    };
    let start = call("date_trunc", [constant(bucket.name()), cast(day, "timestamp")]);
    Scalar::new(cast(start, "date"), Repr::Date)
}

/// A zone's offset at `seconds`. Each of `changes` is a time and the offset from then on.
///
/// `width_bucket` counts the changes up to `seconds`, and that count picks from the offsets:
///
/// ```sql
/// ('{3600,7200,…}'::float8[])[1 + width_bucket(seconds, '{323830800,…}'::float8[])]
/// ```
pub(super) fn offset_at(seconds: Expr, first_offset: i32, changes: &[(i64, i32)]) -> Expr {
    let times = numbers(changes.iter().map(|(time, _)| time));
    let offsets = numbers(changes.iter().map(|(_, offset)| offset));
    let time_array = Expr::cust(format!("'{{{times}}}'::float8[]"));
    let changes_so_far = call("width_bucket", [seconds, time_array]);
    // In a template, sea-query would take the subscript's brackets for quotes. So they are passed
    // as expressions.
    let open = Expr::cust(format!("('{{{first_offset},{offsets}}}'::float8[])[1 +"));
    let close = Expr::cust("]");
    Expr::cust_with_exprs("$1 $2 $3", [open, changes_so_far, close])
}

pub(super) fn part(date: Expr, part: DatePart) -> Expr {
    let name = match part {
        DatePart::Month => "month",
        DatePart::DayOfMonth => "day",
    };
    call("date_part", [constant(name), date])
}
