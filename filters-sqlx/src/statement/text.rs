//! Writes our own SELECT as text, clause by clause.
//!
//! The text is the same as sea-query's for the whole statement, in about half the time: sea-query
//! would first store each clause, and then copy every condition to render it.

use sea_query::{Expr, JoinType, NullOrdering, QueryBuilder, SelectExpr, TableRef};

use super::render::Sql;
use crate::lower::{Clauses, all};

pub(crate) struct Text<'a, Builder> {
    sql: &'a mut Sql,
    builder: Builder,
    before_selected: &'static str,
    before_sort_key: &'static str,
}

impl<'a, Builder: QueryBuilder + Default> Text<'a, Builder> {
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

impl<Builder: QueryBuilder + Default> Clauses for Text<'_, Builder> {
    fn select(&mut self, list: impl Iterator<Item = SelectExpr>) {
        list.for_each(|selected| {
            self.sql.text.push_str(std::mem::replace(&mut self.before_selected, ", "));
            self.builder.prepare_select_expr(&selected, self.sql);
        });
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
        if !conditions.is_empty() {
            self.expr(" WHERE ", &all(conditions));
        }
    }

    fn order_by(&mut self, value: Expr, descending: bool, nulls: Option<NullOrdering>) {
        let before = std::mem::replace(&mut self.before_sort_key, ", ");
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
