//! Optional authentication by `Authorization: Token <token>`.

use axum::extract::{Request, State};
use axum::http::header::{AUTHORIZATION, WWW_AUTHENTICATE};
use axum::http::{HeaderValue, StatusCode};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use filters_sqlx::prelude::*;
use filters_sqlx::{Access, Condition, Error};
use sqlx::SqlitePool;

use crate::models::{Account, Me};

/// Middleware that gives every request a [`Me`], or refuses its credentials.
pub async fn identify(
    State(db): State<SqlitePool>,
    mut request: Request,
    next: Next,
) -> Result<Response, Error> {
    let mut me: Me = Me(None);
    if let Some(header) = request.headers().get(AUTHORIZATION) {
        let Some(token) = token_in(header) else {
            return Ok(unauthorized());
        };
        let Some(account) = find_account(&db, token).await? else {
            return Ok(unauthorized());
        };
        me = Me(Some(account.id));
    }

    // Handlers read the extension, and the models' conditions read the `Access`.
    request.extensions_mut().insert(me);
    Access::new().value(me).add_to(request.extensions_mut());
    Ok(next.run(request).await)
}

pub fn unauthorized() -> Response {
    (StatusCode::UNAUTHORIZED, [(WWW_AUTHENTICATE, "Token")]).into_response()
}

fn token_in(header: &HeaderValue) -> Option<&str> {
    let text: &str = header.to_str().ok()?;
    let (scheme, token): (&str, &str) = text.split_once(' ')?;
    scheme.eq_ignore_ascii_case("Token").then_some(token)
}

async fn find_account(db: &SqlitePool, token: &str) -> Result<Option<Account>, Error> {
    let has_token: Condition<Account> = Account::fields().token().eq(token);
    // The filter is built here, so that the client's query string has no say in it.
    let filter: Filter<Account> = Filter::default().and(has_token);
    let mut accounts: Vec<Account> = filter.fetch_all(db).await?;
    Ok(accounts.pop())
}
