//! What is known of the type that rows are read into.

use std::any::{Any, TypeId};

use filters_core::__private::Asker;
use filters_core::tree::{Include, Tree};
use filters_core::{Code, Filterable};

use crate::Error;
use crate::statement::source::Wanted;

pub(crate) struct Reading<Row> {
    is_own_struct: bool,
    /// Set where related rows can be put into a `Row`, which takes a `'static` type.
    pub(super) as_any: Option<fn(&mut Row) -> &mut dyn Any>,
}

impl<Row> Reading<Row> {
    /// For the filter's struct `T`, with its includes if `Row` is `T`.
    pub(crate) fn nesting<T: Filterable>() -> Self
    where
        Row: 'static,
    {
        let is_own_struct = TypeId::of::<Row>() == TypeId::of::<T>();
        Self { is_own_struct, as_any: is_own_struct.then_some(|row| row) }
    }

    /// The same with no includes.
    pub(crate) fn flat<T: Filterable>() -> Self {
        Self { is_own_struct: typeid::of::<Row>() == TypeId::of::<T>(), as_any: None }
    }

    /// Refuses includes that would be left out.
    pub(crate) fn wanted<'t>(&self, tree: &'t Tree) -> Result<Wanted<'t>, Error> {
        let (is_own_struct, includes) = (self.is_own_struct, tree.includes());
        match includes.iter().map(Include::asker).max() {
            _ if self.as_any.is_some() => Ok(Wanted { is_own_struct, includes }),
            Some(Asker::Client) => Err(Error::refusal(
                tree.schema().params().include_param,
                Code::UnknownParameter,
                "related rows cannot be included here",
            )),
            Some(asker) if asker == Asker::Handler || is_own_struct => Err(Error::Misuse(
                "these rows cannot hold their includes: fetch the filter's own struct, use \
                 `stream_in_batches` in place of `stream`, and in generic code call \
                 `Over::fetch(over, db)` or `Over::fetch_all(over, db)`"
                    .into(),
            )),
            _ => Ok(Wanted { is_own_struct, includes: &[] }),
        }
    }
}
