//! Compares and matches text on SQLite, whatever the column's collation.
//!
//! Patterns become `GLOB`, which respects case. To ignore case, the pattern lists the cases of each
//! letter, as in `[Aa][Bb]`.

use filters_core::tree::Value;
use sea_query::{BinOper, Expr, ExprTrait};

use crate::dialect::Dialect;
use crate::dialect::pattern::{Pattern, Piece};
use crate::dialect::scalar::{Repr, Scalar};

/// A list of up to this many values is bound twice, so that a NOCASE column can use its index.
/// Longer lists are not, or one request could exceed SQLite's limit of 32,766 bound values.
const MAX_BOUND_TWICE: usize = 16;

/// Whether `value` is exactly one of `values`. For a text column that is:
///
/// ```sql
/// column = ? AND column COLLATE BINARY = ?
/// ```
///
/// The first comparison finds candidates by the column's index, and the second decides.
pub(super) fn equals(dialect: &dyn Dialect, value: Scalar, values: &[Value]) -> Expr {
    if !matches!(value.repr, Repr::Text) {
        return dialect.plainly_equals(value, values);
    }
    let exact_value = Scalar::new(exact(value.clone()), value.repr);
    let equals_exactly = dialect.plainly_equals(exact_value, values);
    let is_column = matches!(value.expr, Expr::Column(_));
    if is_column && values.len() <= MAX_BOUND_TWICE {
        dialect.plainly_equals(value, values).and(equals_exactly)
    } else {
        equals_exactly
    }
}

/// Text with the collation that compares bytes, and any other value as it is.
pub(super) fn exact(value: Scalar) -> Expr {
    if matches!(value.repr, Repr::Text) {
        Expr::cust_with_expr("? COLLATE BINARY", value.expr)
    } else {
        value.expr
    }
}

pub(super) fn matches(text: Expr, pattern: &Pattern) -> Expr {
    let mut glob = String::with_capacity(4 * pattern.pieces.len());
    for piece in &pattern.pieces {
        match *piece {
            Piece::AnyRun => glob.push('*'),
            Piece::AnyChar => glob.push('?'),
            // GLOB has no escape character, but these have no special meaning inside a class.
            Piece::Literal(special @ ('*' | '?' | '[')) => glob.extend(['[', special, ']']),
            Piece::Literal(letter) => match pattern.folding {
                Some(folding) => folding.push_class(&mut glob, letter, String::push),
                None => glob.push(letter),
            },
        }
    }
    text.binary(BinOper::Custom("GLOB"), glob)
}
