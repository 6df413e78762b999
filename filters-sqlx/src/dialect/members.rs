//! Searches the *members* of a JSON value: an object's keys, or an array's elements.
//!
//! The SQLite and MySQL dialects share this. Each has a table function that turns the members into
//! rows, and a subquery counts the rows that match.

use filters_core::tree::{Op, Value};
use sea_query::{Expr, ExprTrait, Func, FunctionCall, Query};

use super::scalar::Scalar;
use super::{Dialect, MEMBER, Wanted, constant};

/// A column of the table function.
pub fn column(name: &'static str) -> Expr {
    Expr::col((MEMBER, name))
}

/// Whether the members include any or all of `values`, which must be distinct.
///
/// `function` has a row for each member, and `member` is the expression for its value.
pub fn include(
    dialect: &dyn Dialect,
    function: FunctionCall,
    member: Scalar,
    values: &[Value],
    wanted: Wanted,
) -> Expr {
    let exact_member = dialect.exact(member.clone());
    let mut matches = Query::select();
    matches.from_function(function, MEMBER);
    matches.and_where(dialect.equals(member, Op::In, values));
    matches.and_where_option(dialect.uncached());
    match wanted {
        Wanted::Any => {
            // Not EXISTS, which MySQL 8 turns into a semi-join that loses the function's outer
            // column.
            matches.expr(Expr::cust("COUNT(*)"));
            Expr::from(matches).gt(constant(0))
        }
        Wanted::All => {
            // An array can repeat a value, which must count only once.
            matches.expr(Func::count_distinct(exact_member));
            Expr::from(matches).eq(values.len() as i64)
        }
    }
}

/// The JSON path through `keys`, such as `$."a"."b"`. It is to be bound as a value.
pub fn path(keys: &[&str]) -> String {
    let mut path = String::from("$");
    for &key in keys {
        let quoted_key = serde_json::Value::from(key).to_string();
        path.push('.');
        path.push_str(&quoted_key);
    }
    path
}
