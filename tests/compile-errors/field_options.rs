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
    #[filter(lazy)]
    summary: Option<String>,
}

#[derive(Filterable)]
#[filter(table = "users", has_many(friends: Self, key = id))]
struct User {
    id: i64,
    #[filter(rollup = count(friends), lazy)]
    friend_count: i64,
}

fn main() {}
