//! Reviews of products, in four sizes, with NULLs, words and one very popular product.

use chrono::{DateTime, Utc};
use filters_sqlx::prelude::*;
use serde::Serialize;
use sqlx::{FromRow, Pool};

use crate::Result;
use crate::data::{ROWS, has_rows, load};
use crate::engine::Engine;

/// A review's columns, in a table called `r`.
pub const COLUMNS: &str = "r.id, r.product_id, r.score, r.stars, r.body, r.created_at";

/// Product 1 has a tenth of the reviews, and most others 20. A quarter of the reviews have no
/// score, one in 1,000 has no product, and one in 9,973 is flagged and has no stars. `place`
/// rises with the id, and `votes` has the index that suits a plain SELECT on PostgreSQL.
const SCRIPT: &str = "
    DROP TABLE IF EXISTS bench_reviews{size}_search;
    DROP TABLE IF EXISTS bench_reviews{size}; DROP TABLE IF EXISTS bench_products{size};
    CREATE TABLE bench_products{size} (id {key}, name VARCHAR(40) NOT NULL, price BIGINT NOT NULL,
        seller_id BIGINT NOT NULL);
    CREATE TABLE bench_reviews{size} (id {key}, product_id BIGINT, score BIGINT,
        stars SMALLINT NOT NULL, flagged BOOLEAN NOT NULL, body VARCHAR(80) NOT NULL,
        created_at {instant} NOT NULL, place BIGINT, votes BIGINT);
    INSERT INTO bench_products{size} SELECT i, CONCAT('product', i), (i * 7919 + 60000) % 100003,
        i * 31 % 10000 + 1 FROM {n} WHERE i <= {products} + 1;
    INSERT INTO bench_reviews{size} SELECT i,
        CASE WHEN i * 10 <= {rows} THEN 1 WHEN i % 1000 = 7 THEN NULL ELSE i * 7919 % {products} + 2 END,
        CASE WHEN i % 4 > 0 THEN i * 104729 % 1000003 END,
        CASE WHEN i % 9973 = 3 THEN 0 ELSE i % 11 % 5 + 1 END, i % 9973 = 3,
        CONCAT('Bought model m', i * 7919 % 50021, 'x and ', CASE WHEN i % 7 < 5 THEN 'liked' ELSE 'returned' END, ' it'),
        {moment}, CASE WHEN i % 4 > 0 THEN i END, CASE WHEN i % 4 > 0 THEN i * 7919 % 1000003 END FROM {n};
    CREATE INDEX bench_products{size}_by_price ON bench_products{size} (price, id);
    CREATE INDEX bench_reviews{size}_by_score ON bench_reviews{size} (score, id);
    CREATE INDEX bench_reviews{size}_by_place ON bench_reviews{size} (place, id);
    CREATE INDEX bench_reviews{size}_by_votes ON bench_reviews{size} (votes DESC{nulls}, id DESC);
    CREATE INDEX bench_reviews{size}_by_flag ON bench_reviews{size} (flagged);
    CREATE INDEX bench_reviews{size}_by_time ON bench_reviews{size} (created_at, id);
    CREATE INDEX bench_reviews{size}_by_product ON bench_reviews{size} (product_id, created_at, id);";

macro_rules! tables {
    ($review:ident $reviews:literal, $product:ident $products:literal $(, $($more:tt)*)?) => {
        #[derive(Debug, PartialEq, Filterable, FromRow, Serialize)]
        #[filter(table = $reviews, belongs_to(product: $product), extra(Unshown), $($($more)*)?)]
        pub struct $review {
            #[filter(all)]
            pub id: i64,
            #[filter(all)]
            pub product_id: Option<i64>,
            #[filter(all)]
            pub score: Option<i64>,
            #[filter(all)]
            pub stars: i16,
            pub body: String,
            #[filter(all, storage = sql)]
            pub created_at: DateTime<Utc>,
        }

        #[derive(Filterable)]
        #[filter(table = $products)]
        pub struct $product {
            id: i64,
            #[filter(all)]
            price: i64,
            #[filter(all)]
            seller_id: i64,
        }
    };
}

tables!(Review "bench_reviews", Product "bench_products", search(body));
tables!(Indexed "bench_reviews", IndexedProduct "bench_products", full_text(body));
tables!(Capped "bench_reviews", CappedProduct "bench_products", max_total = 10_000);
tables!(CappedTenth "bench_reviews_100000", TenthProduct "bench_products_100000", max_total = 10_000);
tables!(Small "bench_reviews_1000", SmallProduct "bench_products_1000");
tables!(Tiny "bench_reviews_100", TinyProduct "bench_products_100");

#[derive(Filterable)]
pub struct Unshown {
    #[filter(eq)]
    flagged: bool,
    #[filter(all)]
    place: Option<i64>,
    #[filter(all)]
    votes: Option<i64>,
}

pub async fn fill<DB: Engine>(db: &Pool<DB>) -> Result {
    // The last table to be made, and its last column.
    let has_columns = DB::execute(db, "SELECT r.votes FROM bench_reviews_100 r").await.is_ok();
    if has_columns && has_rows::<Tiny, DB>(db, 100).await {
        return Ok(());
    }
    for rows in [ROWS, ROWS / 10, 1000, 100] {
        let size = if rows == ROWS { String::new() } else { format!("_{rows}") };
        let script = SCRIPT.replace("{products}", &(rows * 9 / 200).to_string());
        let script = script.replace("{nulls}", DB::pick(["", " NULLS LAST", ""]));
        load(db, &script.replace("{size}", &size), rows).await?;
        if rows == ROWS {
            for statement in filters_sqlx::search_indexes::<Indexed, DB>() {
                DB::execute(db, &statement).await?;
            }
        }
        for table in ["bench_reviews", "bench_products"] {
            load(db, &format!("{{analyze}} {table}{size}"), rows).await?;
        }
    }
    Ok(())
}
