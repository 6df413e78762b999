//! Searches the keys or elements of a JSON value as the rows of a table function.

use filters_core::tree::{Op, Value};
use sea_query::{Expr, ExprTrait, Func, FunctionCall, Query};

use super::scalar::Scalar;
use super::{Dialect, MEMBER, Wanted, constant};

pub fn column(name: &'static str) -> Expr {
    Expr::col((MEMBER, name))
}

/// Whether `member` takes any or all of `values`, which are distinct, in the rows of `function`.
pub fn include(
    dialect: &dyn Dialect,
    function: FunctionCall,
    member: Scalar,
    values: &[Value],
    wanted: Wanted,
) -> Expr {
    let distinct = dialect.exact(member.clone());
    let mut rows = Query::select();
    rows.from_function(function, MEMBER).and_where(dialect.equals(member, Op::In, values));
    rows.and_where_option(dialect.uncached());
    match wanted {
        // MySQL 8 turns an EXISTS into a semi-join that loses the function's outer column.
        Wanted::Any => Expr::from(rows.expr(Expr::cust("COUNT(*)")).take()).gt(constant(0)),
        Wanted::All => {
            Expr::from(rows.expr(Func::count_distinct(distinct)).take()).eq(values.len() as i64)
        }
    }
}

/// `$."a"."b"`, to be bound as a value.
pub fn path(keys: &[&str]) -> String {
    keys.iter()
        .fold("$".to_owned(), |path, key| format!("{path}.{}", serde_json::Value::from(*key)))
}
