//! Booleans, numbers and names as clients spell them.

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

/// A whole number from `min` to `max`.
pub(crate) fn integer(text: &str, min: i128, max: i128) -> Result<i128, String> {
    let text = text.trim();
    // JavaScript and Python write a whole float as `5.0`.
    let whole = text
        .split_once('.')
        .filter(|(_, zeros)| !zeros.is_empty() && zeros.bytes().all(|it| it == b'0'));
    match whole.map_or(text, |(whole, _)| whole).parse() {
        Ok(number) if (min..=max).contains(&number) => Ok(number),
        Err(error) if !matches!(error.kind(), PosOverflow | NegOverflow) => {
            Err(format!("{} is not an integer", quoted(text)))
        }
        _ => Err(format!("{} is out of range; it must be from {min} to {max}", quoted(text))),
    }
}

pub(crate) fn hex(text: &str) -> Option<Vec<u8>> {
    let digit = |byte: u8| char::from(byte).to_digit(16);
    let (pairs, []) = text.as_bytes().as_chunks() else { return None };
    pairs.iter().map(|&[high, low]| Some((digit(high)? * 16 + digit(low)?) as u8)).collect()
}

pub(crate) fn float(number: Option<f64>) -> Result<f64, &'static str> {
    match number {
        // Adding zero turns -0 into 0, so that equal values have one spelling.
        Some(number) if number.is_finite() => Ok(number + 0.0),
        Some(_) => Err("is not a finite number in the range of this field"),
        None => Err("is not a number"),
    }
}

/// `0.1_f32` as `0.1` and not as `0.10000000149…`, which is how JSON and clients spell it.
pub(crate) fn shortest_f32(number: f32) -> Option<f64> {
    (number + 0.0).to_string().parse().ok().filter(|number: &f64| !number.is_nan())
}

#[cfg(feature = "rust_decimal")]
pub(crate) fn decimal(text: &str) -> Result<String, &'static str> {
    use rust_decimal::Decimal;
    let exact = |digits: &str| Decimal::from_str_exact(digits).ok();
    let number = match text.split_once(['e', 'E']) {
        _ if text.contains('_') => None,
        Some((digits, _)) => exact(digits).and(Decimal::from_scientific(text).ok()),
        None => exact(text),
    };
    let number = number.ok_or("is not a decimal number of at most 28 digits")?;
    Ok(number.normalize().to_string())
}

#[cfg(not(feature = "rust_decimal"))]
pub(crate) fn decimal(_: &str) -> Result<String, &'static str> {
    Err("cannot be read without the `rust_decimal` feature")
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
