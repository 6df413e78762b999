use filters_sqlx::prelude::*;

#[derive(Filterable)]
#[filter(table = "posts", sort_param = "q", belongs_to(title: Self, key = id))]
struct Post {
    #[filter(eq, rename = "a__b")]
    id: i64,
    #[filter(eq)]
    title: String,
    #[filter(eq, rename = "title")]
    headline: String,
}

fn main() {}
