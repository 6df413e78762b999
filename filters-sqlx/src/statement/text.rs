//! Writes our own SELECT as text, clause by clause.
//!
//! The text is the same as sea-query's for the whole statement, in about half the time: sea-query
//! would first store each clause, and then copy every condition to render it.

use std::mem::replace;

use sea_query::{BinOper, DynIden, Expr, ExprTrait, JoinType, NullOrdering, QueryBuilder};
use sea_query::{SelectExpr, TableRef};

use super::render::Sql;
use crate::lower::{Clauses, MAX_CHAIN, joined};

pub(crate) struct SelectText<'a, Builder> {
    sql: &'a mut Sql,
    builder: Builder,
    before_selected: &'static str,
    before_sort_key: &'static str,
}

impl<'a, Builder: QueryBuilder + Default> SelectText<'a, Builder> {
    pub(crate) fn new(sql: &'a mut Sql) -> Self {
        let builder = Builder::default();
        Self { sql, builder, before_selected: "SELECT ", before_sort_key: " ORDER BY " }
    }

    /// For sort keys that follow a caller's `ORDER BY`.
    pub(crate) fn after_order_by(sql: &'a mut Sql) -> Self {
        Self { before_sort_key: "", ..Self::new(sql) }
    }

    fn expr(&mut self, before: &str, expr: &Expr) {
        self.sql.text.push_str(before);
        self.builder.prepare_expr(expr, self.sql);
    }
}

impl<Builder: QueryBuilder + Default> Clauses for SelectText<'_, Builder> {
    fn select(&mut self, selected: SelectExpr) {
        self.sql.text.push_str(replace(&mut self.before_selected, ", "));
        self.builder.prepare_select_expr(&selected, self.sql);
    }

    fn select_column(&mut self, table: &DynIden, column: DynIden) {
        self.sql.text.push_str(replace(&mut self.before_selected, ", "));
        self.builder.prepare_iden(table, self.sql);
        self.sql.text.push('.');
        self.builder.prepare_iden(&column, self.sql);
    }

    fn table(&mut self, table: TableRef) {
        self.sql.text.push_str(" FROM ");
        self.builder.prepare_table_ref(&table, self.sql);
    }

    fn join(&mut self, kind: JoinType, table: TableRef, on: Expr) {
        self.sql.text.push(' ');
        self.builder.prepare_join_type(&kind, self.sql);
        self.sql.text.push(' ');
        self.builder.prepare_table_ref(&table, self.sql);
        self.expr(" ON ", &on);
    }

    fn restrict(&mut self, conditions: Vec<Expr>) {
        if !(2..=MAX_CHAIN).contains(&conditions.len()) {
            return joined(conditions, ExprTrait::and)
                .iter()
                .for_each(|all| self.expr(" WHERE ", all));
        }
        // The parentheses that sea-query gives a chain, without a box for each link.
        let and = BinOper::And.into();
        for (at, part) in conditions.iter().enumerate() {
            let is_bare = self.builder.inner_expr_well_known_greater_precedence(part, &and)
                || at == 0 && matches!(part, Expr::Binary(_, BinOper::And, _));
            self.sql.text.push_str(if at == 0 { " WHERE " } else { " AND " });
            self.expr(if is_bare { "" } else { "(" }, part);
            self.sql.text.extend((!is_bare).then_some(')'));
        }
    }

    fn order_by(&mut self, value: Expr, descending: bool, nulls: Option<NullOrdering>) {
        let before = replace(&mut self.before_sort_key, ", ");
        self.expr(before, &value);
        self.sql.text.push_str(if descending { " DESC" } else { " ASC" });
        match nulls {
            Some(NullOrdering::First) => self.sql.text.push_str(" NULLS FIRST"),
            Some(NullOrdering::Last) => self.sql.text.push_str(" NULLS LAST"),
            None => {}
        }
    }

    fn limit(&mut self, limit: u64, offset: Option<u64>) {
        self.expr(" LIMIT ", &limit.into());
        if let Some(offset) = offset {
            self.expr(" OFFSET ", &offset.into());
        }
    }
}
