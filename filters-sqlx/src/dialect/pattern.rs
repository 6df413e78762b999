//! Text patterns, and their spelling as LIKE, GLOB and regular expressions.

use filters_core::tree::{Op, Test};
use unicode_normalization::{UnicodeNormalization, is_nfc};

use super::folding::Folding;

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
    /// `None` for an exact match.
    pub folding: Option<Folding>,
}

impl Pattern {
    /// The patterns of a text operator, any of which may match; for a negated one, of what it
    /// negates. Where typing is forgiven, decomposed accents also stand for their composed form.
    pub fn all(test: &Test, text: &str) -> impl Iterator<Item = Self> {
        let folding = Folding { accents: test.ignores_accents(), apostrophes: test.is_search() };
        let (op, folding) = (test.op(), test.op().ignores_case().then_some(folding));
        let composes = folding.is_some_and(|it| it.accents || it.apostrophes) && !is_nfc(text);
        let composed = composes.then(|| Self::new(op, &text.nfc().collect::<String>(), folding));
        [Self::new(op, text, folding)].into_iter().chain(composed)
    }

    fn new(op: Op, text: &str, folding: Option<Folding>) -> Self {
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
        Self { pieces, folding }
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

/// Appends a regular expression that POSIX, PCRE and ICU read alike. `any` matches any character,
/// and `push` writes one of those that a typed one stands for.
#[cfg(any(feature = "postgres", feature = "mysql"))]
pub fn push_regex(
    regex: &mut String,
    pieces: &[Piece],
    folding: Folding,
    any: &str,
    push: fn(&mut String, char, char),
) {
    for piece in pieces {
        match *piece {
            Piece::AnyRun => regex.extend([any, "*"]),
            Piece::AnyChar => regex.push_str(any),
            Piece::Literal(mark)
                if mark.is_ascii() && !mark.is_ascii_alphanumeric() && mark != '\'' =>
            {
                regex.extend(['\\', mark])
            }
            Piece::Literal(typed) => {
                folding.push_class(regex, typed, |regex, member| push(regex, typed, member))
            }
        }
    }
}
