use filters_sqlx::prelude::*;

#[derive(Filterable)]
#[filter(table = posts, strict = true, max_depth = "2", prefix = "", allow(api_key))]
#[filter(logic, logic, primary_key(), rename_all = "camel", plan = fast)]
struct Post {
    #[filter(eq = 1, rename, default(gte = "1", lte = "2"))]
    id: i64,
    #[filter = "eq"]
    title: String,
}

fn main() {}
