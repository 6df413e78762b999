//! Pages that one plain statement serves well, which a cleverer plan must not slow down.

use std::fmt::Debug;

use filters_sqlx::__private::{Planning, planned_table};
use filters_sqlx::Access;
use filters_sqlx::prelude::*;
use sqlx::Pool;

use crate::Result;
use crate::engine::{Engine, Read};
use crate::measure::race;
use crate::shop::{CappedTenth, Review, Small, Tiny};
use crate::sorts::fetch;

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
            "flagged=true&stars=0&score__isnull=true",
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

/// Requests that match many rows, and yet gain nothing by following the sort key's index.
pub async fn broad_filters<DB: Engine>(db: &Pool<DB>) -> Result
where
    Review: Read<DB>,
{
    let access = Access::new();
    for (rows, query) in [
        ("an index in the page's order", "sort_by=-votes"),
        ("an index in the page's order", "votes__gte=1000&sort_by=-votes"),
        ("matches at the index's far end", "id__gte=980000&sort_by=place"),
        ("matches at the index's far end", "id__lte=20000&sort_by=-place"),
        ("4,000 matches", "id__lte=4000&sort_by=product__price"),
        ("6,000 matches", "id__lte=6000&sort_by=product__price"),
        ("a narrow range of the key", "product__price__gte=99990&sort_by=product__price"),
    ] {
        compare::<Review, DB>(db, rows, query, &access).await?;
    }
    for sort in ["score", "-score", "-votes"] {
        let first = fetch::<Review, DB>(db, &format!("sort_by={sort}")).await?;
        let query = format!("sort_by={sort}&cursor={}", first.next_cursor.ok_or("no cursor")?);
        compare::<Review, DB>(db, "the second page", &query, &access).await?;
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
        let page = parse()?.over(planned_table(Planning::Plain)).fetch::<T>(db).await?;
        assert!(!page.items.is_empty(), "{query}");
        Ok(page.items)
    };
    let name = query.split("&cursor").next().unwrap_or(query);
    race(&format!("`{name}`, {rows}, on {}", DB::NAME), ours, "the plain SELECT", plain).await
}
