//! The error of every method that writes or runs SQL, and its HTTP response.

use filters_core::{Code, Fault, NotFound, Rejection};

use crate::databases;
use crate::dialect::sql::Miscount;
use crate::driver::Backend;

/// Why rows could not be fetched.
///
/// As a response, a rejection is a 422, a missing row a 404 and [a timeout](Self::is_timeout) a 503,
/// each with a problem document. Anything else is logged through `tracing` and is a 500 with no
/// body, so that no SQL reaches the client.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The client's request was refused.
    #[error(transparent)]
    Rejected(#[from] Rejection),
    /// The database or its driver failed.
    #[error(transparent)]
    Database(#[from] sqlx::Error),
    /// The caller's statement has no table to filter.
    #[error("the statement has no table; give it one before applying a filter")]
    NoTable,
    /// The request reached a `scoped` struct, and its caller has no rule for that table.
    #[error(
        "the table `{table}` is `scoped`, but the request has no scope for it; \
         give it one with `Access::scope`, or say `Access::unscoped`"
    )]
    #[non_exhaustive]
    Unscoped {
        /// The table's name.
        table: &'static str,
    },
    /// A function in an attribute needs one of the [caller's values](crate::Access::value), and the
    /// request has none of that type.
    #[error(
        "a function needs the caller's `{type_name}`, but the request has none; \
         give it one with `Access::value`"
    )]
    #[non_exhaustive]
    MissingValue {
        /// The name of the value's type.
        type_name: &'static str,
    },
    /// The row that a [`One`](crate::One) asked for does not exist, or the caller may not see it.
    #[error(transparent)]
    NotFound(#[from] NotFound),
    /// The request's time ran out between two of its statements.
    #[error("the request's timeout passed before its last statement")]
    TimedOut,
    /// The program asked for something that cannot work. The text says what to change.
    #[error("{0}")]
    Misuse(String),
}

impl Error {
    /// Whether time ran out: the request's, one of the database's own limits, or the wait for a
    /// connection from the pool.
    pub fn is_timeout(&self) -> bool {
        match self {
            Self::TimedOut | Self::Database(sqlx::Error::PoolTimedOut) => true,
            Self::Database(sqlx::Error::Database(error)) => databases::is_timeout(&**error),
            _ => false,
        }
    }

    /// Tells the one database error that a client can cause from those that it cannot.
    pub(crate) fn from_query<DB: Backend>(error: sqlx::Error) -> Self {
        if error.as_database_error().is_some_and(DB::is_about_charset) {
            tracing::warn!(%error, "a request was refused for the database's character set");
            let message = "a value holds characters that this database cannot store or compare";
            return Self::refusal("", Code::InvalidValue, message);
        }
        error.into()
    }

    pub(crate) fn refusal(param: &str, code: Code, message: impl Into<String>) -> Self {
        Rejection::from(Fault::new(param, code, message)).into()
    }

    /// For the calls that cannot return it.
    pub(crate) fn log_as_no_rows(&self) {
        tracing::error!(error = %self, "a filter was made to match no row");
    }
}

impl From<Miscount> for Error {
    fn from(Miscount { placeholders, binds }: Miscount) -> Self {
        Self::Misuse(format!(
            "the statement has {placeholders} placeholders but {binds} binds; make them agree"
        ))
    }
}

#[cfg(feature = "axum")]
impl axum::response::IntoResponse for Error {
    fn into_response(self) -> axum::response::Response {
        use axum::http::StatusCode;
        use axum::http::header::CONTENT_TYPE;

        if let Self::Rejected(rejection) = self {
            return rejection.into_response();
        }
        if let Self::NotFound(not_found) = self {
            return not_found.into_response();
        }
        if !self.is_timeout() {
            tracing::error!(error = %self, "a filtered query failed");
            return StatusCode::INTERNAL_SERVER_ERROR.into_response();
        }
        tracing::warn!(error = %self, "a filtered query timed out");
        let problem = serde_json::json!({
            "type": "about:blank",
            "title": "Service Unavailable",
            "status": 503,
            "detail": "the database took too long; narrow the request, or try again later",
            "errors": [],
        });
        let headers = [(CONTENT_TYPE, "application/problem+json")];
        (StatusCode::SERVICE_UNAVAILABLE, headers, problem.to_string()).into_response()
    }
}
