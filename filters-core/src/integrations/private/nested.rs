//! Structs inside structs: related rows in a field, and flattened parts.

use std::any::Any;
use std::rc::Rc;
use std::sync::Arc;
use std::vec::IntoIter;

use crate::model::typed::Route;
use crate::{Fields, Filterable};

/// The type of a field that holds related rows.
#[diagnostic::on_unimplemented(
    message = "`{Self}` does not hold a filterable table",
    label = "needs a struct with `#[derive(Filterable)]`, alone or in an `Option`, `Box` or `Vec`"
)]
pub trait Nested: Sized {
    type Row: Filterable;
    const HOLDS_MANY: bool = false;
    const MAY_BE_EMPTY: bool = false;

    /// Makes a value from the next of `rows`, each of which is a `Self::Row`. `None` if it needs a
    /// row and there is none.
    fn take(rows: &mut AnyRows) -> Option<Self>;
}

/// Decoded rows, whose type the backend does not know.
pub type AnyRows = IntoIter<Box<dyn Any>>;

/// [`Nested::take`] for the struct itself.
pub fn take_row<Row: 'static>(rows: &mut AnyRows) -> Option<Row> {
    match rows.next()?.downcast() {
        Ok(row) => Some(*row),
        Err(_) => None,
    }
}

#[diagnostic::do_not_recommend]
impl<T: Nested> Nested for Option<T> {
    type Row = T::Row;
    const HOLDS_MANY: bool = T::HOLDS_MANY;
    const MAY_BE_EMPTY: bool = true;

    fn take(rows: &mut AnyRows) -> Option<Self> {
        Some(T::take(rows))
    }
}

#[diagnostic::do_not_recommend]
impl<T: Nested> Nested for Vec<T> {
    type Row = T::Row;
    const HOLDS_MANY: bool = true;
    const MAY_BE_EMPTY: bool = true;

    fn take(rows: &mut AnyRows) -> Option<Self> {
        let mut items = Vec::new();
        for _ in 0..rows.len() {
            items.push(T::take(rows)?);
        }
        Some(items)
    }
}

/// A pointer holds whatever its content does.
macro_rules! nested_in_pointers {
    ($($pointer:ident),*) => {$(
        #[diagnostic::do_not_recommend]
        impl<T: Nested> Nested for $pointer<T> {
            type Row = T::Row;
            const HOLDS_MANY: bool = T::HOLDS_MANY;
            const MAY_BE_EMPTY: bool = T::MAY_BE_EMPTY;

            fn take(rows: &mut AnyRows) -> Option<Self> {
                Some($pointer::new(T::take(rows)?))
            }
        }
    )*};
}

nested_in_pointers!(Box, Rc, Arc);

/// A struct with a field that `include` fills.
pub trait HasIncludes: Filterable {}

/// A struct that can be flattened into another. Its paths dereference to `Next`, so that the
/// fields of several parts are all methods of their owner's paths.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be flattened into a filterable struct",
    label = "needs `#[derive(Filterable)]` with no `table`",
    note = "without `#[filter]` on the field, it is only read and not filtered"
)]
pub trait Part: Fields {
    type Chain<Root, Next>;

    fn chain<Root, Next>(route: Route<Root>, next: Next) -> Self::Chain<Root, Next>;
}

/// What the last part's paths dereference to.
#[derive(Debug)]
pub struct End;

/// Names a type through a bound, since an associated type cannot name a private struct.
pub trait Same {
    type As;

    /// Every type has this method, so its name must not resemble one that users mean to call.
    fn __as_itself(&self) -> &Self::As;
}

impl<T> Same for T {
    type As = T;

    fn __as_itself(&self) -> &T {
        self
    }
}
