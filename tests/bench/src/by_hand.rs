//! What a careful programmer would write without this library.

use std::num::NonZeroU32;

use filters_sqlx::sea_query::extension::postgres::PgExpr;
use filters_sqlx::sea_query::{Expr, ExprTrait, Order, Query, SelectStatement};
use serde::Deserialize;
use serde::de::{Deserializer, Error};

#[derive(Deserialize)]
pub struct Params {
    #[serde(rename = "title__icontains")]
    title: Option<String>,
    #[serde(rename = "views__gte")]
    min_views: Option<i32>,
    #[serde(rename = "views__lte")]
    max_views: Option<i32>,
    #[serde(rename = "status__in", default, deserialize_with = "statuses")]
    statuses: Option<Vec<&'static str>>,
    #[serde(rename = "author__name")]
    author: Option<String>,
    #[serde(default, deserialize_with = "sort_keys")]
    sort_by: Vec<(&'static str, Order)>,
    page: Option<NonZeroU32>,
}

fn one_of<E: Error>(name: &str, known: &'static [&'static str]) -> Result<&'static str, E> {
    known.iter().copied().find(|it| *it == name).ok_or_else(|| E::unknown_variant(name, known))
}

fn statuses<'de, D: Deserializer<'de>>(list: D) -> Result<Option<Vec<&'static str>>, D::Error> {
    let status = |name: &str| one_of(name, &["draft", "published", "archived"]);
    String::deserialize(list)?.split(',').map(status).collect::<Result<_, _>>().map(Some)
}

fn sort_keys<'de, D: Deserializer<'de>>(list: D) -> Result<Vec<(&'static str, Order)>, D::Error> {
    let key = |key: &str| {
        let (name, order) = key.strip_prefix('-').map_or((key, Order::Asc), |it| (it, Order::Desc));
        Ok((one_of(name, &["created_at", "title", "views"])?, order))
    };
    String::deserialize(list)?.split(',').map(key).collect()
}

pub const PAGE_SIZE: u64 = 20;

pub fn posts() -> SelectStatement {
    let columns =
        ["id", "title", "views", "created_at", "author_id"].map(|column| ("bench_posts", column));
    Query::select().columns(columns).from("bench_posts").take()
}

pub fn select(params: Params) -> SelectStatement {
    let (mut select, column) = (posts(), |name| Expr::col(("bench_posts", name)));
    if let Some(text) = params.title {
        let literal = text.replace('\\', r"\\").replace('%', r"\%").replace('_', r"\_");
        select.and_where(column("title").ilike(format!("%{literal}%")));
    }
    select.and_where_option(params.min_views.map(|views| column("views").gte(views)));
    select.and_where_option(params.max_views.map(|views| column("views").lte(views)));
    select.and_where_option(params.statuses.map(|names| column("status").is_in(names)));
    if let Some(name) = params.author {
        select.inner_join("bench_authors", column("author_id").equals(("bench_authors", "id")));
        select.and_where(Expr::col(("bench_authors", "name")).eq(name));
    }
    let last = params.sort_by.last().map_or(Order::Asc, |(_, order)| order.clone());
    for (name, order) in params.sort_by.into_iter().chain([("id", last)]) {
        select.order_by(("bench_posts", name), order);
    }
    let page = params.page.map_or(1, |page| u64::from(page.get()));
    select.limit(PAGE_SIZE).offset((page - 1) * PAGE_SIZE);
    select
}
