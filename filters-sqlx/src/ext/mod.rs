//! The methods that a request gets from this backend.

mod filter;
mod grouped;
mod paged;

use filters_core::Filterable;

pub use self::filter::FilterExt;
pub use self::grouped::GroupedExt;
pub use self::paged::PagedExt;

macro_rules! sealed {
    ($($request:ident: $methods:ident, $is:ident, $as:ident;)*) => {
        mod sealed {$(
            pub trait $is<T> {
                fn $as(&self) -> &filters_core::$request<T>;
            }

            impl<T> $is<T> for filters_core::$request<T> {
                fn $as(&self) -> &Self {
                    self
                }
            }
        )*}

        $(impl<T: Filterable> $methods<T> for filters_core::$request<T> {})*
    };
}

sealed! {
    Filter: FilterExt, IsFilter, as_filter;
    Paged: PagedExt, IsPaged, as_paged;
    Grouped: GroupedExt, IsGrouped, as_grouped;
}
