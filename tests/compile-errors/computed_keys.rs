use filters_sqlx::RowRef;
use filters_sqlx::prelude::*;
use filters_sqlx::sea_query::Expr;

fn computed(row: &RowRef) -> Expr {
    row.col("other")
}

#[derive(Filterable)]
#[filter(table = "users", has_many(posts: Post, key = author_id))]
#[filter(has_many(by_column: Post, key = "author_id"))]
#[filter(many_to_many(liked: Post, through = Like, key = user_id, other_key = post_id))]
struct User {
    id: i64,
}

#[derive(Filterable)]
#[filter(table = "posts", belongs_to(author: User), belongs_to(topic: Topic), extra(More))]
#[filter(belongs_to(editor: User))]
struct Post {
    id: i64,
    #[filter(expr = computed)]
    author_id: i64,
    topic_id: i64,
}

#[derive(Filterable)]
struct More {
    #[filter(expr = computed)]
    editor_id: i64,
}

#[derive(Filterable)]
#[filter(table = "topics")]
struct Topic {
    #[filter(expr = computed)]
    id: i64,
}

#[derive(Filterable)]
#[filter(table = "likes", primary_key(post_id))]
struct Like {
    #[filter(expr = computed)]
    user_id: i64,
    post_id: i64,
}

fn main() {}
