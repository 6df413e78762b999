//! The handlers.

use axum::Json;
use axum::body::Body;
use axum::extract::{Path, State};
use axum::http::header::CONTENT_TYPE;
use axum::response::IntoResponse;
use filters_sqlx::prelude::*;
use filters_sqlx::{Error, Group, Grouped, PagedBody, Rejection, Sparse};
use futures_util::{StreamExt, stream};
use serde::Serialize;
use sqlx::SqlitePool;
use utoipa::ToSchema;
use utoipa::openapi::external_docs::ExternalDocsBuilder;
use utoipa::openapi::{Info, OpenApiBuilder};
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use crate::models::{Author, Comment, Post, Tag, Team};

pub type Db = State<SqlitePool>;

pub const TEAMS_WITH_VIEWS: &str = "
    SELECT teams.id, teams.name, SUM(posts.views) AS views
    FROM teams JOIN authors ON authors.team_id = teams.id JOIN posts ON posts.author_id = authors.id
    WHERE posts.status = 'published' AND posts.deleted_at IS NULL
    GROUP BY teams.id";

pub fn router() -> OpenApiRouter<SqlitePool> {
    let info = Info::new("Blog demo", env!("CARGO_PKG_VERSION"));
    let docs = ExternalDocsBuilder::new().url("/docs/").description(Some("Swagger UI")).build();
    OpenApiRouter::with_openapi(OpenApiBuilder::new().info(info).external_docs(Some(docs)).build())
        .routes(routes!(posts))
        .routes(routes!(search_posts))
        .routes(routes!(post_groups))
        .routes(routes!(export_posts))
        .routes(routes!(featured_search))
        .routes(routes!(authors))
        .routes(routes!(posts_of_author))
        .routes(routes!(comments))
        .routes(routes!(teams))
}

/// List posts
#[utoipa::path(get, path = "/posts", params(Paged<Post>),
    responses((status = 200, description = "A page", body = Page<Sparse<Post>>), Rejection))]
async fn posts(State(db): Db, query: Paged<Post>) -> Result<Page<Post>, Error> {
    query.fetch(&db).await
}

/// List posts, with the filter in the body
#[utoipa::path(post, path = "/posts/search", request_body = PagedBody<Post>,
    responses((status = 200, description = "A page", body = Page<Sparse<Post>>), Rejection))]
async fn search_posts(
    State(db): Db,
    PagedBody(query): PagedBody<Post>,
) -> Result<Page<Post>, Error> {
    query.fetch(&db).await
}

/// Count posts and sum up their views, in groups
#[utoipa::path(get, path = "/posts/groups", params(Grouped<Post>),
    responses((status = 200, description = "A page of groups", body = Page<Group>), Rejection))]
async fn post_groups(State(db): Db, query: Grouped<Post>) -> Result<Page<Group>, Error> {
    query.fetch(&db).await
}

/// Export all matching posts, one JSON object to a line
#[utoipa::path(get, path = "/posts/export", params(Filter<Post>),
    responses((status = 200, description = "The posts", content_type = "application/x-ndjson"), Rejection))]
async fn export_posts(State(db): Db, filter: Filter<Post>) -> Result<impl IntoResponse, Error> {
    let mut rest = filter.stream_in_batches(&db).fuse();
    // Until the first row, an error can still become the response's status.
    let first = rest.next().await.transpose()?;
    let posts = stream::iter(first).map(Ok).chain(rest);
    let line = move |post: Result<Post, Error>| -> Result<String, axum::BoxError> {
        Ok(serde_json::to_string(&filter.shown(post?))? + "\n")
    };
    Ok(([(CONTENT_TYPE, "application/x-ndjson")], Body::from_stream(posts.map(line))))
}

#[derive(Serialize, ToSchema)]
struct SavedSearch {
    url: String,
    /// The same filter as a body for `/posts/search`.
    #[schema(value_type = Object)]
    body: Filter<Post>,
}

/// Show a filter that is built in code, in both of its written forms
#[utoipa::path(get, path = "/posts/featured-search",
    responses((status = 200, description = "The filter", body = SavedSearch)))]
async fn featured_search() -> Result<Json<SavedSearch>, Rejection> {
    let post = Post::fields();
    let filter = Filter::builder()
        .matching(post.tags().some(Tag::fields().name().is_in(["rust", "sql"])))
        .matching(post.details().fields().reading_minutes().lte(5))
        .sort(post.views().desc())
        .build()?;
    Ok(Json(SavedSearch { url: format!("/posts?{}", filter.to_query_string()?), body: filter }))
}

/// List authors
#[utoipa::path(get, path = "/authors", params(Paged<Author>),
    responses((status = 200, description = "A page", body = Page<Author>), Rejection))]
async fn authors(State(db): Db, query: Paged<Author>) -> Result<Page<Author>, Error> {
    query.fetch(&db).await
}

/// List one author's posts
#[utoipa::path(get, path = "/authors/{id}/posts", params(("id" = i64, Path), Paged<Post>),
    responses((status = 200, description = "A page", body = Page<Sparse<Post>>), Rejection,
        (status = 400, description = "The id is not an integer")))]
async fn posts_of_author(
    State(db): Db,
    Path(id): Path<i64>,
    query: Paged<Post>,
) -> Result<Page<Post>, Error> {
    query.and(Post::fields().author_id().eq(id)).fetch(&db).await
}

/// List the comments on a post
#[utoipa::path(get, path = "/comments", params(Paged<Comment>),
    responses((status = 200, description = "A page", body = Page<Comment>), Rejection))]
async fn comments(State(db): Db, query: Paged<Comment>) -> Result<Page<Comment>, Error> {
    query.fetch(&db).await
}

/// List teams with their total views, over hand-written SQL
#[utoipa::path(get, path = "/teams", params(Paged<Team>),
    responses((status = 200, description = "A page", body = Page<Team>), Rejection))]
async fn teams(State(db): Db, query: Paged<Team>) -> Result<Page<Team>, Error> {
    query.over(TEAMS_WITH_VIEWS).fetch(&db).await
}
