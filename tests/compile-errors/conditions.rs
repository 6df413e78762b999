use filters_sqlx::prelude::*;
use filters_sqlx::{Condition, One};

#[derive(Filterable, sqlx::FromRow)]
#[filter(table = "posts", extra(More), has_many(readers: User, key = id))]
struct Post {
    id: i64,
    #[filter(is = on_post)]
    not_a_bool: i64,
    #[filter(is = on_user)]
    other_table: bool,
    #[filter(rollup = sum(readers__posts__id))]
    wrong_type: f64,
    #[sqlx(skip)]
    #[filter(has_many(key = id), include(first, limit = 2))]
    latest: Vec<User>,
}

#[derive(Filterable)]
struct More {
    #[filter(with = by_name)]
    name: String,
    #[filter(rollup = count(readers__posts))]
    far: i64,
}

#[derive(Filterable, sqlx::FromRow)]
#[filter(table = "users", has_many(posts: Post, key = id))]
struct User {
    id: i64,
}

fn on_post() -> Condition<Post> {
    Condition::all([])
}

fn on_user() -> Condition<User> {
    Condition::all([])
}

fn by_name(_: String) -> Condition<User> {
    Condition::all([])
}

async fn wrong_key(db: sqlx::SqlitePool, one: One<User>) {
    let _ = one.fetch(&db, "one").await;
}

fn main() {}
