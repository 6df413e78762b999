//! The manual. Start with the [`tutorial`].

macro_rules! pages {
    ($($page:ident)*) => {$(
        #[doc = filters_derive::manual_page!($page)]
        pub mod $page {}
    )*};
}

pages! {
    tutorial query_language attributes field_types relations related_rows search time facets groups
    access conditions custom_filters statements sea_orm paging one_row exports timeouts databases
    existing_schemas performance scaling security openapi explorer front_ends migrating upgrading
    architecture contributing
}
