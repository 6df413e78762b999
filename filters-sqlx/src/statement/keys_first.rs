//! Reads a page in two steps: a subquery picks the primary keys of its rows, and the statement
//! around it reads their columns.
//!
//! The subquery can often be answered from an index alone, and it can be a UNION of several parts.

use filters_core::tree::Window;
use sea_query::{Asterisk, Expr, Query, SelectStatement, TableRef, UnionType};

use super::row::PICKED;
use super::select::{Filtered, Limit};
use crate::lower::substitution::Substitution;
use crate::lower::{Frame, Joins, alias, all, pairwise_equal, primary_key};

impl Filtered<'_> {
    /// A new statement for the same request, to be a part of the subquery. It selects nothing yet.
    ///
    /// It has no offset, since the page may take any of its rows up to the page's end.
    pub(super) fn part(&self, window: &Window, substitution: Option<Substitution>) -> Self {
        let mut part = Self::table_with(self.lowering.dialect, self.lowering.tree, substitution);
        part.selects_row = false;
        part.limit = Some(Limit::first(window.offset().unwrap_or(0) + window.size() + 1));
        part
    }

    /// The statement, selecting just the primary key.
    pub(super) fn into_keys(mut self) -> SelectStatement {
        self.selects_row = false;
        for column in primary_key(&self.frame.row, self.lowering.tree.schema()) {
            self.added.push(column);
        }
        self.take_select()
    }

    /// Keeps the rows that `keys` names, in place of those that meet the conditions. `keys` is made
    /// of [`into_keys`](Self::into_keys) statements, which have applied the conditions already.
    pub(super) fn join_to_keys(&mut self, keys: SelectStatement) {
        self.conditions.clear();
        self.frame = Frame::new(self.frame.row.clone(), Joins::Plain);

        let picked = self.lowering.row(PICKED.into());
        let own_key = primary_key(&self.frame.row, self.lowering.tree.schema());
        let picked_key: Vec<Expr> =
            (1..=own_key.len()).map(|number| picked.col(alias::added_column(number))).collect();
        let table = TableRef::SubQuery(Box::new(keys), PICKED.into());
        self.frame.join_table(picked, table, all(pairwise_equal(own_key, picked_key)));
    }
}

pub(super) fn union(parts: Vec<SelectStatement>, kind: UnionType) -> SelectStatement {
    // SQLite allows a part its own ORDER BY or LIMIT only inside a subquery.
    let enclose = |part| Query::select().column(Asterisk).from_subquery(part, "_part").take();
    let mut parts = parts.into_iter().map(enclose);
    let mut union = parts.next().unwrap_or_default();
    union.unions(parts.map(|part| (kind, part)));
    union
}
