use filters_sqlx::prelude::*;

struct Money;

#[derive(Filterable)]
#[filter(table = "posts")]
struct Post {
    id: i64,
    #[filter(eq, gte)]
    price: Money,
    undeclared: Money,
}

fn main() {}
