//! Text patterns, in a form that is the same for every database.
//!
//! Each text operator becomes a [`Pattern`], which a dialect then writes as LIKE, GLOB or a regular
//! expression. The writers that several dialects share are here too.

use std::iter;

use filters_core::__private::{Placement, TextRule};
use filters_core::tree::Test;
use unicode_normalization::{UnicodeNormalization, is_nfc};

use super::folding::Folding;

/// One element of a [`Pattern`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Piece {
    Literal(char),
    /// Any one character, like LIKE's `_`.
    AnyChar,
    /// Any number of characters, like LIKE's `%`. A pattern never has two in a row.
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
    /// The patterns for a text operator and its operand. A text matches if it matches any of them.
    /// For a negated operator, they are the patterns of what it negates.
    pub fn all(test: &Test, rule: TextRule, operand: &str) -> Vec<Self> {
        if !rule.ignores_case {
            return vec![Self::new(rule.placement, operand, None)];
        }
        let folding = Folding { accents: test.ignores_accents(), apostrophes: test.is_search() };
        let mut patterns = vec![Self::new(rule.placement, operand, Some(folding))];
        // Some keyboards send `é` as an `e` and a combining accent. Where accents are ignored, and
        // in a search, that also finds the single character.
        if (folding.accents || folding.apostrophes) && !is_nfc(operand) {
            let composed: String = operand.nfc().collect();
            patterns.push(Self::new(rule.placement, &composed, Some(folding)));
        }
        patterns
    }

    fn new(placement: Placement, operand: &str, folding: Option<Folding>) -> Self {
        let literals = operand.chars().map(Piece::Literal);
        let any = || iter::once(Piece::AnyRun);
        let mut pieces: Vec<Piece> = match placement {
            Placement::Whole => literals.collect(),
            Placement::Start => literals.chain(any()).collect(),
            Placement::End => any().chain(literals).collect(),
            Placement::Anywhere => any().chain(literals).chain(any()).collect(),
            Placement::Wildcards => parse_like(operand),
        };
        pieces.dedup_by(|a, b| *a == Piece::AnyRun && *b == Piece::AnyRun);
        Self { pieces, folding }
    }
}

/// Reads a client's LIKE pattern, in which a backslash escapes the next character.
fn parse_like(pattern: &str) -> Vec<Piece> {
    let mut pieces = Vec::with_capacity(pattern.len());
    let mut chars = pattern.chars();
    while let Some(letter) = chars.next() {
        pieces.push(match letter {
            '%' => Piece::AnyRun,
            '_' => Piece::AnyChar,
            '\\' => Piece::Literal(chars.next().unwrap_or('\\')),
            _ => Piece::Literal(letter),
        });
    }
    pieces
}

/// Writes a pattern for `LIKE … ESCAPE '!'`. The escape character is not a backslash, because how
/// to write that depends on the SQL mode.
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

/// Appends `pieces` as a regular expression that means the same in POSIX, PCRE and ICU.
///
/// `any` is the expression for any one character. `push(regex, typed, member)` writes one member of
/// the class of the character that the client typed.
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
            Piece::Literal(mark) if is_escaped_in_regex(mark) => regex.extend(['\\', mark]),
            Piece::Literal(typed) => {
                folding.push_class(regex, typed, |regex, member| push(regex, typed, member));
            }
        }
    }
}

/// All of ASCII is escaped, except for the characters that can have a class: letters and the
/// apostrophe. Digits are not escaped either, since `\1` is a back reference.
fn is_escaped_in_regex(character: char) -> bool {
    character.is_ascii() && !character.is_ascii_alphanumeric() && character != '\''
}
