use filters_sqlx::prelude::*;

#[derive(Filterable)]
#[filter(table = "posts", stricct, limits(condition = 5), icontains)]
struct Post {
    #[filter(eq, icontain, table = "x")]
    id: i64,
    #[filter(nulls = frist, storage = txt)]
    title: Option<String>,
}

fn no_cascade(_: Paged<Post>) -> filters_sqlx::Condition<Post> {
    Post::fields().id().eq(1)
}

fn main() {}
