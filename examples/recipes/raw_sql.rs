//! A page over the result of hand-written SQL, here a grouping with a bind.
//!
//!     cargo run --example raw_sql

use filters_sqlx::prelude::*;
use sqlx::{Connection, SqliteConnection};

/// A row of the result. `table` only names it.
#[derive(Debug, Filterable, sqlx::FromRow)]
#[filter(table = "spending", primary_key(customer))]
struct Spending {
    #[filter(eq)]
    customer: String,
    #[filter(gte)]
    total: i64,
}

#[tokio::main]
async fn main() -> Result<(), filters_sqlx::Error> {
    let mut db = SqliteConnection::connect("sqlite::memory:").await?;
    let rows = "CREATE TABLE orders (customer TEXT, amount INTEGER, year INTEGER);
        INSERT INTO orders VALUES ('a', 5, 2025), ('a', 7, 2025), ('b', 30, 2025), ('c', 99, 2024)";
    sqlx::raw_sql(rows).execute(&mut db).await?;

    let sql = "SELECT customer, SUM(amount) AS total FROM orders WHERE year = ? GROUP BY customer";
    let query = Paged::<Spending>::parse("total__gte=10&sort_by=-total&size=1")?;
    let page: Page<Spending> = query.over(sqlx::query(sql).bind(2025)).fetch(&mut db).await?;

    println!("{:?} of {:?}", page.items, page.total);
    assert_eq!((page.items[0].customer.as_str(), page.total), ("b", Some(2)));
    Ok(())
}
