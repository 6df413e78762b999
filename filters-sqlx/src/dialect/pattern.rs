//! Text patterns, and their spelling as LIKE, GLOB and regular expressions.
//!
//! No database's own case-insensitive match is Unicode simple case folding, so each letter is
//! written out as the class of its cases: `é` as `[Éé]`.

use filters_core::tree::Op;
use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Piece {
    Literal(char),
    AnyChar,
    /// Never two in a row.
    AnyRun,
}

/// A pattern for the whole of a text.
#[derive(Debug)]
pub struct Pattern {
    pub pieces: Vec<Piece>,
    pub ignores_case: bool,
}

impl Pattern {
    /// The pattern of a text operator; for the negated ones, of what they negate.
    pub fn new(op: Op, text: &str) -> Self {
        let ignores_case = matches!(
            op,
            Op::IExact
                | Op::IContains
                | Op::IStartsWith
                | Op::IEndsWith
                | Op::NotIContains
                | Op::ILike
        );
        let is_like = matches!(op, Op::Like | Op::ILike);
        let open_start = !is_like && !matches!(op, Op::IExact | Op::StartsWith | Op::IStartsWith);
        let open_end = !is_like && !matches!(op, Op::IExact | Op::EndsWith | Op::IEndsWith);

        let mut pieces = Vec::with_capacity(text.len() + 2);
        pieces.extend(open_start.then_some(Piece::AnyRun));
        let mut chars = text.chars();
        while let Some(letter) = chars.next() {
            pieces.push(match letter {
                '%' if is_like => Piece::AnyRun,
                '_' if is_like => Piece::AnyChar,
                '\\' if is_like => Piece::Literal(chars.next().unwrap_or('\\')),
                _ => Piece::Literal(letter),
            });
        }
        pieces.extend(open_end.then_some(Piece::AnyRun));
        pieces.dedup_by(|a, b| (*a, *b) == (Piece::AnyRun, Piece::AnyRun));
        Self { pieces, ignores_case }
    }
}

/// For `LIKE … ESCAPE '!'`, which unlike a backslash is written alike in every SQL mode.
#[cfg(any(feature = "postgres", feature = "mysql"))]
pub fn like(pieces: impl IntoIterator<Item = Piece>) -> String {
    let mut like = String::with_capacity(32);
    for piece in pieces {
        match piece {
            Piece::AnyRun => like.push('%'),
            Piece::AnyChar => like.push('_'),
            Piece::Literal(special @ ('%' | '_' | '!')) => like.extend(['!', special]),
            Piece::Literal(letter) => like.push(letter),
        }
    }
    like
}

/// Appends a case-insensitive regular expression that POSIX, PCRE and ICU read alike.
#[cfg(any(feature = "postgres", feature = "mysql"))]
pub fn push_regex(regex: &mut String, pieces: &[Piece]) {
    for piece in pieces {
        match *piece {
            Piece::AnyRun => regex.push_str(".*"),
            Piece::AnyChar => regex.push('.'),
            Piece::Literal(mark) if mark.is_ascii() && !mark.is_ascii_alphanumeric() => {
                regex.extend(['\\', mark])
            }
            Piece::Literal(letter) => push_any_case(regex, letter),
        }
    }
}

/// Appends `letter`, as a class in brackets if it has other cases.
pub fn push_any_case(out: &mut String, letter: char) {
    let start = out.len();
    out.push('[');
    each_case(letter, |case| out.push(case));
    if out.len() == start + 1 + letter.len_utf8() {
        out.remove(start);
    } else {
        out.push(']');
    }
}

/// Visits the characters that fold like `letter`, itself included, lowest first.
pub fn each_case(letter: char, mut visit: impl FnMut(char)) {
    match letter.to_ascii_lowercase() {
        // The Kelvin sign and the long s.
        'k' => return ['K', 'k', '\u{212a}'].into_iter().for_each(visit),
        's' => return ['S', 's', 'ſ'].into_iter().for_each(visit),
        lower @ 'a'..='z' => {
            return [lower.to_ascii_uppercase(), lower].into_iter().for_each(visit);
        }
        _ if letter.is_ascii() => return visit(letter),
        _ => {}
    }
    let mut class = ClassUnicode::new([ClassUnicodeRange::new(letter, letter)]);
    class.case_fold_simple();
    class.iter().flat_map(|range| range.start()..=range.end()).for_each(visit);
}
