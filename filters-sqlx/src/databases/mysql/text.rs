//! Compares and matches text on MariaDB and MySQL, whatever the character sets and collations of
//! the column and the connection.
//!
//! A collation may ignore case, accents and trailing spaces, but a filter must not. An exact
//! comparison cannot use the column's index, so most conditions here have two parts: a loose one
//! that finds candidates by index, and an exact one that decides.
//!
//! `COLLATE` goes on the bound value and never on the column. There it would keep the index from
//! being used, and be an error for a column in another character set.

use filters_core::tree::{Enum, Value};
use sea_query::{BinOper, Expr, ExprTrait};

use crate::dialect::folding::Folding;
use crate::dialect::pattern::{self, Pattern, Piece};
use crate::dialect::scalar::{Repr, Scalar, labels};
use crate::dialect::{Dialect, call, constant};

/// A list of up to this many values is bound in several encodings. See [`found_by_index`].
const MAX_ENCODED_VALUES: usize = 16;

/// The character sets that store text as UTF-8.
const UTF8_CHARSETS: [&str; 2] = ["utf8mb4", "utf8mb3"];

/// The highest character that utf8mb3 can store.
pub(super) const MAX_UTF8MB3_CHAR: char = '\u{ffff}';

/// Any one character, in a regular expression. On MySQL, `.` would take CR LF as one character.
const ANY_CHAR: &str = r"[\s\S]";

/// Whether `value` is exactly one of `values`.
pub(super) fn equals(dialect: &dyn Dialect, value: Scalar, values: &[Value]) -> Expr {
    if !compares_loosely(value.repr) {
        return dialect.plainly_equals(value, values);
    }
    let bytes = Scalar::new(exact(value.clone()), value.repr);
    let equals_exactly = dialect.plainly_equals(bytes, values);
    // Only a bare column has an index to use.
    if !matches!(value.expr, Expr::Column(_)) {
        return equals_exactly;
    }
    let texts: Vec<String> =
        values.iter().map(|operand| value.repr.bound(operand).unwrap::<String>()).collect();
    found_by_index(value.expr, &texts).and(equals_exactly)
}

/// Text as its UTF-8 bytes, and any other value as it is.
///
/// A collation would not do: the two servers have no name in common for one that counts trailing
/// spaces.
pub(super) fn exact(value: Scalar) -> Expr {
    if !has_collation(value.repr) {
        return value.expr;
    }
    Expr::cust_with_expr("CAST(CONVERT(? USING utf8mb4) AS BINARY)", value.expr)
}

/// Whether a collation may treat two different values of `repr` as equal.
pub(super) fn compares_loosely(repr: Repr) -> bool {
    if let Repr::Label(choices) = repr {
        return has_confusable_labels(choices);
    }
    has_collation(repr)
}

/// Whether the server compares values of `repr` by a collation, in a way that can change a result.
fn has_collation(repr: Repr) -> bool {
    match repr {
        Repr::Text | Repr::EnumText | Repr::Label(_) => true,
        // This is text too, but in a fixed format such as a UUID's or a timestamp's.
        Repr::Canonical | Repr::Hex | Repr::Spelled(_) | Repr::Digits(_) => false,
        Repr::Bool
        | Repr::Int
        | Repr::Real
        | Repr::Double
        | Repr::Decimal
        | Repr::Uuid
        | Repr::Bytes
        | Repr::Date
        | Repr::Time
        | Repr::Timestamp
        | Repr::TimestampTz => false,
        // Only the other databases have these.
        Repr::Citext
        | Repr::Nondeterministic
        | Repr::Cast(_)
        | Repr::Micros
        | Repr::Seconds
        | Repr::Millis
        | Repr::PaddedTime => false,
    }
}

