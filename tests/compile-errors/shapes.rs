use filters_sqlx::prelude::*;

#[derive(Filterable)]
enum Status {
    Draft,
}

#[derive(Filterable)]
#[filter(table = "posts")]
struct Post<T> {
    id: T,
}

#[derive(FilterValue)]
struct Pair(i32, i32);

#[derive(FilterValue)]
enum Level {
    Low(i32),
    #[filter(rename = "High")]
    Mid,
    High,
}

fn main() {}
