//! A caller's rules, in a request's extensions.

use std::convert::Infallible;

use axum::extract::FromRequestParts;
use axum::http::Extensions;
use axum::http::request::Parts;

use crate::Access;

/// A second copy of the added rules, which inserting an `Access` cannot replace.
#[derive(Clone)]
struct Added(Access);

impl Access {
    /// Adds these rules to those that a request has. Call it in middleware.
    ///
    /// ```
    /// # use filters_fixture::*;
    /// # with_db(async |db| {
    /// async fn only_adas(mut request: Request) -> Request {
    ///     Access::new().scope(Post::fields().author_id().eq(1)).add_to(request.extensions_mut());
    ///     request
    /// }
    ///
    /// let list = async move |query: Paged<Post>| query.fetch(&db).await;
    /// let app = Router::new().route("/", get(list)).layer(axum::middleware::map_request(only_adas));
    /// assert_eq!(get_json(&app, "/").await["total"], 2);
    /// # Ok(()) });
    /// ```
    pub fn add_to(self, extensions: &mut Extensions) {
        let all = Self::of(extensions).and(&self);
        extensions.insert(Added(all.clone()));
        extensions.insert(all);
    }

    pub(super) fn of(extensions: &Extensions) -> Self {
        let added = extensions.get().map(|Added(rules)| rules);
        added.into_iter().chain(extensions.get()).fold(Self::new(), Self::and)
    }
}

/// The request's rules, for a handler that loads a saved filter or makes its own.
impl<S: Sync> FromRequestParts<S> for Access {
    type Rejection = Infallible;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Infallible> {
        Ok(Self::of(&parts.extensions))
    }
}
