//! A SELECT's row, and the to-one relations that are joined to it.

use filters_core::tree::Relation;
use sea_query::{DynIden, Expr, ExprTrait, IntoTableRef, JoinType, Query, TableRef};

use super::RowRef;
use super::{Clauses, Lowering, all};

/// How a frame reaches a to-one relation.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Joins {
    /// By a join.
    Plain,
    /// By a join whose columns are renamed, so that a caller's unqualified names stay unique.
    Renamed,
    /// By a subquery, where there is no FROM clause to add to.
    None,
}

/// The FROM clause of one SELECT: its row, and the joins made so far.
pub(crate) struct Frame {
    pub(crate) row: RowRef,
    pub(super) joins: Joins,
    /// Whether the statement can meet this row more than once.
    pub(super) repeats: bool,
    joined: Vec<Join>,
}

struct Join {
    /// The alias of the row that it starts from, and the relation, if it follows one.
    path: Option<(DynIden, &'static Relation)>,
    row: RowRef,
    table: TableRef,
    on: Expr,
    kind: JoinType,
}

impl Join {
    fn follows(&self, owner: &DynIden, relation: &Relation) -> bool {
        self.path.as_ref().is_some_and(|path| std::ptr::eq(path.1, relation) && path.0 == *owner)
    }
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
    pub(crate) fn drain_joins_into(&mut self, out: &mut impl Clauses) {
        for Join { row, mut table, on, kind, .. } in self.joined.drain(..) {
            if let Some(renamings) = row.renamings() {
                let mut columns = Query::select();
                for (column, new_name) in renamings {
                    columns.expr_as(Expr::col((row.alias.clone(), column)), new_name);
                }
                columns.from(table);
                table = TableRef::SubQuery(Box::new(columns), row.alias);
            }
            out.join(kind, table, on);
        }
    }

    pub(super) fn joined(&self, owner: &RowRef, relation: &'static Relation) -> Option<RowRef> {
        let join = self.joined.iter().find(|join| join.follows(&owner.alias, relation));
        join.map(|join| join.row.clone())
    }

    pub(super) fn join(
        &mut self,
        owner: &RowRef,
        relation: &'static Relation,
        row: RowRef,
        table: TableRef,
        on: Expr,
    ) {
        let path = Some((owner.alias.clone(), relation));
        self.joined.push(Join { path, row, table, on, kind: JoinType::LeftJoin });
    }

    /// An inner join that no path can reuse.
    pub(crate) fn join_table(&mut self, row: RowRef, table: TableRef, on: Expr) {
        self.joined.push(Join { path: None, row, table, on, kind: JoinType::InnerJoin });
    }

    /// Makes the joins along `via` inner ones, which the planner is free to start from.
    pub(crate) fn require(&mut self, via: &[&'static Relation]) {
        let mut owner = &self.row.alias;
        let mut joins = self.joined.iter_mut();
        for &relation in via {
            let Some(join) = joins.find(|join| join.follows(owner, relation)) else { return };
            join.kind = JoinType::InnerJoin;
            owner = &join.row.alias;
        }
    }
}

impl Lowering<'_> {
    /// The row at the end of `via`, joining each step that is not joined yet.
    pub(crate) fn join_path(&mut self, frame: &mut Frame, via: &[&'static Relation]) -> RowRef {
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
            let mut inside = Frame::inner(row.clone(), Joins::None);
            on.append(&mut self.related_rows_visible(&mut inside, relation));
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

pub(crate) fn columns(row: &RowRef, names: &[&'static str]) -> Vec<Expr> {
    names.iter().map(|name| row.col(*name)).collect()
}

pub(crate) fn equal(left: Vec<Expr>, right: Vec<Expr>) -> Vec<Expr> {
    left.into_iter().zip(right).map(|(left, right)| left.eq(right)).collect()
}
