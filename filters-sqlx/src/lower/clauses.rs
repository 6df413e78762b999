//! Where the parts of a SELECT go: into a sea-query statement, or straight into text.

use sea_query::{DynIden, Expr, ExprTrait, JoinType, NullOrdering, Order, SelectExpr};
use sea_query::{SelectStatement, TableRef};

use super::joined;

/// Takes a SELECT's parts in the order that SQL has them.
pub(crate) trait Clauses {
    fn select(&mut self, selected: SelectExpr);

    fn select_column(&mut self, table: &DynIden, column: DynIden);

    fn table(&mut self, table: TableRef);

    fn join(&mut self, kind: JoinType, table: TableRef, on: Expr);

    /// Keeps the rows that meet all of `conditions`.
    fn restrict(&mut self, conditions: Vec<Expr>);

    fn order_by(&mut self, value: Expr, descending: bool, nulls: Option<NullOrdering>);

    fn limit(&mut self, limit: u64, offset: Option<u64>);
}

impl Clauses for SelectStatement {
    fn select(&mut self, selected: SelectExpr) {
        self.expr(selected);
    }

    fn select_column(&mut self, table: &DynIden, column: DynIden) {
        self.column((table.clone(), column));
    }

    fn table(&mut self, table: TableRef) {
        self.from(table);
    }

    fn join(&mut self, kind: JoinType, table: TableRef, on: Expr) {
        self.join(kind, table, on);
    }

    fn restrict(&mut self, conditions: Vec<Expr>) {
        self.and_where_option(joined(conditions, ExprTrait::and));
    }

    fn order_by(&mut self, value: Expr, descending: bool, nulls: Option<NullOrdering>) {
        let direction = if descending { Order::Desc } else { Order::Asc };
        match nulls {
            Some(nulls) => self.order_by_expr_with_nulls(value, direction, nulls),
            None => self.order_by_expr(value, direction),
        };
    }

    fn limit(&mut self, limit: u64, offset: Option<u64>) {
        self.limit(limit).apply_if(offset, |select, offset| _ = select.offset(offset));
    }
}