/// Whether two of an enum's labels differ only in case, or any label is not ASCII.
fn has_confusable_labels(choices: &Enum) -> bool {
    for (position, label) in labels(choices).enumerate() {
        let mut earlier_labels = labels(choices).take(position);
        if !label.is_ascii() || earlier_labels.any(|earlier| label.eq_ignore_ascii_case(earlier)) {
            return true;
        }
    }
    false
}

/// A condition that the column's index can serve. It is true wherever `column` equals one of
/// `texts`, and may be true for other rows too.
///
/// An index is used only for a value in the column's own character set, and it is an error to
/// compare a column with text that its character set cannot store. We do not know the character
/// set, but `CHARSET(column)` is a constant, so the statement can choose the bytes by it:
///
/// ```sql
/// column IN (CASE WHEN CHARSET(column) IN ('utf8mb4', 'utf8mb3') THEN ?
///                 WHEN CHARSET(column) IN ('latin1') THEN ?
///                 ELSE X'' END, …)
/// OR NOT CHARSET(column) IN ('utf8mb4', 'utf8mb3', 'latin1')
/// ```
fn found_by_index(column: Expr, texts: &[String]) -> Expr {
    // A column of any character set can be compared with ASCII.
    if texts.iter().all(|text| text.is_ascii()) {
        return column.is_in(texts);
    }
    let letters = || texts.iter().flat_map(|text| text.chars());
    let fits_utf8mb3 = letters().all(|letter| letter <= MAX_UTF8MB3_CHAR);
    if texts.len() > MAX_ENCODED_VALUES || !fits_utf8mb3 {
        // This form uses an index only if the column is in utf8mb4.
        return column.is_in(texts.iter().cloned().map(case_sensitive));
    }

    let fits_latin1 = letters().all(is_latin1);
    let mut encoded_texts: Vec<Expr> = Vec::new();
    for text in texts {
        let latin1_bytes: Vec<u8> = if fits_latin1 {
            text.chars().map(|letter| letter as u8).collect()
        } else {
            Vec::new()
        };
        let encoded = Expr::case(charset_is_in(&column, &UTF8_CHARSETS), text.as_bytes())
            .case(charset_is_in(&column, &["latin1"]), latin1_bytes)
            .finally(Expr::cust("X''"));
        encoded_texts.push(encoded.into());
    }

    // In a character set that the texts were not encoded for, every row is a candidate.
    let mut encoded_charsets = UTF8_CHARSETS.to_vec();
    if fits_latin1 {
        encoded_charsets.push("latin1");
    }
    let has_other_charset = charset_is_in(&column, &encoded_charsets).not();
    column.is_in(encoded_texts).or(has_other_charset)
}

fn charset_is_in(column: &Expr, charsets: &[&str]) -> Expr {
    call("CHARSET", [column.clone()]).is_in(charsets.iter().map(|charset| constant(*charset)))
}

/// Whether `latin1` stores `letter` as its Unicode number. The server's `latin1` is Windows-1252,
/// which has other characters from 0x80 to 0x9F.
fn is_latin1(letter: char) -> bool {
    matches!(letter, ..'\u{80}' | '\u{a0}'..='\u{ff}')
}

/// Binds `text` with a collation that tells case and accents apart.
///
/// It is bound as bytes, since the connection's character set may not be utf8mb4.
fn case_sensitive(text: String) -> Expr {
    Expr::cust_with_expr("CONVERT(? USING utf8mb4) COLLATE utf8mb4_bin", text.into_bytes())
}

/// Whether `text` matches `pattern`: by `REGEXP` if the pattern ignores case, and otherwise by
/// `LIKE`. For `startswith=abc` that is:
///
/// ```sql
/// text LIKE 'ab%' AND CONCAT(text) LIKE 'abc%' COLLATE utf8mb4_bin
/// ```
pub(super) fn matches(text: Expr, pattern: &Pattern) -> Expr {
    if let Some(folding) = pattern.folding {
        return matches_regex(text, &regex(&pattern.pieces, folding));
    }
    let like = pattern::like(pattern.pieces.iter().copied());
    // `CONCAT(text)` has no index, so only the prefix below can become an index range.
    let matches_exactly =
        Expr::cust_with_exprs("CONCAT(?) LIKE ? ESCAPE '!'", [text.clone(), case_sensitive(like)]);
    let Some(prefix) = safe_prefix(&pattern.pieces) else { return matches_exactly };
    let has_prefix = Expr::cust_with_exprs("? LIKE ? ESCAPE '!'", [text, prefix.into()]);
    has_prefix.and(matches_exactly)
}

