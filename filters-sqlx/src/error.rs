use filters_core::{Code, Fault, Rejection};

use crate::Backend;

/// Why rows could not be fetched.
///
/// As a response, a rejection is its 422. Anything else is logged through `tracing` and is a
/// 500 with no body, so that no SQL reaches the client.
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
}

impl Error {
    /// Tells the one database error that a client can cause from those that it cannot.
    pub(crate) fn from_query<DB: Backend>(error: sqlx::Error) -> Self {
        if error.as_database_error().is_some_and(DB::is_about_charset) {
            let message = "a value holds characters that this database cannot store or compare";
            return Rejection::from(Fault::new("", Code::InvalidValue, message)).into();
        }
        error.into()
    }
}

#[cfg(feature = "axum")]
impl axum::response::IntoResponse for Error {
    fn into_response(self) -> axum::response::Response {
        if let Self::Rejected(rejection) = self {
            return rejection.into_response();
        }
        tracing::error!(error = %self, "a filtered query failed");
        axum::http::StatusCode::INTERNAL_SERVER_ERROR.into_response()
    }
}
