//! The manual. Start with the [`tutorial`].

macro_rules! pages {
    ($($page:ident)*) => {$(
        #[doc = filters_derive::manual_page!($page)]
        pub mod $page {}
    )*};
}

pages! {
    tutorial query_language attributes relations related_rows conditions statements sea_orm paging timeouts databases
    performance security migrating architecture contributing
}
