//! What each endpoint returns, and what it can be filtered by.

use chrono::{DateTime, Utc};
use filters_sqlx::RowRef;
use filters_sqlx::prelude::*;
use filters_sqlx::sea_query::{Expr, ExprTrait, Func};
use serde::{Deserialize, Serialize};
use sqlx::FromRow;
use utoipa::ToSchema;

#[derive(Filterable, FromRow, Serialize, ToSchema)]
#[filter(table = "posts", logic, max_depth = 2, soft_delete("deleted_at"), extra(PostFilters))]
#[filter(scoped, timeout = "2s", fields, time_zone, max_total = 1000)]
#[filter(facets(status, level, tags__name, author__team__name, range(views), range(created_at)))]
#[filter(group_by(status, level, created_at, author__team__name), aggregate(views))]
#[filter(full_text(title, summary), default_sort(-created_at))]
#[filter(sort(
    id,
    title,
    level,
    views,
    created_at,
    author__name,
    comments__count,
    rating,
    details__reading_minutes
))]
pub struct Post {
    #[filter(eq, in)]
    id: i64,
    /// The headline.
    #[filter(eq, icontains, startswith, sort_ignore_case)]
    title: String,
    /// Only editors see posts that are not published.
    #[filter(eq, in)]
    status: Status,
    /// Whom it is written for.
    #[filter(eq, in, gte, lte)]
    level: Level,
    /// How often the post was opened.
    #[filter(gte, lte, between)]
    views: i32,
    #[filter(eq, gte, lte, between, year, storage = sql)]
    created_at: DateTime<Utc>,
    author_id: i64,
    #[sqlx(json)]
    #[filter(has_key)]
    details: Details,
    /// The mean of its approved comments' ratings.
    #[filter(gte, rollup = avg(comments__rating))]
    rating: Option<f64>,
    #[sqlx(skip)]
    #[filter(belongs_to(only(name, email, team)), include)]
    author: Option<Author>,
    #[sqlx(skip)]
    #[filter(has_many(key = post_id, only(rating), on(approved = true)))]
    #[filter(include(limit = 3, sort(-id)))]
    comments: Vec<Comment>,
    #[sqlx(skip)]
    #[filter(many_to_many(through = "post_tags", key = post_id, other_key = tag_id), include)]
    tags: Vec<Tag>,
}

/// Filters on posts that the response does not show.
#[derive(Filterable)]
struct PostFilters {
    #[filter(icontains, is_blank)]
    summary: Option<String>,
    /// Whether the post has 5,000 views or more.
    #[filter(with = popular)]
    popular: bool,
}

fn popular(post: &RowRef, wanted: bool) -> Expr {
    if wanted { post.col("views").gte(5000) } else { post.col("views").lt(5000) }
}

#[derive(FilterValue, Serialize, sqlx::Type, ToSchema)]
#[serde(rename_all = "lowercase")]
#[sqlx(rename_all = "lowercase")]
pub enum Status {
    Draft,
    Published,
    Archived,
}

/// Stored as text, but compared and sorted in this order.
#[derive(FilterValue, Serialize, sqlx::Type, ToSchema)]
#[filter(ordered)]
#[serde(rename_all = "lowercase")]
#[sqlx(rename_all = "lowercase")]
pub enum Level {
    Beginner,
    Intermediate,
    Advanced,
}

/// The inside of a JSON column.
#[derive(Deserialize, Filterable, Serialize, ToSchema)]
pub struct Details {
    /// A two-letter code.
    #[filter(eq, in)]
    language: String,
    #[filter(gte, lte)]
    reading_minutes: u8,
    #[serde(skip_serializing_if = "Option::is_none")]
    series: Option<String>,
}

#[derive(Filterable, FromRow, Serialize, ToSchema)]
#[filter(table = "authors", timeout = "2s", logic, search(name), extra(AuthorFilters))]
#[filter(belongs_to(team: Team, only(name)), has_many(posts: Post, key = author_id, only(title, views)))]
pub struct Author {
    #[filter(eq, in)]
    id: i64,
    /// The first and the last name.
    #[filter(eq, icontains, ignore_accents, expr = full_name)]
    name: String,
    #[sqlx(json)]
    #[filter(arr_contains, arr_overlap, arr_all)]
    skills: Vec<String>,
    /// Guests have no team.
    #[filter(isnull, nulls = first)]
    team_id: Option<i64>,
}

#[derive(Filterable)]
struct AuthorFilters {
    /// For editors only.
    #[filter(iexact)]
    email: String,
    /// Any JSON. Its paths work in `where`: `{"settings.theme": "dark"}`.
    #[filter(json(open), has_key)]
    settings: serde_json::Value,
}

fn full_name(author: &RowRef) -> Expr {
    let parts = [author.col("first_name"), Expr::Constant(" ".into()), author.col("last_name")];
    Func::cust("concat").args(parts).into()
}

/// A team, with totals from the SQL in `api::teams`.
#[derive(Filterable, FromRow, Serialize, ToSchema)]
#[filter(table = "teams", timeout = "2s")]
pub struct Team {
    id: i64,
    #[filter(eq, in, isnull)]
    name: String,
    /// The views of all its published posts.
    #[filter(gte, lte)]
    views: i64,
}

#[derive(Filterable, FromRow, Serialize, ToSchema)]
#[filter(table = "tags")]
pub struct Tag {
    id: i64,
    #[filter(eq, in)]
    name: String,
}

#[derive(Filterable, FromRow, Serialize, ToSchema)]
#[filter(table = "comments", scoped, timeout = "2s", strict, search(text))]
#[filter(belongs_to(post: Post, hidden))]
pub struct Comment {
    id: i64,
    #[filter(eq, required)]
    post_id: i64,
    text: String,
    /// From 1 to 5.
    #[filter(eq, gte, lte, isnull)]
    rating: Option<u8>,
    #[filter(eq, default = "true")]
    approved: bool,
}
