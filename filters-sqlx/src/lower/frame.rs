//! The FROM clause of one SELECT: its main row, and the to-one relations that are joined to it.
//!
//! Conditions and sort keys that follow the same path share one join. Each subquery has a [`Frame`]
//! of its own.

use std::ptr;

use filters_core::tree::{Relation, Schema};
use sea_query::{DynIden, Expr, IntoTableRef, JoinType, Query, SelectStatement, TableRef};

use super::{Lowering, RowRef, all, pairwise_equal};

/// How a frame reaches a to-one relation.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Joins {
    /// By a join.
    Plain,
    /// By a join whose columns are renamed. In a caller's statement, an unqualified `id` would
    /// otherwise become ambiguous.
    Renamed,
    /// By a subquery, where there is no FROM clause that we can add to.
    None,
}

pub(crate) struct Frame {
    pub(crate) row: RowRef,
    pub(super) joins: Joins,
    /// Whether the statement can meet this row more than once, as it can a related row.
    pub(super) repeats: bool,
    joined: Vec<Join>,
}

struct Join {
    /// `None` for a join that no path can reuse.
    step: Option<Step>,
    row: RowRef,
    table: TableRef,
    on: Expr,
    kind: JoinType,
}

/// One step along a path.
struct Step {
    /// The alias of the row that it starts from.
    owner: DynIden,
    relation: &'static Relation,
}

impl Join {
    fn follows(&self, owner: &DynIden, relation: &Relation) -> bool {
        let Some(step) = &self.step else { return false };
        ptr::eq(step.relation, relation) && step.owner == *owner
    }
}

impl Frame {
    /// The frame of the listed rows.
    pub(crate) fn new(row: RowRef, joins: Joins) -> Self {
        Self { row, joins, repeats: false, joined: Vec::new() }
    }

    /// The frame of related rows.
    pub(super) fn inner(row: RowRef, joins: Joins) -> Self {
        Self { repeats: true, ..Self::new(row, joins) }
    }

    /// The same row, in a frame that neither makes nor reuses joins.
    pub(super) fn without_joins(&self) -> Self {
        Self { repeats: self.repeats, ..Self::new(self.row.clone(), Joins::None) }
    }

    pub(crate) fn has_joins(&self) -> bool {
        !self.joined.is_empty()
    }

    /// The row that `relation` leads to from `owner`, if it has been joined.
    pub(super) fn joined(&self, owner: &RowRef, relation: &'static Relation) -> Option<RowRef> {
        let join = self.joined.iter().find(|join| join.follows(&owner.alias, relation))?;
        Some(join.row.clone())
    }

    /// Adds a LEFT JOIN for one step of a path.
    pub(super) fn join_relation(
        &mut self,
        owner: &RowRef,
        relation: &'static Relation,
        row: RowRef,
        table: TableRef,
        on: Expr,
    ) {
        let step = Some(Step { owner: owner.alias.clone(), relation });
        self.joined.push(Join { step, row, table, on, kind: JoinType::LeftJoin });
    }

    /// Adds an INNER JOIN that no path can reuse.
    pub(crate) fn join_table(&mut self, row: RowRef, table: TableRef, on: Expr) {
        self.joined.push(Join { step: None, row, table, on, kind: JoinType::InnerJoin });
    }

    /// Turns the joins along `via` into inner joins, which the planner is free to start from.
    pub(crate) fn make_joins_inner(&mut self, via: &[&'static Relation]) {
        let mut owner = &self.row.alias;
        // A path's later steps were joined after its earlier ones, so one pass finds them all.
        let mut joins = self.joined.iter_mut();
        for &relation in via {
            let Some(join) = joins.find(|join| join.follows(owner, relation)) else { return };
            join.kind = JoinType::InnerJoin;
            owner = &join.row.alias;
        }
    }

    /// Moves the joins into `select`. Call it after everything else is lowered, since a renamed
    /// join selects only the columns that have been used.
    pub(crate) fn move_joins_into(&mut self, select: &mut SelectStatement) {
        for Join { row, mut table, on, kind, .. } in self.joined.drain(..) {
            if let Some(renamings) = row.renamings() {
                let mut renamed = Query::select();
                for (column, new_name) in renamings {
                    renamed.expr_as(Expr::col((row.alias.clone(), column)), new_name);
                }
                renamed.from(table);
                table = TableRef::SubQuery(Box::new(renamed), row.alias);
            }
            select.join(kind, table, on);
        }
    }
}

impl Lowering<'_> {
    /// The row at the end of the to-one relations `via`. Each step is joined unless it has been.
    pub(crate) fn join_path(&mut self, frame: &mut Frame, via: &[&'static Relation]) -> RowRef {
        let mut row = frame.row.clone();
        for &relation in via {
            row = match frame.joined(&row, relation) {
                Some(related) => related,
                None => self.join_step(frame, &row, relation),
            };
        }
        row
    }

    fn join_step(
        &mut self,
        frame: &mut Frame,
        owner: &RowRef,
        relation: &'static Relation,
    ) -> RowRef {
        let mut row = self.new_row();
        if frame.joins == Joins::Renamed {
            row = row.renaming();
        }
        let mut on =
            pairwise_equal(row.columns(relation.target_key()), owner.columns(relation.owner_key()));
        // These go into ON and not WHERE, so that a hidden row counts as a missing one.
        let mut inside = Frame::inner(row.clone(), Joins::None);
        on.extend(self.related_rows_visible(&mut inside, relation));

        // From here on the row may be missing, and its key tells whether it is.
        row.presence = relation.target_key().first().copied();
        let table = table_of(relation.target()).alias(row.alias.clone());
        frame.join_relation(owner, relation, row.clone(), table, all(on));
        row
    }
}

/// A struct's table.
pub(crate) fn table_of(schema: &Schema) -> TableRef {
    table_name(schema.namespace(), schema.table())
}

pub(crate) fn table_name(namespace: Option<&'static str>, table: &'static str) -> TableRef {
    match namespace {
        Some(namespace) => (namespace, table).into_table_ref(),
        None => table.into_table_ref(),
    }
}
