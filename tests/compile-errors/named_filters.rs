use filters_sqlx::prelude::*;

#[derive(Filterable)]
#[filter(table = "posts", belongs_to(author: User), has_many(likes: User, key = id))]
#[filter(param(title = title__icontains, size = id, a = titel, a__b = id, b = id, b = id))]
#[filter(param(c = author__nmae, d = id__icontains, e = likes__isnull, f = author__none__name))]
#[filter(param(g = title__exists, h = title__has_all, i = id__gteq, j = likes))]
struct Post {
    id: i64,
    #[filter(eq)]
    title: String,
    author_id: i64,
}

#[derive(Filterable)]
#[filter(table = "users")]
struct User {
    id: i64,
    name: String,
}

fn main() {}
