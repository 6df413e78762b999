use filters_sqlx::prelude::*;

#[derive(Filterable)]
#[filter(table = "posts")]
struct Post {
    #[filter(eq, default = "one")]
    id: i64,
    #[filter(eq, required, default = "x")]
    title: String,
    #[filter(required)]
    body: String,
    #[filter(eq, storage = text, json)]
    views: i32,
}

fn main() {}
