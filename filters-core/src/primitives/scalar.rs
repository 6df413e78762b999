//! Parses booleans, numbers and bytes as clients write them, for `Kind::parse`.
//!
//! An error that is a `&'static str` is the end of a sentence. The caller puts the client's input
//! before it.

use std::num::IntErrorKind::{NegOverflow, PosOverflow};

use super::advice::quoted;

pub(crate) fn boolean(text: &str) -> Result<bool, &'static str> {
    let is_one_of = |words: [&str; 6]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
    if is_one_of(["true", "t", "yes", "y", "on", "1"]) {
        Ok(true)
    } else if is_one_of(["false", "f", "no", "n", "off", "0"]) {
        Ok(false)
    } else {
        Err("is not a boolean; write true or false")
    }
}

/// Parses a whole number from `min` to `max`. The error is a complete message.
pub(crate) fn integer(text: &str, min: i128, max: i128) -> Result<i128, String> {
    let text = text.trim();
    let out_of_range =
        || format!("{} is out of range; it must be from {min} to {max}", quoted(text));
    match without_zero_fraction(text).parse() {
        Ok(number) if (min..=max).contains(&number) => Ok(number),
        Ok(_) => Err(out_of_range()),
        Err(error) if matches!(error.kind(), PosOverflow | NegOverflow) => Err(out_of_range()),
        Err(_) => Err(format!("{} is not an integer", quoted(text))),
    }
}

/// Turns `5.0` into `5`, since clients such as Python write a whole float that way.
fn without_zero_fraction(text: &str) -> &str {
    let Some((whole, fraction)) = text.split_once('.') else { return text };
    let is_zero = !fraction.is_empty() && fraction.bytes().all(|digit| digit == b'0');
    if is_zero { whole } else { text }
}

/// Parses bytes that are written as two hex digits each.
pub(crate) fn hex(text: &str) -> Option<Vec<u8>> {
    let (pairs, odd_digit) = text.as_bytes().as_chunks();
    if !odd_digit.is_empty() {
        return None;
    }
    pairs.iter().map(|&[high, low]| hex_byte(high, low)).collect()
}

fn hex_byte(high: u8, low: u8) -> Option<u8> {
    let high = char::from(high).to_digit(16)?;
    let low = char::from(low).to_digit(16)?;
    Some((high * 16 + low) as u8)
}

/// Validates the result of parsing a float, which is `None` if the text was not a number.
pub(crate) fn float(number: Option<f64>) -> Result<f64, &'static str> {
    match number {
        // Adding zero turns -0 into 0, so that equal values have one spelling.
        Some(number) if number.is_finite() => Ok(number + 0.0),
        Some(_) => Err("is not a finite number in the range of this field"),
        None => Err("is not a number"),
    }
}

/// Widens an `f32` by way of its shortest decimal form. Returns `None` for NaN.
///
/// `0.1_f32` becomes `0.1`, as JSON and clients write it, where a cast would give `0.10000000149…`.
pub(crate) fn shortest_f32(number: f32) -> Option<f64> {
    // Adding zero turns -0 into 0.
    let shortest = (number + 0.0).to_string();
    let widened: f64 = shortest.parse().ok()?;
    if widened.is_nan() { None } else { Some(widened) }
}

/// Parses an exact decimal, and returns it in plain notation with no trailing zeros.
#[cfg(feature = "rust_decimal")]
pub(crate) fn decimal(text: &str) -> Result<String, &'static str> {
    let number = exact_decimal(text).ok_or("is not a decimal number of at most 28 digits")?;
    Ok(number.normalize().to_string())
}

#[cfg(feature = "rust_decimal")]
fn exact_decimal(text: &str) -> Option<rust_decimal::Decimal> {
    use rust_decimal::Decimal;

    // `Decimal` would accept `1_000`.
    if text.contains('_') {
        return None;
    }
    let Some((mantissa, _exponent)) = text.split_once(['e', 'E']) else {
        return Decimal::from_str_exact(text).ok();
    };
    // `from_scientific` would round a mantissa that has too many digits.
    Decimal::from_str_exact(mantissa).ok()?;
    Decimal::from_scientific(text).ok()
}

#[cfg(not(feature = "rust_decimal"))]
pub(crate) fn decimal(_: &str) -> Result<String, &'static str> {
    Err("cannot be read without the `rust_decimal` feature")
}

/// Folds the letter case of a text, so that enum names match as they would with `icontains`.
pub(crate) fn fold_case(text: &str) -> String {
    text.chars().map(fold_letter).collect()
}

fn fold_letter(letter: char) -> char {
    // The dotless `ı` has the upper case `I`, but must not match `i`.
    if letter == 'ı' {
        return letter;
    }
    // Upper case comes first, because `ς` and `σ` are both lower case and only meet in `Σ`.
    let upper = only_char(letter.to_uppercase()).unwrap_or(letter);
    only_char(upper.to_lowercase()).unwrap_or(letter)
}

/// The result of a case mapping, unless it has several characters, as `ß` to `SS` does.
fn only_char(mut mapped: impl ExactSizeIterator<Item = char>) -> Option<char> {
    if mapped.len() == 1 { mapped.next() } else { None }
}
