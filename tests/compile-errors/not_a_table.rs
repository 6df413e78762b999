use filters_sqlx::prelude::*;

struct User;

#[derive(Filterable)]
#[filter(table = "posts", belongs_to(author: User, only(name)))]
struct Post {
    id: i64,
    author_id: i64,
}

#[derive(Filterable)]
#[filter(search(name))]
struct Tag {
    name: String,
}

fn main() {}
