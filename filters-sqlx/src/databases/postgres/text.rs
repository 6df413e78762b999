//! Compares and matches text on PostgreSQL.
//!
//! A pattern that respects case becomes `LIKE`. One that ignores case becomes a regular expression
//! that lists the cases of each letter, as in `[Aa][Bb]`, which a trigram index can serve. Where
//! regular expressions would take too long to compile, it becomes `translate(…) LIKE` instead.

use std::collections::BTreeSet;
use std::fmt::Write;

use sea_query::{BinOper, Expr, ExprTrait, LikeExpr};

use super::types::as_text;
use crate::dialect::call;
use crate::dialect::folding::{self, Folding};
use crate::dialect::pattern::{self, Pattern, Piece};
use crate::dialect::scalar::{Repr, Scalar};

/// The most regular expressions in one statement. PostgreSQL keeps 32 compiled ones, and with more
/// it compiles each one again for each row.
const MAX_REGEXES: usize = 24;

/// The most wildcards in one regular expression. The time to compile it grows much faster than
/// their number.
const MAX_REGEX_WILDCARDS: usize = 16;

/// A trigram index needs this many letters in a row.
const TRIGRAM_LENGTH: usize = 3;

/// `value` in a form that is equal only to the very same value.
pub(super) fn exact(value: Scalar) -> Expr {
    match value.repr {
        Repr::Text | Repr::Citext | Repr::Nondeterministic => exact_text(value),
        Repr::Bool
        | Repr::Int
        | Repr::Real
        | Repr::Double
        | Repr::Decimal
        | Repr::Canonical
        | Repr::Label(_)
        | Repr::Cast(_)
        | Repr::Uuid
        | Repr::Hex
        | Repr::Bytes
        | Repr::Date
        | Repr::Time
        | Repr::Timestamp
        | Repr::TimestampTz
        | Repr::Spelled(_)
        | Repr::Digits(_) => value.expr,
        // Only the other databases have these.
        Repr::EnumText | Repr::Micros | Repr::Seconds | Repr::Millis | Repr::PaddedTime => {
            value.expr
        }
    }
}

/// `value` as text that `LIKE`, `~` and `=` compare character by character.
pub(super) fn exact_text(value: Scalar) -> Expr {
    let text = as_text(value.expr);
    if matches!(value.repr, Repr::Nondeterministic) { bytewise(text) } else { text }
}

/// Makes a group's key sort by its bytes, if it is text. The key has been through [`exact`].
pub(super) fn in_byte_order(value: Scalar) -> Scalar {
    match value.repr {
        Repr::Text
        | Repr::Citext
        | Repr::Canonical
        | Repr::Digits(_)
        | Repr::Cast("bpchar" | "varchar") => value.map(bytewise),
        // `exact` has given it this collation already.
        Repr::Nondeterministic => value,
        Repr::Bool
        | Repr::Int
        | Repr::Real
        | Repr::Double
        | Repr::Decimal
        | Repr::Label(_)
        | Repr::Cast(_)
        | Repr::Uuid
        | Repr::Hex
        | Repr::Bytes
        | Repr::Date
        | Repr::Time
        | Repr::Timestamp
        | Repr::TimestampTz
        | Repr::Spelled(_) => value,
        // Only the other databases have these.
        Repr::EnumText | Repr::Micros | Repr::Seconds | Repr::Millis | Repr::PaddedTime => value,
    }
}

/// Gives `text` the collation that compares bytes.
pub(super) fn bytewise(text: Expr) -> Expr {
    Expr::cust_with_expr("($1 COLLATE \"C\")", text)
}

/// Whether `value` matches `pattern`. The statement has `earlier_patterns` that ignore case so far.
pub(super) fn matches(value: Scalar, pattern: &Pattern, earlier_patterns: usize) -> Expr {
    let text = exact_text(value);
    let pieces = pattern.pieces.as_slice();
    let Some(folding) = pattern.folding else { return matches_like(text, pieces) };

    // A pattern that ignores accents can have a second regular expression, below.
    let regexes_per_pattern = if folding.accents { 2 } else { 1 };
    let wildcards = pieces.iter().filter(|piece| !matches!(piece, Piece::Literal(_))).count();
    if earlier_patterns * regexes_per_pattern >= MAX_REGEXES || wildcards > MAX_REGEX_WILDCARDS {
        return like_after_folding(text, pieces, folding);
    }

    let matches_pattern = matches_regex(text.clone(), pieces, folding);
    // With accents, a letter's class is too large for a trigram index. This second condition
    // follows from the first, and can use the index on `without_accents`.
    if folding.accents
        && let Some(word) = longest_plain_word(pieces)
    {
        let contains_word = matches_regex(without_accents(text), &word, Folding::default());
        return matches_pattern.and(contains_word);
    }
    matches_pattern
}

