//! Reads one value from its text.

use std::num::IntErrorKind;

use super::{Enum, Kind, Value, temporal};
use crate::rejection::{listing, quoted};
use crate::scan;

impl Kind {
    /// Reads `text` as a value of this kind, or says what is wrong with it.
    #[doc(hidden)]
    #[inline(always)]
    pub fn parse(self, text: &str) -> Result<Value, String> {
        match (self, self.integer_range()) {
            (Self::Text, _) => Ok(Value::Text(text.to_owned())),
            (_, Some((min, max))) => Self::parse_within(text, min, max).map(Value::Int),
            _ => self.parse_other(scan::trim(text)),
        }
    }

    /// Apart from text and integers, so that those two are small enough to inline.
    fn parse_other(self, trimmed: &str) -> Result<Value, String> {
        let value = match self {
            Self::Bool => boolean(trimmed),
            Self::F32 => float(trimmed.parse().ok().and_then(shortest_f32)),
            Self::F64 => float(trimmed.parse().ok()),
            Self::Decimal => decimal(trimmed),
            Self::Enum(choices) => return variant(choices, trimmed),
            Self::Uuid => trimmed.parse().map(Value::Uuid).map_err(|_| "is not a UUID"),
            Self::Date => temporal::date(trimmed).map(Value::Date),
            Self::Time => temporal::time(trimmed).map(Value::Time),
            Self::Timestamp | Self::TimestampTz => temporal::timestamp_or_day(trimmed),
            // No wildcard, so that a new kind does not compile without a parser.
            Self::Text | Self::Int(_) | Self::UInt(_) => return self.parse(trimmed),
            Self::Array(_) | Self::Object(_) | Self::Json | Self::Opaque => {
                Err("cannot be compared with this field")
            }
        };
        value.map_err(|problem| format!("{} {problem}", quoted(trimmed)))
    }

    /// Reads a whole number from `min` to `max`.
    #[inline]
    pub(crate) fn parse_within(text: &str, min: i128, max: i128) -> Result<i128, String> {
        integer(scan::trim(text), min, max)
    }
}

fn boolean(text: &str) -> Result<Value, &'static str> {
    let is_one_of = |words: [&str; 6]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
    if is_one_of(["true", "t", "yes", "y", "on", "1"]) {
        Ok(Value::Bool(true))
    } else if is_one_of(["false", "f", "no", "n", "off", "0"]) {
        Ok(Value::Bool(false))
    } else {
        Err("is not a boolean; write true or false")
    }
}

#[inline]
fn integer(text: &str, min: i128, max: i128) -> Result<i128, String> {
    // 128-bit arithmetic is slow, and seldom needed.
    match text.parse::<i64>().map(i128::from) {
        Ok(number) if (min..=max).contains(&number) => Ok(number),
        _ => wide_integer(text, min, max),
    }
}

#[cold]
fn wide_integer(text: &str, min: i128, max: i128) -> Result<i128, String> {
    use IntErrorKind::{NegOverflow, PosOverflow};
    match text.parse() {
        Ok(number) if (min..=max).contains(&number) => Ok(number),
        Err(error) if !matches!(error.kind(), PosOverflow | NegOverflow) => {
            Err(format!("{} is not an integer", quoted(text)))
        }
        _ => Err(format!("{} is out of range; it must be from {min} to {max}", quoted(text))),
    }
}

fn float(number: Option<f64>) -> Result<Value, &'static str> {
    match number {
        // Adding zero turns -0 into 0, so that equal values have one spelling.
        Some(number) if number.is_finite() => Ok(Value::Float(number + 0.0)),
        Some(_) => Err("is not a finite number in the range of this field"),
        None => Err("is not a number"),
    }
}

/// `0.1_f32` as `0.1` and not as `0.10000000149…`, which is how JSON and clients spell it.
pub(super) fn shortest_f32(number: f32) -> Option<f64> {
    (number + 0.0).to_string().parse().ok().filter(|number: &f64| !number.is_nan())
}

#[cfg(feature = "rust_decimal")]
fn decimal(text: &str) -> Result<Value, &'static str> {
    use rust_decimal::Decimal;
    let exact = |digits: &str| Decimal::from_str_exact(digits).ok();
    let number = match text.split_once(['e', 'E']) {
        _ if text.contains('_') => None,
        Some((digits, _)) => exact(digits).and(Decimal::from_scientific(text).ok()),
        None => exact(text),
    };
    let number = number.ok_or("is not a decimal number of at most 28 digits")?;
    Ok(Value::Decimal(number.normalize().to_string()))
}

#[cfg(not(feature = "rust_decimal"))]
fn decimal(_: &str) -> Result<Value, &'static str> {
    Err("cannot be read without the `rust_decimal` feature")
}

fn variant(choices: &Enum, text: &str) -> Result<Value, String> {
    let variants = choices.variants();
    if let Some(exact) = variants.iter().find(|variant| variant.name() == text) {
        return Ok(Value::Enum(exact));
    }
    let folded = fold_case(text);
    let mut alike = variants.iter().filter(|variant| fold_case(variant.name()) == folded);
    match (alike.next(), alike.next()) {
        (Some(only), None) => Ok(Value::Enum(only)),
        _ => {
            let names = listing(variants.iter().map(|variant| variant.name()));
            Err(format!("{} is not one of {names}", quoted(text)))
        }
    }
}

/// One spelling for all the cases of an enum's name, as `icontains` would match them.
pub(crate) fn fold_case(text: &str) -> String {
    fn single(mut mapped: impl ExactSizeIterator<Item = char>) -> Option<char> {
        (mapped.len() == 1).then(|| mapped.next())?
    }
    // Upper case first, since `ς` and `σ` meet only there. The dotless `ı` is no case of `I`.
    let upper =
        |letter: char| single(letter.to_uppercase()).filter(|_| letter != 'ı').unwrap_or(letter);
    text.chars().map(|letter| single(upper(letter).to_lowercase()).unwrap_or(letter)).collect()
}
