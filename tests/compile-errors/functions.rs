use filters_sqlx::prelude::*;

use filters_sqlx::RowRef;
use filters_sqlx::sea_query::Expr;

#[derive(Filterable)]
#[filter(table = "posts")]
struct Post {
    id: i64,
    #[filter(gte, with = by_text)]
    near: i32,
    #[filter(eq, expr = by_text)]
    label: String,
}

fn only_equality() {
    _ = Post::fields().near().lt(1);
}

fn by_text(row: &RowRef, _: String) -> Expr {
    row.col("id")
}

fn main() {}
