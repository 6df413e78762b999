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

#[derive(Filterable)]
#[filter(table = "slow", timeout = "2 hours")]
#[filter(many_to_many(peers: Self, through = Pair, key = left, other_key = rihgt))]
struct Slow {
    id: i64,
}

#[derive(Filterable)]
#[filter(table = "pairs", primary_key(left, right))]
struct Pair {
    left: i64,
    right: i64,
}

fn main() {}
