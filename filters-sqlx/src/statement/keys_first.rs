//! Pages whose rows a subquery picks by primary key. The statement around it reads their columns.
//!
//! The subquery can often be answered from an index alone, and it can be a UNION of several parts.

use filters_core::tree::Window;
use sea_query::{Asterisk, Expr, Query, SelectStatement, TableRef, UnionType};

use super::row::PICKED;
use super::select::Filtered;
use crate::lower::substitution::Substitution;
use crate::lower::{Frame, Joins, alias, all, equal, field_value};

impl Filtered<'_> {
    /// A new statement for as many rows as reach to the page's end, with nothing selected yet.
    pub(super) fn part(&self, window: &Window, substitution: Option<Substitution>) -> Self {
        let mut part = Self::table_with(self.lowering.dialect, self.lowering.tree, substitution);
        part.selects_row = false;
        part.limit = Some((window.offset().unwrap_or(0) + window.size() + 1, None));
        part
    }

    /// The statement, selecting just the primary key.
    pub(super) fn into_keys(mut self) -> SelectStatement {
        self.selects_row = false;
        for column in self.primary_key() {
            self.added.push(column);
        }
        self.take_select()
    }

    /// Keeps the rows that `keys` names, in place of those that meet the conditions. `keys` is made
    /// of [`into_keys`](Self::into_keys) statements, which have applied the conditions already.
    pub(super) fn join_to_keys(&mut self, keys: SelectStatement) {
        let own_key = self.primary_key();
        let picked_key = (1..=own_key.len()).map(|at| Expr::col((PICKED, alias::sort_key(at))));
        let on = all(equal(own_key, picked_key.collect()));
        self.conditions.clear();
        self.frame = Frame::new(self.frame.row.clone(), Joins::Plain);
        let table = TableRef::SubQuery(Box::new(keys), PICKED.into());
        self.frame.join_table(self.lowering.row(PICKED.into()), table, on);
    }

    fn primary_key(&self) -> Vec<Expr> {
        let fields = self.lowering.tree.schema().primary_key().iter();
        fields.map(|field| field_value(&self.frame.row, field)).collect()
    }
}

/// Each part becomes a subquery, since SQLite allows it no ORDER BY or LIMIT otherwise.
pub(super) fn union(parts: Vec<SelectStatement>, kind: UnionType) -> SelectStatement {
    let enclose = |part| Query::select().column(Asterisk).from_subquery(part, "_part").take();
    let mut parts = parts.into_iter().map(enclose);
    let mut union = parts.next().unwrap_or_default();
    union.unions(parts.map(|part| (kind, part)));
    union
}
