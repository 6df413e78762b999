//! A user's program with one dependency, under a name of their own. `run` builds it elsewhere.

use filters::prelude::*;
use filters::sea_query::{Query, SqliteQueryBuilder};

#[derive(FilterValue)]
enum Status {
    Draft,
    Live,
}

#[derive(Filterable)]
#[filter(table = "posts")]
struct Post {
    id: i64,
    #[filter(eq)]
    status: Status,
}

fn main() -> Result<(), filters::Error> {
    let mut select = Query::select().column("id").from("posts").take();
    Filter::<Post>::parse("status=live")?.apply::<filters::sqlx::Sqlite>(&mut select)?;
    let sql = select.to_string(SqliteQueryBuilder);
    assert!(sql.contains(r#"WHERE "posts"."status" = 'Live'"#), "{sql}");
    println!("{sql}");
    Ok(())
}
