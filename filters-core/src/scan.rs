//! `str` methods, for texts so short that the standard ones take longer to start than to run.

/// `str::trim`.
#[inline]
pub(crate) fn trim(text: &str) -> &str {
    match text.as_bytes() {
        [b'!'..=b'~', .., b'!'..=b'~'] | [b'!'..=b'~'] => text,
        _ => text.trim(),
    }
}

/// The text before the first `separator`, which is ASCII, and the text after it if there is one.
#[inline]
pub(crate) fn split(text: &str, separator: u8) -> (&str, Option<&str>) {
    match find(text.as_bytes(), separator) {
        Some(at) => (&text[..at], Some(&text[at + 1..])),
        None => (text, None),
    }
}

/// `str::split`.
#[inline]
pub(crate) fn pieces(text: &str, separator: u8) -> impl Iterator<Item = &str> {
    let mut rest = Some(text);
    std::iter::from_fn(move || {
        let piece;
        (piece, rest) = split(rest?, separator);
        Some(piece)
    })
}

/// Looks at eight bytes at a time.
#[inline]
fn find(bytes: &[u8], wanted: u8) -> Option<usize> {
    let each = |byte| u64::from_le_bytes([byte; 8]);
    let (words, tail) = bytes.as_chunks();
    for (at, word) in words.iter().enumerate() {
        let differences = u64::from_le_bytes(*word) ^ each(wanted);
        // The lowest byte to gain its top bit from the subtraction is the first that was zero.
        let matches = differences.wrapping_sub(each(1)) & !differences & each(0x80);
        if matches != 0 {
            return Some(at * 8 + matches.trailing_zeros() as usize / 8);
        }
    }
    tail.iter().position(|&byte| byte == wanted).map(|at| words.len() * 8 + at)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `-` is one above the comma, and `¬` ends in a comma's bits with the top one set.
    #[test]
    fn agrees_with_the_standard_methods_wherever_the_word_boundary_falls() {
        let letters = ["", ",", "-", "¬", " ", "\u{a0}", "\0"];
        for length in 0..20 {
            for number in 0..letters.len().pow(3) {
                let [a, b, c] = [1, 7, 49].map(|place| letters[number / place % 7]);
                let text = format!("{a}{}{b}{c}x{b}", "y".repeat(length));
                assert!(pieces(&text, b',').eq(text.split(',')), "{text:?}");
                assert_eq!(trim(&text), text.trim());
            }
        }
    }
}
