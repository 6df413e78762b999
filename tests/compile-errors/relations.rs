use filters_sqlx::prelude::*;

#[derive(Filterable)]
#[filter(table = "posts", belongs_to(Post), belongs_to(author: Self), has_many(replies: Self))]
#[filter(has_one(pin: Self, kye = id), many_to_many(tags: Self, key = post_id, other_key = tag_id))]
#[filter(belongs_to(twin: Self, key = (id, shop)))]
struct Post {
    id: i64,
    shop: i64,
}

fn main() {}
