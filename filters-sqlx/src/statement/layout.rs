//! The columns that we select for our own use, after those of the row.

use filters_core::tree::{Include, Key, Kind, Schema};
use sea_query::{DynIden, Expr, SelectExpr, SelectExprTrait};
use sqlx::Row;

use crate::Backend;
use crate::dialect::scalar::Repr;
use crate::driver::owner_key::OwnerKey;
use crate::lower::{RowRef, alias};

#[derive(Debug, Clone, Copy)]
pub(crate) enum Position {
    /// Among the row's own columns.
    Own(usize),
    /// Among the added ones, which end a select list of unknown length.
    Added(usize),
}

/// Where a statement's rows hold what we need of them.
#[derive(Debug, Default, Clone)]
pub(crate) struct Layout {
    added: usize,
    /// The values that cursors are made from.
    pub(super) sort_keys: Vec<(Position, Repr)>,
    /// The total beside a page, or the number of an included row's owner.
    pub(super) number: Option<Position>,
    /// For each include, the parts of the row's key and whether each is an integer.
    owner_keys: Vec<Vec<(Position, bool)>>,
}

/// The added columns, while a statement is made.
#[derive(Default)]
pub(crate) struct Added {
    pub(super) columns: Vec<SelectExpr>,
    pub(super) layout: Layout,
}

impl Added {
    pub(super) fn push(&mut self, value: Expr) -> (Position, DynIden) {
        let name = alias::sort_key(self.layout.added + 1);
        (self.push_named(value.alias(name.clone())), name)
    }

    pub(super) fn push_named(&mut self, column: SelectExpr) -> Position {
        self.columns.push(column);
        self.layout.added += 1;
        Position::Added(self.layout.added - 1)
    }

    pub(super) fn push_owner_keys<DB: Backend>(
        &mut self,
        row: &RowRef,
        schema: &Schema,
        includes: &[Include],
    ) {
        for include in includes {
            let mut parts = Vec::new();
            for &column in include.relation().owner_key() {
                let is_integer = schema
                    .fields()
                    .any(|field| field.column() == column && matches!(field.kind(), Kind::Int(_)));
                parts.push((Position::Added(self.layout.added), is_integer));
                DB::key_part_columns(row.col(column), is_integer)
                    .into_iter()
                    .for_each(|it| _ = self.push(it));
            }
            self.layout.owner_keys.push(parts);
        }
    }
}

impl Layout {
    pub(crate) fn number<DB: Backend>(&self, row: &DB::Row) -> sqlx::Result<Option<u64>> {
        self.number.map(|at| DB::read_count(row, self.index(row, at))).transpose()
    }

    pub(crate) fn sort_keys<DB: Backend>(&self, row: &DB::Row) -> sqlx::Result<Vec<Key>> {
        self.sort_keys
            .iter()
            .map(|&(at, repr)| DB::read_cursor_key(row, self.index(row, at), repr))
            .collect()
    }

    /// The row's key for each include. It has none where a part is NULL.
    pub(crate) fn owner_keys<DB: Backend>(
        &self,
        row: &DB::Row,
    ) -> sqlx::Result<Vec<Option<OwnerKey>>> {
        let part = |&(at, is_integer): &_| DB::read_key_part(row, self.index(row, at), is_integer);
        self.owner_keys.iter().map(|parts| parts.iter().map(part).collect()).collect()
    }

    fn index(&self, row: &impl Row, position: Position) -> usize {
        match position {
            Position::Own(index) => index,
            Position::Added(index) => row.len() - self.added + index,
        }
    }
}
