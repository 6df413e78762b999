//! A SELECT's row, and the to-one relations that are joined to it.

use filters_core::tree::Relation;
use sea_query::{
    DynIden, Expr, ExprTrait, IntoTableRef, JoinType, Query, SelectStatement, TableRef,
};

use super::{Lowering, all};
use crate::RowRef;

/// How a frame reaches a to-one relation.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Joins {
    /// By a LEFT JOIN.
    Plain,
    /// By a LEFT JOIN whose columns are renamed, so that a caller's unqualified names stay unique.
    Renamed,
    /// By a subquery, where there is no FROM clause to add to.
    None,
}

pub(crate) struct Frame {
    pub(crate) row: RowRef,
    pub(super) joins: Joins,
    /// Whether the statement can meet this row more than once.
    pub(super) repeats: bool,
    joined: Vec<Join>,
}

struct Join {
    /// The alias of the row that it starts from, and the relation.
    path: (DynIden, &'static Relation),
    row: RowRef,
    table: TableRef,
    on: Expr,
}

impl Frame {
    pub(crate) fn new(row: RowRef, joins: Joins) -> Self {
        Self { row, joins, repeats: false, joined: Vec::new() }
    }

    pub(super) fn inner(row: RowRef, joins: Joins) -> Self {
        Self { repeats: true, ..Self::new(row, joins) }
    }

    pub(super) fn without_joins(&self) -> Self {
        Self { repeats: self.repeats, ..Self::new(self.row.clone(), Joins::None) }
    }

    pub(crate) fn has_joins(&self) -> bool {
        !self.joined.is_empty()
    }

    /// Last of all, since a renamed join selects just the columns that were used.
    pub(crate) fn add_joins_to(self, select: &mut SelectStatement) {
        for Join { row, mut table, on, .. } in self.joined {
            if let Some(renamings) = row.renamings() {
                let mut columns = Query::select();
                for (column, new_name) in renamings {
                    columns.expr_as(Expr::col((row.alias.clone(), column)), new_name);
                }
                table = TableRef::SubQuery(Box::new(columns.from(table).take()), row.alias);
            }
            select.join(JoinType::LeftJoin, table, on);
        }
    }

    pub(super) fn joined(&self, owner: &RowRef, relation: &'static Relation) -> Option<RowRef> {
        let is_it =
            |join: &&Join| join.path.0 == owner.alias && std::ptr::eq(join.path.1, relation);
        self.joined.iter().find(is_it).map(|join| join.row.clone())
    }

    pub(super) fn join(
        &mut self,
        owner: &RowRef,
        relation: &'static Relation,
        row: RowRef,
        table: TableRef,
        on: Expr,
    ) {
        self.joined.push(Join { path: (owner.alias.clone(), relation), row, table, on });
    }
}

impl Lowering<'_> {
    /// The row at the end of `via`, joining each step that is not joined yet.
    pub(super) fn join_path(&mut self, frame: &mut Frame, via: &[&'static Relation]) -> RowRef {
        let mut owner = frame.row.clone();
        for &relation in via {
            if let Some(row) = frame.joined(&owner, relation) {
                owner = row;
                continue;
            }
            let mut row = if frame.joins == Joins::Renamed {
                self.new_row().renaming()
            } else {
                self.new_row()
            };
            let mut on =
                equal(columns(&row, relation.target_key()), columns(&owner, relation.owner_key()));
            on.extend(
                self.related_rows_visible(&mut Frame::inner(row.clone(), Joins::None), relation),
            );
            row.presence = relation.target_key().first().copied();
            let table = table_name(relation.target().namespace(), relation.target().table())
                .alias(row.alias.clone());
            frame.join(&owner, relation, row.clone(), table, all(on));
            owner = row;
        }
        owner
    }
}

pub(crate) fn table_name(namespace: Option<&'static str>, table: &'static str) -> TableRef {
    match namespace {
        Some(namespace) => (namespace, table).into_table_ref(),
        None => table.into_table_ref(),
    }
}

pub(super) fn columns(row: &RowRef, names: &[&'static str]) -> Vec<Expr> {
    names.iter().map(|name| row.col(*name)).collect()
}

pub(super) fn equal(left: Vec<Expr>, right: Vec<Expr>) -> Vec<Expr> {
    left.into_iter().zip(right).map(|(left, right)| left.eq(right)).collect()
}
