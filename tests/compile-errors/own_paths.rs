use filters_sqlx::prelude::*;

#[derive(Filterable)]
#[filter(table = "posts", search(titel, score), sort(headline, parent, replies__id), default_sort(-meta))]
#[filter(belongs_to(parent: Self), has_many(replies: Self, key = parent_id))]
struct Post {
    id: i64,
    #[filter(eq, rename = "headline")]
    title: String,
    score: f64,
    meta: serde_json::Value,
    parent_id: i64,
}

fn main() {}
