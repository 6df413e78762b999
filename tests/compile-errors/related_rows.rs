use filters_sqlx::prelude::*;

#[derive(Filterable, sqlx::FromRow)]
#[filter(table = "posts", extra(Unshown), include_param = "with")]
#[filter(belongs_to(parent: Self, key = id, include), has_many(replies: Self, key = id))]
struct Post {
    id: i64,
    title: String,
    #[filter(rollup = count(replys))]
    misspelt: i64,
    #[filter(rollup = count(replies))]
    narrow: i32,
    #[filter(rollup = max(replies__id))]
    never_null: i64,
    #[filter(rollup = sum(replies__title))]
    of_text: i64,
    #[filter(rollup = median(replies__id))]
    unknown: i64,
}

#[derive(Filterable)]
struct Unshown {
    #[filter(rollup = max(replies__nothing))]
    latest: Option<i64>,
}

#[derive(Filterable)]
#[filter(table = "notes")]
struct Note {
    id: i64,
    #[filter(belongs_to(key = id), include(limit = 1))]
    post: Post,
    #[filter(has_many(key = id), include(sort(di)))]
    notes: Vec<Note>,
}

fn main() {}
