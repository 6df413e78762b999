//! A search through the database's word index, and its rank.

use filters_core::tree::FullText;
use sea_query::{Expr, ExprTrait, Query, TableRef};

use super::{Frame, Joins, Lowering, all, equal};
use crate::dialect::full_text::{Found, RANK, Words, key_name};

impl Lowering<'_> {
    /// The condition on the frame's row, unless a join does its work.
    pub(super) fn full_text(&mut self, frame: &mut Frame, search: &FullText<'_>) -> Option<Expr> {
        let (schema, row) = (self.tree.schema(), frame.row.clone());
        let words = Words::new(schema, search);
        let matches = match self.dialect.word_index().search(
            &words,
            &|column| row.col(column),
            self.is_own_table,
        ) {
            Found::InRow { condition, rank } => {
                self.rank = Some(rank);
                return Some(condition);
            }
            Found::Among(matches) => matches,
        };
        let found = self.new_row();
        let table = TableRef::SubQuery(matches, found.alias.clone());
        let own_key: Vec<_> =
            schema.primary_key().iter().map(|field| row.col(field.column())).collect();
        let found_key: Vec<_> = (0..own_key.len()).map(|at| found.col(key_name(at))).collect();
        let is_same_row = all(equal(found_key.clone(), own_key.clone()));
        if frame.joins != Joins::None {
            self.rank = Some(found.col(RANK));
            frame.join_table(found, table, is_same_row);
            return None;
        }
        self.rank = Some(
            Query::select()
                .expr(found.col(RANK))
                .from(table.clone())
                .and_where(is_same_row)
                .take()
                .into(),
        );
        Some(Expr::tuple(own_key).in_subquery(Query::select().exprs(found_key).from(table).take()))
    }

    pub(super) fn relevance(&mut self, frame: &mut Frame) -> Expr {
        if let (None, Some(search)) = (&self.rank, self.tree.full_text()) {
            self.full_text(frame, &search);
        }
        self.rank.clone().unwrap_or_else(Expr::null)
    }
}
