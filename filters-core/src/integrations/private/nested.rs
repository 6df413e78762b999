//! Structs inside structs: related rows in a field, and flattened parts.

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

    /// `None` if it needs a row and there is none.
    fn take(rows: &mut IntoIter<Self::Row>) -> Option<Self>;
}

macro_rules! nested {
    ($($wrapper:ident: $many:expr, $empty:expr, $take:expr;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<T: Nested> Nested for $wrapper<T> {
            type Row = T::Row;
            const HOLDS_MANY: bool = $many;
            const MAY_BE_EMPTY: bool = $empty;

            fn take(rows: &mut IntoIter<T::Row>) -> Option<Self> {
                $take(rows)
            }
        }
    )*};
}

nested! {
    Option: T::HOLDS_MANY, true, |rows| Some(T::take(rows));
    Box: T::HOLDS_MANY, T::MAY_BE_EMPTY, |rows| T::take(rows).map(Box::new);
    Rc: T::HOLDS_MANY, T::MAY_BE_EMPTY, |rows| T::take(rows).map(Rc::new);
    Arc: T::HOLDS_MANY, T::MAY_BE_EMPTY, |rows| T::take(rows).map(Arc::new);
    Vec: true, true, |rows: &mut IntoIter<_>| (0..rows.len()).map(|_| T::take(rows)).collect();
}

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
