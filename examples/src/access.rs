//! Who may see what. The extractors take the rules from the request's extensions.

use axum::extract::Request;
use filters_sqlx::{Access, Filterable};

use crate::models::{Author, Comment, Post, Status};

/// A real application would authenticate the caller. The demo believes `X-Role: editor`.
pub async fn by_role(mut request: Request) -> Request {
    let is_editor = request.headers().get("x-role").is_some_and(|role| role == "editor");
    let access = if is_editor { Access::new().with_deleted::<Post>() } else { reader() };
    request.extensions_mut().insert(access);
    request
}

fn reader() -> Access {
    Access::new()
        .scope(Post::fields().status().eq(Status::Published))
        .scope(Comment::fields().post().id().isnull(false))
        .withhold(Author::fields().email())
}