/// A LIKE pattern such as `ab%`, whose index range contains every match of `pieces`.
///
/// MariaDB's range for `abc%` loses the rows where an emoji or a control character follows `abc`.
/// The range for `ab%` does have all the rows that go on with `c`, so the prefix stops before a
/// letter or digit. It is ASCII, which a column of any character set can be compared with.
fn safe_prefix(pieces: &[Piece]) -> Option<String> {
    let is_printable_ascii = |piece: &Piece| matches!(piece, Piece::Literal(' '..='~'));
    let is_letter_or_digit =
        |piece: &Piece| matches!(piece, Piece::Literal(letter) if letter.is_ascii_alphanumeric());

    let ascii_length = pieces.iter().take_while(|piece| is_printable_ascii(piece)).count();
    let prefix_length = pieces[..ascii_length].iter().rposition(is_letter_or_digit)?;
    if prefix_length == 0 {
        return None;
    }
    let prefix = pieces[..prefix_length].iter().copied();
    Some(pattern::like(prefix.chain([Piece::AnyRun])))
}

/// `text REGEXP regex`, with the server's own case folding turned off by `(?-i)`. Our regular
/// expressions list the cases of each letter, as in `[Aa]`.
pub(super) fn matches_regex(text: Expr, regex: &str) -> Expr {
    text.binary(BinOper::Custom("REGEXP"), case_sensitive(format!("(?-i){regex}")))
}

/// A regular expression for `pieces` that never backtracks, since MySQL would count that against a
/// time limit.
///
/// The pattern is split into segments at each `%`. With `.` for [`ANY_CHAR`]:
///
/// | Pattern | Regular expression |
/// |---|---|
/// | `%1%` | `1` |
/// | `%1` | `1\z` |
/// | `1%` | `\A1` |
/// | `1%2%34` | `\A1(?>.*?2).{2}.*+(?<=34)` |
/// | `1` | `\A1\z` |
fn regex(pieces: &[Piece], folding: Folding) -> String {
    let segments: Vec<&[Piece]> = pieces.split(|piece| *piece == Piece::AnyRun).collect();
    match segments.as_slice() {
        [[], inside, []] => segment_regex(inside, folding),
        [[], end] => format!(r"{}\z", segment_regex(end, folding)),
        [first, middle @ .., last] => {
            let mut regex = format!(r"\A{}", segment_regex(first, folding));
            for segment in middle {
                // An atomic group takes the segment's first match, and never tries a later one.
                let segment = segment_regex(segment, folding);
                regex += &format!("(?>{ANY_CHAR}*?{segment})");
            }
            if !last.is_empty() {
                // Require room for the last segment, skip to the end, and look back at it.
                let length = last.len();
                let segment = segment_regex(last, folding);
                regex += &format!("{ANY_CHAR}{{{length}}}{ANY_CHAR}*+(?<={segment})");
            }
            regex
        }
        [] | [_] => format!(r"\A{}\z", segment_regex(pieces, folding)),
    }
}

/// The regular expression for a part of a pattern that has no `%`.
fn segment_regex(segment: &[Piece], folding: Folding) -> String {
    let mut regex = String::new();
    let push_unescaped = |regex: &mut String, _typed: char, member: char| regex.push(member);
    pattern::push_regex(&mut regex, segment, folding, ANY_CHAR, push_unescaped);
    regex
}
