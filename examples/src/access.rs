//! Who may see what. Posts and comments are `scoped`, so a route outside this layer shows none.

use axum::extract::Request;
use axum::http::header::AUTHORIZATION;
use filters_sqlx::{Access, Condition, Filterable};

use crate::models::{Author, Comment, Post, Status};

/// A real application would authenticate the caller. The demo believes `Bearer editor`.
pub async fn by_role(mut request: Request) -> Request {
    let is_editor = request.headers().get(AUTHORIZATION).is_some_and(|it| it == "Bearer editor");
    let access = if is_editor { editor() } else { reader() };
    access.add_to(request.extensions_mut());
    request
}

fn editor() -> Access {
    Access::new().unscoped::<Post>().unscoped::<Comment>().with_deleted::<Post>()
}

fn reader() -> Access {
    Access::new()
        .scope(Post::fields().status().eq(Status::Published))
        .scope(Condition::visible(Comment::fields().post()))
        .withhold(Author::fields().email())
}
