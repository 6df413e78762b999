//! Pages that one plain statement serves well, which a cleverer plan must not slow down.

use filters_sqlx::Access;
use filters_sqlx::prelude::*;
use sqlx::Pool;
use std::fmt::Debug;

use crate::Result;
use crate::engine::{Engine, Read};
use crate::measure::race;
use crate::shop::{CappedTenth, Review, Small, Tiny};

const SORTS: [&str; 3] = ["score", "-score", "product__price"];

pub async fn narrow_filters<DB: Engine>(db: &Pool<DB>) -> Result
where
    Review: Read<DB>,
{
    let scope = Access::new().scope(Review::fields().product_id().eq(77));
    for sort in SORTS {
        for filter in [
            "product_id=77",
            "created_at=2003-02-01",
            "flagged=true",
            "score__between=100,200",
            "product_id__isnull=true",
        ] {
            let query = format!("{filter}&sort_by={sort}");
            compare::<Review, DB>(db, "1,000,000 rows", &query, &Access::new()).await?;
        }
        compare::<Review, DB>(db, "a scope of 20 rows", &format!("sort_by={sort}"), &scope).await?;
    }
    Ok(())
}

/// With no index on the sort key, every plan must sort all rows.
pub async fn unindexed<DB: Engine>(db: &Pool<DB>) -> Result
where
    CappedTenth: Read<DB>,
{
    for query in ["sort_by=-product_id", "sort_by=product_id", "sort_by=product__seller_id"] {
        compare::<CappedTenth, DB>(
            db,
            "100,000 rows, no index in that order",
            query,
            &Access::new(),
        )
        .await?;
    }
    Ok(())
}

pub async fn small_tables<DB: Engine>(db: &Pool<DB>) -> Result
where
    Small: Read<DB>,
    Tiny: Read<DB>,
{
    for query in SORTS.map(|sort| format!("sort_by={sort}")) {
        compare::<Small, DB>(db, "1,000 rows", &query, &Access::new()).await?;
        compare::<Tiny, DB>(db, "100 rows", &query, &Access::new()).await?;
    }
    Ok(())
}

async fn compare<T, DB: Engine>(db: &Pool<DB>, rows: &str, query: &str, access: &Access) -> Result
where
    T: Filterable + Read<DB> + PartialEq + Debug,
{
    let whole = format!("{query}&with_total=false");
    let parse = || Paged::<T>::parse_with(&whole, access.clone());
    assert_eq!(parse()?.warnings(), []);
    let ours = async || Ok(parse()?.fetch(db).await?.items);
    let plain = async || {
        let (sql, binds) = parse()?.into_filter().to_sql::<DB>()?;
        let binds = binds.0.0.into_iter().chain([51_i64.into()]).collect();
        let mut rows = DB::rows(&mut *db.acquire().await?, &(sql + " LIMIT ?"), binds).await?;
        assert!(!rows.is_empty(), "{query}");
        rows.truncate(50);
        Ok(rows)
    };
    race(&format!("`{query}`, {rows}, on {}", DB::NAME), ours, "one plain statement", plain).await
}
