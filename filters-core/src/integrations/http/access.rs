//! Keeps a caller's access rules in the request's extensions, where middleware adds them and the
//! extractors find them.

use std::convert::Infallible;

use axum::extract::FromRequestParts;
use axum::http::Extensions;
use axum::http::request::Parts;

use crate::Access;

/// A second copy of the rules from [`Access::add_to`].
///
/// Extensions keep one value of each type, so inserting an `Access` replaces the one that was
/// there. This type is private, and so its copy survives that.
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

    /// All the rules of a request: those from [`Access::add_to`], and any inserted directly.
    pub(super) fn of(extensions: &Extensions) -> Self {
        let mut all = Self::new();
        if let Some(Added(added)) = extensions.get::<Added>() {
            all = all.and(added);
        }
        if let Some(inserted) = extensions.get::<Self>() {
            all = all.and(inserted);
        }
        all
    }
}

/// The request's rules, for a handler that loads a saved filter or makes its own.
impl<S: Sync> FromRequestParts<S> for Access {
    type Rejection = Infallible;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Infallible> {
        Ok(Self::of(&parts.extensions))
    }
}
