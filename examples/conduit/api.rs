//! The routes, and the envelope of each response.

use axum::extract::{Path, State};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use axum::{Extension, Json, Router, middleware};
use filters_sqlx::prelude::*;
use filters_sqlx::{Access, Condition, Error, Item, One, Rejection, Unparsed};
use serde::Serialize;
use sqlx::SqlitePool;

use crate::auth;
use crate::models::{Article, ArticleKey, Comment, Me, Profile, Tag};

pub fn router(db: SqlitePool) -> Router {
    Router::new()
        .route("/api/articles", get(articles))
        .route("/api/articles/feed", get(feed))
        .route("/api/articles/{slug}", get(article))
        .route("/api/articles/{slug}/comments", get(comments))
        .route("/api/profiles/{username}", get(profile))
        .route("/api/tags", get(tags))
        .layer(middleware::from_fn_with_state(db.clone(), auth::identify))
        .with_state(db)
}

/// Each variant is serialized as an object with one key, such as `{"article": …}`.
#[derive(Serialize)]
#[serde(rename_all = "lowercase")]
enum Envelope<T> {
    Article(T),
    Comments(T),
    Profile(T),
    Tags(T),
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct ArticleList<Rows> {
    articles: Rows,
    articles_count: u64,
}

async fn articles(State(db): State<SqlitePool>, request: Unparsed) -> Result<Response, Error> {
    let query: Paged<Article> = list_query(request)?;
    send_list(&db, query).await
}

async fn feed(
    State(db): State<SqlitePool>,
    Extension(me): Extension<Me>,
    request: Unparsed,
) -> Result<Response, Error> {
    if me.0.is_none() {
        return Ok(auth::unauthorized());
    }
    let by_followed_author: Condition<Article> = Article::fields().author().following().eq(true);
    let query: Paged<Article> = list_query(request)?;
    send_list(&db, query.and(by_followed_author)).await
}

/// A list leaves out each article's body. Such a rule must be given before the request is parsed.
fn list_query(request: Unparsed) -> Result<Paged<Article>, Rejection> {
    let without_body: Access = Access::new().conceal(Article::fields().body());
    request.paged(without_body)
}

async fn send_list(db: &SqlitePool, query: Paged<Article>) -> Result<Response, Error> {
    let page: Page<Article> = query.fetch(db).await?;
    // A client can turn the page's total off with `with_total=false`, but this API always has a count.
    let articles_count: u64 = match page.total {
        Some(total) => total,
        None => query.count(db).await?,
    };
    // `page.items` still has the bodies, and `shown` drops them.
    let list = ArticleList { articles: query.shown(page.items), articles_count };
    Ok(Json(list).into_response())
}

async fn article(
    State(db): State<SqlitePool>,
    Path(slug): Path<String>,
    one: One<Article>,
) -> Result<Response, Error> {
    let has_slug: Condition<Article> = Article::fields().slug().eq(slug);
    let article: Item<Article> = one.fetch_by(&db, has_slug).await?;
    Ok(Json(Envelope::Article(article)).into_response())
}

async fn comments(
    State(db): State<SqlitePool>,
    Path(slug): Path<String>,
    one: One<ArticleKey>,
    filter: Filter<Comment>,
) -> Result<Response, Error> {
    // An unknown article is a 404, which an empty list of comments could not tell.
    let has_slug: Condition<ArticleKey> = ArticleKey::fields().slug().eq(slug);
    let article: Item<ArticleKey> = one.fetch_by(&db, has_slug).await?;

    let on_article: Condition<Comment> = Comment::fields().article_id().eq(article.row.id);
    let filter: Filter<Comment> = filter.and(on_article);
    let comments: Vec<Comment> = filter.fetch_all(&db).await?;
    Ok(Json(Envelope::Comments(filter.shown(comments))).into_response())
}

async fn profile(
    State(db): State<SqlitePool>,
    Path(username): Path<String>,
    one: One<Profile>,
) -> Result<Response, Error> {
    let has_username: Condition<Profile> = Profile::fields().username().eq(username);
    let profile: Item<Profile> = one.fetch_by(&db, has_username).await?;
    Ok(Json(Envelope::Profile(profile)).into_response())
}

async fn tags(State(db): State<SqlitePool>, filter: Filter<Tag>) -> Result<Response, Error> {
    let tags: Vec<Tag> = filter.fetch_all(&db).await?;
    Ok(Json(Envelope::Tags(filter.shown(tags))).into_response())
}
