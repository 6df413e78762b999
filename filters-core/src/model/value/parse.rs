//! Parses a client's text into a [`Value`], by choosing the parser in `primitives` that suits the
//! field's [`Kind`].

use std::time::SystemTime;

use chrono::NaiveDate;

use super::{Enum, Kind, Value};
use crate::primitives::advice::{listing, quoted};
use crate::primitives::calendar::{Calendar, Moment, Period};
use crate::primitives::scalar::{self, fold_case, shortest_f32};
use crate::primitives::temporal;
use crate::primitives::zone::Zone;

impl Kind {
    /// Reads `text` as a value of this kind, or says what is wrong with it.
    #[doc(hidden)]
    pub fn parse(self, text: &str) -> Result<Value, String> {
        self.parse_in(&Calendar::new(Zone::UTC, SystemTime::now()), text)
    }

    /// Like [`parse`](Self::parse), but with a request's time zone and clock.
    pub(crate) fn parse_in(self, calendar: &Calendar, text: &str) -> Result<Value, String> {
        let trimmed = text.trim();
        // Most parsers return only the end of a message, which is completed below. The arms that
        // return early have complete messages.
        let value = match self {
            // Text is the only kind in which surrounding spaces count.
            Self::Text => Ok(Value::Text(text.to_owned())),
            Self::Int(_) | Self::UInt(_) => {
                let (min, max) = self.integer_range().unwrap_or_default();
                return scalar::integer(trimmed, min, max).map(Value::Int);
            }
            Self::Bool => scalar::boolean(trimmed).map(Value::Bool),
            Self::F32 => {
                let number = trimmed.parse().ok().and_then(shortest_f32);
                scalar::float(number).map(Value::Float)
            }
            Self::F64 => scalar::float(trimmed.parse().ok()).map(Value::Float),
            Self::Decimal => scalar::decimal(trimmed).map(Value::Decimal),
            Self::Enum(choices) => return variant(choices, trimmed),
            Self::Uuid => trimmed.parse().map(Value::Uuid).map_err(|_| "is not a UUID"),
            Self::Bytes => {
                scalar::hex(trimmed).map(Value::Bytes).ok_or("is not pairs of hex digits")
            }
            Self::Date => {
                // A date field is never shifted by a time zone.
                calendar.days(trimmed).map(|(first, last)| Value::days(&Zone::UTC, first, last))
            }
            Self::Time => temporal::time(trimmed).map(Value::Time),
            Self::Timestamp | Self::TimestampTz => {
                calendar.moment(trimmed).map(|moment| match moment {
                    Moment::Days(first, last) => Value::days(&calendar.zone, first, last),
                    Moment::Instant(utc) => Value::Timestamp(utc),
                })
            }
            Self::Array(_) | Self::Object(_) | Self::Json | Self::Opaque => {
                Err("cannot be compared with this field")
            }
        };
        value.map_err(|problem| format!("{} {problem}", quoted(trimmed)))
    }
}

impl Value {
    /// The value for the days from `first` to `last` in `zone`. Only a single UTC day is a `Date`.
    fn days(zone: &Zone, first: NaiveDate, last: NaiveDate) -> Self {
        if first == last && *zone == Zone::UTC {
            Self::Date(first)
        } else {
            Self::Period(Period::of_days(zone, first, last))
        }
    }
}

/// Finds the variant named `text`. Another letter case is accepted if only one variant matches.
fn variant(choices: &Enum, text: &str) -> Result<Value, String> {
    let variants = choices.variants();
    if let Some(exact) = variants.iter().find(|variant| variant.name() == text) {
        return Ok(Value::Enum(exact));
    }
    let folded = fold_case(text);
    let mut matches = variants.iter().filter(|variant| fold_case(variant.name()) == folded);
    match (matches.next(), matches.next()) {
        (Some(only), None) => Ok(Value::Enum(only)),
        _ => {
            let names = listing(variants.iter().map(|variant| variant.name()));
            Err(format!("{} is not one of {names}", quoted(text)))
        }
    }
}
