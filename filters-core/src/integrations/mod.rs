//! The top layer, which connects the requests to axum, to utoipa and to generated code.

#[cfg(feature = "axum")]
pub(crate) mod http;
#[cfg(feature = "utoipa")]
pub(crate) mod openapi;
#[doc(hidden)]
pub mod private;
