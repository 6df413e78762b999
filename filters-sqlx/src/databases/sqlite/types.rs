//! How SQLite stores each kind of field. It has no types for dates, times or decimals, so this
//! module converts what is stored into a form that compares correctly.

use filters_core::tree::{Kind, Storage};
use sea_query::{Expr, Func};

use super::dates::{MICROS_IN_A_SECOND, whole_seconds};
use crate::dialect::of_one;
use crate::dialect::scalar::{Mixed, Repr, Scalar};

/// A column, in the form that compares and sorts correctly.
pub(super) fn column(column: Expr, kind: Kind, storage: Storage) -> Scalar {
    let repr = Repr::native(kind, storage);
    match repr {
        Repr::Decimal => Scalar::new(as_numeric(column), Repr::Decimal),
        Repr::Time if storage == Storage::Sql => Scalar::new(column, Repr::Spelled(' ')),
        Repr::Time => padded_time(column),
        Repr::Timestamp | Repr::TimestampTz => match storage {
            Storage::Sql => Scalar::new(column, Repr::Spelled(' ')),
            Storage::Rfc3339 => Scalar::new(column, Repr::Spelled('T')),
            Storage::Unix => Scalar::new(column, Repr::Seconds),
            Storage::UnixMillis => Scalar::new(column, Repr::Millis),
            _ => mixed_timestamp(column, repr),
        },
        // Everything else compares correctly as it is stored.
        _ => Scalar::new(column, repr),
    }
}

/// Gives a bound value the SQL type of `repr`. Only a decimal needs that, as it is bound as text.
pub(super) fn cast_bound(bound: Expr, repr: Repr) -> Expr {
    if matches!(repr, Repr::Decimal) { as_numeric(bound) } else { bound }
}

fn as_numeric(value: Expr) -> Expr {
    Func::cast_as(value, "NUMERIC").into()
}

/// Turns a time such as `09:30`, `09:30:00` or `09:30:00.5Z` into text with exactly six decimals.
fn padded_time(column: Expr) -> Scalar {
    // sqlx ignores an offset after a time, so only the leading digits, colons and point are kept.
    let time = of_one("substr(?, 1, length(?) - length(ltrim(?, '0123456789:.')))", column);
    // This adds the seconds and the point if they are missing, then zeros, and cuts to length.
    let template = "substr(? || CASE length(?) WHEN 5 THEN ':00.' WHEN 8 THEN '.' ELSE '' END \
        || '000000', 1, 15)";
    Scalar::new(of_one(template, time), Repr::PaddedTime)
}

/// Microseconds since 1970, from a column that may mix all that sqlx reads as a timestamp: text, an
/// integer of Unix seconds, or a real number of Julian days.
fn mixed_timestamp(column: Expr, repr: Repr) -> Scalar {
    // In `2024-01-31T09:30:00.5+01:00`, the first 19 characters reach to the seconds. The fraction
    // is kept from `unixepoch`, since SQLite would round it to milliseconds.
    let text_seconds = if matches!(repr, Repr::TimestampTz) {
        "unixepoch(upper(substr(?, 1, 19)) || ltrim(substr(?, 20), '.0123456789'))"
    } else {
        // A type with no zone ignores the offset too, as sqlx does. The text may have no seconds.
        "unixepoch(upper(substr(?, 1, CASE substr(?, 17, 1) WHEN ':' THEN 19 ELSE 16 END)))"
    };
    let fraction_micros = "CASE WHEN substr(?, 20, 1) = '.' THEN CAST(round(substr(?, 20, 7) * 1000000) AS INTEGER) ELSE 0 END";
    let text_micros = format!("{text_seconds} * 1000000 + {fraction_micros}");

    // 2440587.5 is the Julian day at which 1970 starts.
    let julian_micros = "CAST((? - 2440587.5) * 86400.0 * 1000000 AS INTEGER)";
    let julian_seconds = whole_seconds(julian_micros, MICROS_IN_A_SECOND);

    let micros = by_stored_type(&column, &text_micros, "? * 1000000", julian_micros);
    let seconds = by_stored_type(&column, text_seconds, "?", &julian_seconds);
    Scalar { expr: micros, repr: Repr::Micros, mixed: Some(Box::new(Mixed { column, seconds })) }
}

/// Chooses one of three templates by the type of each stored value. Each `?` in them is `column`.
fn by_stored_type(column: &Expr, text: &str, integer: &str, real: &str) -> Expr {
    let template = format!(
        "CASE typeof(?) WHEN 'text' THEN {text} WHEN 'integer' THEN {integer} WHEN 'real' THEN {real} END"
    );
    of_one(template, column.clone())
}
