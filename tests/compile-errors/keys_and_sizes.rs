use filters_sqlx::prelude::*;

#[derive(Filterable)]
#[filter(
    table = "posts",
    page_size = 500,
    limits(conditions = 0, nesting = 101),
    soft_delete(views)
)]
struct Post {
    slug: String,
    views: i32,
}

fn main() {}
