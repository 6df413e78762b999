//! The columns that we select for our own use, after those of the struct: sort keys for cursors, a
//! total, and the keys for loading included rows.
//!
//! [`Added`] collects them while a statement is built. Its [`Layout`] then finds them in each row.

use filters_core::tree::{Field, Include, Key, Kind, Schema};
use sea_query::{DynIden, Expr, SelectExpr, SelectExprTrait};
use sqlx::Row;

use super::row::PICKED;
use crate::Backend;
use crate::dialect::Dialect;
use crate::dialect::includes::OwnerKey;
use crate::dialect::scalar::Repr;
use crate::lower::{RowRef, alias};

/// Where a column is in the select list.
#[derive(Debug, Clone, Copy)]
pub(super) enum Position {
    /// Among the struct's own columns, which come first.
    Own(usize),
    /// Among the added ones. They come last, after a list whose length may be unknown.
    Added(usize),
}

#[derive(Debug, Default)]
pub(crate) struct Layout {
    /// How many columns were added.
    added: usize,
    /// The values that cursors are made from.
    pub(super) sort_keys: Vec<(Position, Repr)>,
    /// The total beside a page, or the number of an included row's owner.
    pub(super) number: Option<Position>,
    /// For each include, the columns of the row's key.
    owner_keys: Vec<Vec<KeyColumn>>,
}

#[derive(Debug)]
struct KeyColumn {
    position: Position,
    is_integer: bool,
}

#[derive(Default)]
pub(super) struct Added {
    pub(super) columns: Vec<SelectExpr>,
    pub(super) layout: Layout,
}

impl Added {
    /// Selects `value` under a name of our own.
    pub(super) fn push(&mut self, value: Expr) -> Position {
        self.push_named(value.alias(self.next_name()))
    }

    /// Selects `value`, and returns it as a column of the subquery [`PICKED`].
    pub(super) fn push_for_outside(&mut self, value: Expr) -> Expr {
        let outside = Expr::col((PICKED, self.next_name()));
        self.push(value);
        outside
    }

    pub(super) fn push_named(&mut self, column: SelectExpr) -> Position {
        let position = Position::Added(self.layout.added);
        self.columns.push(column);
        self.layout.added += 1;
        position
    }

    /// Selects the key of `row` for each of `includes`. The struct's own fields will not do, since
    /// it need not have them, and we could not read them without knowing its type.
    pub(super) fn push_owner_keys(
        &mut self,
        dialect: &dyn Dialect,
        row: &RowRef,
        schema: &Schema,
        includes: &[Include],
    ) {
        for include in includes {
            let mut key = Vec::new();
            for &column in include.relation().owner_key() {
                let is_integer = schema.fields().any(|field| is_integer_field(field, column));
                key.push(KeyColumn { position: Position::Added(self.layout.added), is_integer });
                for value in dialect.key_part_columns(row.col(column), is_integer) {
                    self.push(value);
                }
            }
            self.layout.owner_keys.push(key);
        }
    }

    fn next_name(&self) -> DynIden {
        alias::added_column(self.layout.added + 1)
    }
}

/// Whether `field` reads `column` as a signed integer.
pub(super) fn is_integer_field(field: &Field, column: &str) -> bool {
    field.column() == column && matches!(field.kind(), Kind::Int(_))
}

impl Layout {
    pub(crate) fn number<DB: Backend>(&self, row: &DB::Row) -> sqlx::Result<Option<u64>> {
        let Some(position) = self.number else { return Ok(None) };
        DB::read_count(row, self.index(position, row.len())).map(Some)
    }

    pub(crate) fn sort_keys<DB: Backend>(&self, row: &DB::Row) -> sqlx::Result<Vec<Key>> {
        let mut keys = Vec::with_capacity(self.sort_keys.len());
        for &(position, repr) in &self.sort_keys {
            keys.push(DB::read_cursor_key(row, self.index(position, row.len()), repr)?);
        }
        Ok(keys)
    }

    /// The row's key for each include.
    pub(crate) fn owner_keys<DB: Backend>(
        &self,
        row: &DB::Row,
    ) -> sqlx::Result<Vec<Option<OwnerKey>>> {
        let mut keys = Vec::with_capacity(self.owner_keys.len());
        for columns in &self.owner_keys {
            keys.push(self.owner_key::<DB>(row, columns)?);
        }
        Ok(keys)
    }

    /// `None` if a part of the key is NULL, so that the row has no related rows.
    fn owner_key<DB: Backend>(
        &self,
        row: &DB::Row,
        columns: &[KeyColumn],
    ) -> sqlx::Result<Option<OwnerKey>> {
        let mut key = Vec::with_capacity(columns.len());
        for column in columns {
            let index = self.index(column.position, row.len());
            let Some(part) = DB::read_key_part(row, index, column.is_integer)? else {
                return Ok(None);
            };
            key.push(part);
        }
        Ok(Some(key))
    }

    fn index(&self, position: Position, row_length: usize) -> usize {
        match position {
            Position::Own(index) => index,
            Position::Added(index) => row_length - self.added + index,
        }
    }
}
