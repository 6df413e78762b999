//! The methods that a request gets from this backend. They are traits because `filters-core`, which
//! defines the requests, knows no SQL.
//!
//! Two choices here are for the sake of compile errors. `T: Filterable` is a bound on each method
//! and not on the trait, since only then does the compiler show our message about a missing
//! `table`. And the methods that need `FromRow` return a `BoxFuture`, since with `impl Future` a
//! missing `FromRow` is reported three times.

mod filter;
mod grouped;
mod one;
mod paged;

pub use self::filter::FilterExt;
pub use self::grouped::GroupedExt;
pub use self::one::OneExt;
pub use self::paged::PagedExt;

/// A supertrait for each of the public traits. Users cannot name these, so they cannot implement the
/// public ones, and we can add methods. Each also gives the default methods their request.
mod sealed {
    use filters_core::{Filter, Grouped, One, Paged};

    pub trait IsFilter<T> {
        fn as_filter(&self) -> &Filter<T>;
    }

    impl<T> IsFilter<T> for Filter<T> {
        fn as_filter(&self) -> &Self {
            self
        }
    }

    pub trait IsPaged<T> {
        fn as_paged(&self) -> &Paged<T>;
    }

    impl<T> IsPaged<T> for Paged<T> {
        fn as_paged(&self) -> &Self {
            self
        }
    }

    pub trait IsGrouped<T> {
        fn as_grouped(&self) -> &Grouped<T>;
    }

    impl<T> IsGrouped<T> for Grouped<T> {
        fn as_grouped(&self) -> &Self {
            self
        }
    }

    pub trait IsOne<T> {
        fn as_one(&self) -> &One<T>;
    }

    impl<T> IsOne<T> for One<T> {
        fn as_one(&self) -> &Self {
            self
        }
    }
}
