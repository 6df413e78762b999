//! The settings that a struct's attributes can override: the names of the reserved parameters, the
//! request limits, and the plan.

/// Defines a struct of settings that all have one type. It also gets `NAMES`, a list of each
/// setting with its default, from which the derive learns which attributes to accept.
macro_rules! settings {
    ($(#[$meta:meta])* $group:ident: $ty:ty { $($name:ident = $default:expr,)* }) => {
        $(#[$meta])*
        #[doc(hidden)]
        #[derive(Debug)]
        pub struct $group {
            $(pub $name: $ty,)*
        }

        impl $group {
            pub const DEFAULT: Self = Self { $($name: $default,)* };
            pub const NAMES: &'static [(&'static str, $ty)] = &[$((stringify!($name), $default),)*];

            pub const fn values(&self) -> [$ty; Self::NAMES.len()] {
                [$(self.$name,)*]
            }
        }
    };
}

settings! {
    /// The names of the reserved parameters.
    Params: &'static str {
        search_param = "q",
        search_fields_param = "search_fields",
        sort_param = "sort_by",
        where_param = "where",
        page_param = "page",
        size_param = "size",
        offset_param = "offset",
        limit_param = "limit",
        cursor_param = "cursor",
        with_total_param = "with_total",
        // These are not reserved by default. The derive sets one when a struct enables its feature.
        include_param = "",
        fields_param = "",
        tz_param = "",
        facets_param = "",
        facet_size_param = "",
        group_by_param = "",
        aggregate_param = "",
    }
}

settings! {
    /// How large a request may be.
    Limits: usize {
        request_bytes = 64 * 1024,
        conditions = 100,
        list_items = 1000,
        text_chars = 1024,
        accent_chars = 200,
        nesting = 32,
        relations = 16,
        search_terms = 16,
        sort_keys = 8,
        included_rows = 10_000,
        facets = 16,
        facet_size = 100,
        group_keys = 4,
    }
}

/// The `plan` attribute: how the statements for a page are chosen.
#[doc(hidden)]
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Planning {
    /// Chooses by the form of the request, and by the results of the request's earlier statements.
    Automatic,
    /// Always one plain SELECT.
    Plain,
    /// Where the choice is to sort the matches or to follow the sort key's index, always the index.
    SortIndex,
}
