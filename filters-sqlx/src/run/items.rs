//! Decodes rows into the caller's type. This is the one part of a request that depends on that type.

use std::any::{Any, TypeId};

use filters_core::__private::{AsAny, Asker};
use filters_core::tree::{Include, Tree};
use filters_core::{Code, Filterable};
use sqlx::FromRow;

use crate::statement::Wanted;
use crate::{Backend, Error};

/// A list of decoded rows, whose type the code that fills it need not know.
pub(crate) trait Items<DB: Backend>: Send {
    fn row_type(&self) -> RowType;

    /// Decodes `row`, and adds it to the list.
    fn push(&mut self, row: &DB::Row) -> sqlx::Result<()>;

    fn clear(&mut self);

    /// An item, to put included rows into. `None` unless the type [can hold them](RowType).
    fn get_mut(&mut self, index: usize) -> Option<&mut dyn Any>;
}

/// What is known about the type that rows are decoded into.
#[derive(Clone, Copy)]
pub(crate) struct RowType {
    is_own_struct: bool,
    holds_includes: bool,
}

/// The implementation of [`Items`].
pub(crate) struct Decoded<Row> {
    pub(crate) rows: Vec<Row>,
    /// Set if included rows can be put into a `Row`. It must then be the filter's own struct, and
    /// be known to be `'static`, which `Any` needs.
    pub(crate) as_any: Option<AsAny<Row>>,
    is_own_struct: bool,
}

impl<Row> Decoded<Row> {
    /// For a request for `T`. If `Row` is `T`, its includes are loaded.
    pub(crate) fn with_includes<T: Filterable>() -> Self
    where
        Row: 'static,
    {
        let is_own_struct = TypeId::of::<Row>() == TypeId::of::<T>();
        let as_any: Option<AsAny<Row>> = if is_own_struct { Some(|row| row) } else { None };
        Self { rows: Vec::new(), as_any, is_own_struct }
    }

    /// For a `Row` that may borrow, and so cannot have includes.
    pub(crate) fn without_includes<T: Filterable>() -> Self {
        let is_own_struct = typeid::of::<Row>() == TypeId::of::<T>();
        Self { rows: Vec::new(), as_any: None, is_own_struct }
    }

    pub(super) fn row_type(&self) -> RowType {
        RowType { is_own_struct: self.is_own_struct, holds_includes: self.as_any.is_some() }
    }
}

impl<DB: Backend, Row: for<'r> FromRow<'r, DB::Row> + Send> Items<DB> for Decoded<Row> {
    fn row_type(&self) -> RowType {
        self.row_type()
    }

    fn push(&mut self, row: &DB::Row) -> sqlx::Result<()> {
        self.rows.push(Row::from_row(row)?);
        Ok(())
    }

    fn clear(&mut self) {
        self.rows.clear();
    }

    fn get_mut(&mut self, index: usize) -> Option<&mut dyn Any> {
        let as_any = self.as_any?;
        Some(as_any(&mut self.rows[index]))
    }
}

impl RowType {
    /// What to select for such rows. It refuses includes that they would silently lack.
    pub(super) fn wanted(self, tree: &Tree) -> Result<Wanted<'_>, Error> {
        let Self { is_own_struct, holds_includes } = self;
        if holds_includes {
            return Ok(Wanted { is_own_struct, includes: tree.includes() });
        }
        match tree.includes().iter().map(Include::asker).max() {
            Some(Asker::Client) => Err(Error::refusal(
                tree.schema().params().include_param,
                Code::UnknownParameter,
                "related rows cannot be included here",
            )),
            // Rows of another type have no use for what only the struct's attribute asks for.
            Some(asker) if asker == Asker::Handler || is_own_struct => Err(Error::Misuse(
                "these rows cannot hold their includes: fetch the filter's own struct, use \
                 `stream_in_batches` in place of `stream`, and in generic code call \
                 `Over::fetch(over, db)` or `Over::fetch_all(over, db)`"
                    .into(),
            )),
            Some(_) | None => Ok(Wanted { is_own_struct, includes: &[] }),
        }
    }
}
