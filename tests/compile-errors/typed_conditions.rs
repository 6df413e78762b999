use filters_sqlx::prelude::*;

#[derive(Filterable)]
#[filter(table = "posts", belongs_to(parent: Self, key = id))]
struct Post {
    id: i64,
}

fn conditions() {
    _ = Post::fields().id().eq("one");
    _ = Post::fields().id().icontains("1");
    _ = Post::fields().title();
    _ = Post::fields().parent().some(Post::fields().id().eq(1));
}

fn main() {}
