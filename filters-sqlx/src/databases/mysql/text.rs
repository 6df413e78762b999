//! Text on MariaDB and MySQL, whatever the character sets of the column and the connection.

use sea_query::{BinOper, Expr, ExprTrait};

use crate::dialect::folding::Folding;
use crate::dialect::pattern::{self, Piece};
use crate::dialect::{call, constant};

/// Up to this many values are bound in several encodings.
const MAX_ENCODED: usize = 16;

/// Bound as bytes, since the connection's character set may not be utf8mb4.
pub fn case_sensitive(text: String) -> Expr {
    Expr::cust_with_expr("CONVERT(? USING utf8mb4) COLLATE utf8mb4_bin", text.into_bytes())
}

/// Holds where `column` equals one of `texts`, and for some more rows.
///
/// An index serves only a value in the column's own character set, and it is an error to compare
/// with one that the set cannot hold. `CHARSET` is a constant, so it can choose the bytes.
pub fn found_by_index(column: Expr, texts: &[String]) -> Expr {
    let all = |is_held: fn(char) -> bool| texts.iter().all(|text| text.chars().all(is_held));
    if all(|letter| letter.is_ascii()) {
        return column.is_in(texts);
    }
    if texts.len() > MAX_ENCODED || !all(|letter| letter <= '\u{ffff}') {
        return column.is_in(texts.iter().cloned().map(case_sensitive));
    }
    let is_one_of = |sets: &[&str]| {
        call("CHARSET", [column.clone()]).is_in(sets.iter().map(|it| constant(*it)))
    };
    let fits_latin1 = all(|letter| matches!(letter, ..'\u{80}' | '\u{a0}'..='\u{ff}'));
    let sets = &["utf8mb4", "utf8mb3", "latin1"][..2 + usize::from(fits_latin1)];
    let encoded = |text: &String| -> Expr {
        let latin1 =
            Vec::from_iter(text.chars().filter(|_| fits_latin1).map(|letter| letter as u8));
        let case =
            Expr::case(is_one_of(&sets[..2]), text.as_bytes()).case(is_one_of(&["latin1"]), latin1);
        case.finally(Expr::cust("X''")).into()
    };
    column.clone().is_in(texts.iter().map(encoded)).or(is_one_of(sets).not())
}

pub fn matches_regex(text: Expr, regex: &str) -> Expr {
    text.binary(BinOper::Custom("REGEXP"), case_sensitive(format!("(?-i){regex}")))
}

/// A LIKE prefix whose index range holds every match.
///
/// MariaDB's range for `abc%` loses the rows where an emoji or a control character follows `abc`.
/// The range for `ab%` is whole for rows that go on with `c`, so the prefix stops before a letter
/// or digit. It is ASCII, which a column of any character set can be compared with.
pub fn safe_prefix(pieces: &[Piece]) -> Option<String> {
    let ascii =
        pieces.iter().take_while(|piece| matches!(piece, Piece::Literal(' '..='~'))).count();
    let end = pieces[..ascii]
        .iter()
        .rposition(|piece| matches!(piece, Piece::Literal(next) if next.is_ascii_alphanumeric()))?;
    (end > 0).then(|| pattern::like(pieces[..end].iter().copied().chain([Piece::AnyRun])))
}

/// Nothing in it backtracks, which MySQL would count against a time limit: each run between
/// wildcards takes its first match for good, and the last one is looked back at from the end.
pub fn regex(pieces: &[Piece], folding: Folding) -> String {
    let mut regex = String::new();
    let mut add = |before: &str, run: &[Piece], after: &str| {
        regex.push_str(before);
        pattern::push_regex(&mut regex, run, folding, ANY, |regex, _, member| regex.push(member));
        regex.push_str(after);
    };
    match &pieces.split(|piece| *piece == Piece::AnyRun).collect::<Vec<_>>()[..] {
        [[], inside, []] => add("", inside, ""),
        [[], end] => add("", end, r"\z"),
        [first, middle @ .., last] => {
            add(r"\A", first, "");
            middle.iter().for_each(|run| add(&format!("(?>{ANY}*?"), run, ")"));
            if !last.is_empty() {
                add(&format!("{ANY}{{{}}}{ANY}*+(?<=", last.len()), last, ")");
            }
        }
        _ => add(r"\A", pieces, r"\z"),
    }
    regex
}

/// On MySQL, `.` would take CR LF as one character.
const ANY: &str = r"[\s\S]";
