//! Lowers a search through the database's word index, and the rank to sort its matches by.

use filters_core::tree::FullText;
use sea_query::{Expr, ExprTrait, Query, SelectStatement, TableRef};

use super::{Frame, Joins, Lowering, all, pairwise_equal};
use crate::dialect::full_text::{Found, RANK, Words, key_name};

impl Lowering<'_> {
    /// The condition on the frame's row, or `None` if a join does its work. It also notes the rank.
    pub(super) fn full_text(&mut self, frame: &mut Frame, search: &FullText<'_>) -> Option<Expr> {
        let words = Words::new(self.tree.schema(), search);
        let column = |name| frame.row.col(name);
        match self.dialect.word_index().search(&words, &column, self.is_own_table) {
            Found::InRow { condition, rank } => {
                self.rank = Some(rank);
                Some(condition)
            }
            Found::Among(matches) => self.among_matches(frame, matches),
        }
    }

    /// The value for `sort_by=relevance`. It is NULL if the request has no search.
    pub(super) fn relevance(&mut self, frame: &mut Frame) -> Expr {
        // `push_order` lowers the order without the conditions, so the rank may not be known yet.
        if self.rank.is_none()
            && let Some(search) = self.tree.full_text()
        {
            self.full_text(frame, &search);
        }
        self.rank.clone().unwrap_or_else(Expr::null)
    }

    /// Keeps the rows whose primary keys `matches` selects.
    fn among_matches(&mut self, frame: &mut Frame, matches: Box<SelectStatement>) -> Option<Expr> {
        let found = self.new_row();
        let table = TableRef::SubQuery(matches, found.alias.clone());
        let mut own_key = Vec::new();
        let mut found_key = Vec::new();
        for (position, field) in self.tree.schema().primary_key().iter().enumerate() {
            own_key.push(frame.row.col(field.column()));
            found_key.push(found.col(key_name(position)));
        }
        let is_same_row = all(pairwise_equal(found_key.clone(), own_key.clone()));

        if frame.joins != Joins::None {
            self.rank = Some(found.col(RANK));
            frame.join_table(found, table, is_same_row);
            return None;
        }
        // With no join, the rank and the condition each need a subquery.
        let mut rank = Query::select();
        rank.expr(found.col(RANK)).from(table.clone()).and_where(is_same_row);
        self.rank = Some(rank.into());
        let found_keys = Query::select().exprs(found_key).from(table).take();
        Some(Expr::tuple(own_key).in_subquery(found_keys))
    }
}
