use filters_sqlx::prelude::*;

#[derive(Filterable)]
#[filter(table = "users")]
struct User {
    id: i64,
    name: String,
}

#[derive(Filterable)]
#[filter(table = "posts", sort(author__nmae))]
#[filter(belongs_to(author: User, only(email), on(name = 1)), has_many(fans: User, key = post_id))]
struct Post {
    id: i64,
    author_id: i64,
}

fn main() {}
