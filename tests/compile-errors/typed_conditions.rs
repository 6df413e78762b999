use filters_sqlx::prelude::*;

#[derive(Filterable)]
#[filter(table = "posts")]
struct Post {
    id: i64,
}

fn conditions() {
    _ = Post::fields().id().eq("one");
    _ = Post::fields().id().icontains("1");
    _ = Post::fields().title();
}

fn main() {}
