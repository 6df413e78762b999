use filters_sqlx::prelude::*;

#[derive(Filterable)]
#[filter(table = "posts")]
struct Post {
    #[filter(icontains, year, is_empty)]
    id: i64,
    #[filter(gte, has_key, arr_len)]
    draft: bool,
    #[filter(eq)]
    tags: Vec<String>,
    #[filter(sort_ignore_case)]
    views: i32,
}

fn main() {}