fn matches_like(text: Expr, pieces: &[Piece]) -> Expr {
    let like = pattern::like(pieces.iter().copied());
    text.like(LikeExpr::new(like).escape('!'))
}

fn matches_regex(text: Expr, pieces: &[Piece], folding: Folding) -> Expr {
    text.binary(BinOper::Custom("~"), regex(pieces, folding))
}

/// The regular expression for `pieces`. It is anchored at each end that has no `%`.
fn regex(mut pieces: &[Piece], folding: Folding) -> String {
    let mut regex = String::with_capacity(4 * pieces.len() + 2);
    match pieces.strip_prefix(&[Piece::AnyRun]) {
        Some(rest) => pieces = rest,
        None => regex.push('^'),
    }
    match pieces.strip_suffix(&[Piece::AnyRun]) {
        Some(rest) => pattern::push_regex(&mut regex, rest, folding, ".", push_class_member),
        None => {
            pattern::push_regex(&mut regex, pieces, folding, ".", push_class_member);
            regex.push('$');
        }
    }
    regex
}

/// Appends `member`, which is one of the characters that the letter `typed` stands for.
///
/// A database in LATIN1 would refuse the whole bound value for a character that we added, such as
/// the Kelvin sign for `k`. Such a character is written as an escape.
fn push_class_member(regex: &mut String, typed: char, member: char) {
    let is_latin1 = |letter: char| letter <= '\u{ff}';
    if is_latin1(typed) && !is_latin1(member) {
        // Writing to a `String` cannot fail.
        _ = write!(regex, "\\u{:04x}", u32::from(member));
    } else {
        regex.push(member);
    }
}

/// The pattern `%word%`, for the longest run of characters in `pieces` that are ASCII letters or
/// digits once their accents are removed. It is `None` if that is too short for a trigram index.
fn longest_plain_word(pieces: &[Piece]) -> Option<Vec<Piece>> {
    let words = pieces.split(|piece| plain_letter(piece).is_none());
    let longest = words.max_by_key(|word| word.len())?;
    if longest.len() < TRIGRAM_LENGTH {
        return None;
    }
    let mut pattern = vec![Piece::AnyRun];
    pattern.extend(longest.iter().filter_map(plain_letter).map(Piece::Literal));
    pattern.push(Piece::AnyRun);
    Some(pattern)
}

/// The piece's character without its accents, if that is an ASCII letter or digit.
fn plain_letter(piece: &Piece) -> Option<char> {
    let Piece::Literal(letter) = *piece else { return None };
    let base = folding::base(letter);
    if base.is_ascii_alphanumeric() { Some(base) } else { None }
}

/// `text` with its accents removed. The indexes for `ignore_accents` are on this expression, which
/// needs no extension.
///
/// `normalize` splits each accent from its letter, `regexp_replace` deletes the accents, and
/// `translate` replaces the letters that do not split, such as `ø`.
pub(super) fn without_accents(text: Expr) -> Expr {
    let (stroked, plain) = folding::STROKED;
    let escaped: String =
        stroked.chars().map(|letter| format!("\\{:04x}", u32::from(letter))).collect();
    let template = format!(
        "translate(regexp_replace(normalize($1, NFD), '[\\u0300-\\u036f]', '', 'g'), U&'{escaped}', '{plain}')"
    );
    Expr::cust_with_expr(template, text)
}

/// Finds the same rows as the regular expression. It has nothing to compile, but cannot use a
/// trigram index.
///
/// In both the text and the pattern, each letter is replaced by the first of its class. For
/// `icontains=ab` that is `translate(text, 'ab', 'AB') LIKE '%AB%'`.
fn like_after_folding(text: Expr, pieces: &[Piece], folding: Folding) -> Expr {
    let mut folded_pieces = Vec::with_capacity(pieces.len());
    let mut replacements = BTreeSet::new();
    for &piece in pieces {
        let Piece::Literal(letter) = piece else {
            folded_pieces.push(piece);
            continue;
        };
        let class = folding.class(letter);
        let first = class[0];
        folded_pieces.push(Piece::Literal(first));
        for member in class {
            if member != first {
                replacements.insert((member, first));
            }
        }
    }
    let (from, to): (String, String) = replacements.into_iter().unzip();
    let folded_text = call("translate", [text, from.into(), to.into()]);
    matches_like(folded_text, &folded_pieces)
}
