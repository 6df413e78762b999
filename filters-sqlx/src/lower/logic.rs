//! AND, OR and NOT over lowered conditions.

use sea_query::{Expr, ExprTrait, SelectStatement, SubQueryOper};

use crate::dialect::constant;

/// A longer chain of ANDs or ORs is split in halves, since SQLite limits an expression's depth to
/// 1,000.
const MAX_CHAIN: usize = 8;

/// Holds where every part does. With no parts it is TRUE.
pub(crate) fn all(parts: Vec<Expr>) -> Expr {
    joined(parts, ExprTrait::and).unwrap_or_else(|| constant(true))
}

/// Holds where at least one part does. With no parts it is FALSE.
pub(super) fn any(parts: Vec<Expr>) -> Expr {
    joined(parts, ExprTrait::or).unwrap_or_else(|| constant(false))
}

/// Holds wherever `condition` does not. Unlike SQL's NOT, that includes where it is NULL.
pub(super) fn complement(condition: Expr) -> Expr {
    // EXISTS is never NULL, and only NOT EXISTS becomes an anti-join.
    if matches!(condition, Expr::SubQuery(Some(SubQueryOper::Exists), _)) {
        condition.not()
    } else {
        condition.is_not(constant(true))
    }
}

/// `left[0] = right[0]`, `left[1] = right[1]` and so on, as for the columns of two keys.
pub(crate) fn pairwise_equal(left: Vec<Expr>, right: Vec<Expr>) -> Vec<Expr> {
    left.into_iter().zip(right).map(|(left, right)| left.eq(right)).collect()
}

/// Adds `conditions` to the statement's WHERE clause, if there are any.
pub(crate) fn restrict(select: &mut SelectStatement, conditions: Vec<Expr>) {
    select.and_where_option(joined(conditions, ExprTrait::and));
}

/// Stands for a tree that neither the parser nor the typed paths can make, such as a text operator
/// on a number. It matches no row.
pub(super) fn unsupported() -> Expr {
    constant(false)
}

fn joined(mut parts: Vec<Expr>, join: fn(Expr, Expr) -> Expr) -> Option<Expr> {
    if parts.len() <= MAX_CHAIN {
        return parts.into_iter().reduce(join);
    }
    let second_half = parts.split_off(parts.len() / 2);
    Some(join(joined(parts, join)?, joined(second_half, join)?))
}
