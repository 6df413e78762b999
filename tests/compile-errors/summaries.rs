use filters_sqlx::prelude::*;

#[derive(Filterable)]
#[filter(table = "posts", has_many(replies: Self, key = id))]
#[filter(facets(at, titel, id, range(id, done)))]
#[filter(group_by(replies__id, count), aggregate(done))]
struct Post {
    id: i64,
    title: String,
    done: bool,
    count: i32,
    at: chrono::NaiveDateTime,
}

fn main() {}
