//! Products, each with its seller and its five latest reviews.

use std::collections::HashMap;

use axum::extract::{Query, State};
use axum::routing::get;
use axum::{Json, Router};
use filters_sqlx::prelude::*;
use serde::{Deserialize, Serialize};
use sqlx::{FromRow, Pool, Postgres, Sqlite};

use crate::Result;
use crate::data::url;
use crate::engine::{Engine, Read};
use crate::http::Case;
use crate::measure::race;
use crate::shop::Review;

pub const CASES: &[Case] = &[(
    "two includes",
    ["id__gte=1000&size=50", "include=seller,reviews&with_total=false"],
    ["library", "three-statements"],
)];

#[derive(Filterable, FromRow, Serialize)]
#[filter(table = "bench_products")]
pub struct Product {
    #[filter(eq, gte)]
    id: i64,
    name: String,
    price: i64,
    seller_id: i64,
    #[sqlx(skip)]
    #[filter(belongs_to, include)]
    seller: Option<Seller>,
    #[sqlx(skip)]
    #[filter(has_many(key = product_id), include(limit = 5, sort(-created_at)))]
    reviews: Vec<Review>,
}

#[derive(Clone, Filterable, FromRow, Serialize)]
#[filter(table = "bench_authors")]
struct Seller {
    id: i64,
    name: String,
}

pub async fn many_children<DB: Engine>(db: &Pool<DB>) -> Result
where
    Product: Read<DB>,
{
    for (id, children) in [(1, 100_000), (77, 20)] {
        assert_eq!(
            Filter::<Review>::parse(&format!("product_id={id}"))?.count(db).await?,
            children
        );
    }
    let fetch = async |id: i64| {
        let page = Paged::<Product>::parse(&format!("id={id}&include=reviews"))?.fetch(db).await?;
        assert_eq!(page.items[0].reviews.len(), 5);
        Ok(())
    };
    let work = format!("Including from 100,000 children on {}", DB::NAME);
    race(&work, async || fetch(1).await, "from 20", async || fetch(77).await).await
}

#[derive(Deserialize)]
struct Params {
    #[serde(rename = "id__gte")]
    first: i64,
    size: u8,
}

#[derive(Serialize)]
struct Listing {
    items: Vec<Product>,
    /// Like the library, it reads one review more to tell this.
    truncated: bool,
}

/// `$list` makes one bind of many keys.
macro_rules! router {
    ($db:ty, $list:expr, $sellers:literal, $reviews:literal) => {{
        type Db = State<Pool<$db>>;

        async fn by_hand(State(db): Db, Query(params): Query<Params>) -> Json<Listing> {
            let mut connection = db.acquire().await.unwrap();
            let page = "SELECT id, name, price, seller_id FROM bench_products WHERE id >= $1 ORDER BY id LIMIT $2";
            let page = sqlx::query_as(page).bind(params.first).bind(i64::from(params.size));
            let mut items: Vec<Product> = page.fetch_all(&mut *connection).await.unwrap();
            let keys = |key: fn(&Product) -> i64| $list(Vec::from_iter(items.iter().map(key)));

            let sellers = sqlx::query_as($sellers).bind(keys(|it| it.seller_id));
            let sellers: Vec<Seller> = sellers.fetch_all(&mut *connection).await.unwrap();
            let sellers: HashMap<_, _> = sellers.into_iter().map(|it| (it.id, it)).collect();

            let reviews = sqlx::query_as($reviews).bind(keys(|it| it.id));
            let reviews: Vec<Review> = reviews.fetch_all(&mut *connection).await.unwrap();
            let mut groups = HashMap::<_, Vec<_>>::new();
            reviews.into_iter().for_each(|it| groups.entry(it.product_id).or_default().push(it));

            let truncated = groups.values().any(|group| group.len() > 5);
            for item in &mut items {
                item.seller = sellers.get(&item.seller_id).cloned();
                item.reviews = groups.remove(&Some(item.id)).unwrap_or_default();
                item.reviews.truncate(5);
            }
            Json(Listing { items, truncated })
        }

        let library = async |State(db): Db, query: Paged<Product>| query.fetch(&db).await;
        Router::new()
            .route("/library", get(library))
            .route("/three-statements", get(by_hand))
            .with_state(Pool::<$db>::connect(&url(<$db as sqlx::Database>::NAME)?).await?)
    }};
}

pub async fn router() -> Result<Router> {
    let postgres = router!(
        Postgres,
        |keys: Vec<i64>| keys,
        "SELECT id, name FROM bench_authors WHERE id = ANY($1)",
        "SELECT r.* FROM unnest($1) p (id), LATERAL (
            SELECT id, product_id, score, stars, body, created_at FROM bench_reviews
            WHERE product_id = p.id ORDER BY created_at DESC, id DESC LIMIT 6
        ) r ORDER BY r.created_at DESC, r.id DESC"
    );
    let sqlite = router!(
        Sqlite,
        |keys: Vec<i64>| format!("{keys:?}"),
        "SELECT id, name FROM bench_authors WHERE id IN (SELECT value FROM json_each($1))",
        "SELECT r.id, r.product_id, r.score, r.stars, r.body, r.created_at
        FROM json_each($1) p CROSS JOIN bench_reviews r WHERE r.id IN (
            SELECT id FROM bench_reviews WHERE product_id = p.value ORDER BY created_at DESC, id DESC LIMIT 6
        ) ORDER BY r.created_at DESC, r.id DESC"
    );
    Ok(Router::new().nest("/PostgreSQL", postgres).nest("/SQLite", sqlite))
}
