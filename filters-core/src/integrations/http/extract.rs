//! Extractors that read a request from the URL, under the access rules that middleware has added.

use std::convert::Infallible;

use axum::extract::{FromRequestParts, OriginalUri};
use axum::http::Uri;
use axum::http::request::Parts;

use crate::model::schema::Schema;
use crate::requests::ParsedPage;
use crate::syntax::parse::Input;
use crate::{Access, Filter, Filterable, Grouped, One, Paged, Rejection};

/// A request's query, for a handler that must choose what to withhold before it is parsed.
///
/// Each method takes access rules, which apply in addition to those that middleware has added.
///
/// ```
/// # use filters_fixture::*;
/// # with_db(async |db| {
/// async fn for_guests(State(db): State<SqlitePool>, request: Unparsed) -> Result<Page<Post>, Error> {
///     request.paged::<Post>(Access::new().withhold(Post::fields().views()))?.fetch(&db).await
/// }
///
/// let app = Router::new().route("/posts", get(for_guests)).with_state(db);
/// let page = get_json(&app, "/posts?views__gte=20").await;
/// assert_eq!(page["warnings"][0]["code"], "unknown_parameter");
/// # Ok(()) });
/// ```
#[derive(Debug, Clone)]
pub struct Unparsed {
    /// The URI as the client sent it, before nested routers cut its path. Links use this path.
    original: Uri,
    /// The URI that the handler sees. Middleware may have changed its query.
    current: Uri,
    /// The rules that middleware has added.
    access: Access,
}

impl Unparsed {
    /// Parses it as [`Filter<T>`] does.
    ///
    /// # Errors
    ///
    /// As for [`Filter::parse_with`].
    pub fn filter<T: Filterable>(&self, access: Access) -> Result<Filter<T>, Rejection> {
        Filter::read(self.input(None), self.access.clone().and(&access))
    }

    /// Parses it as [`Paged<T>`] does.
    ///
    /// # Errors
    ///
    /// As for [`Paged::parse_with`].
    pub fn paged<T: Filterable>(&self, access: Access) -> Result<Paged<T>, Rejection> {
        self.parse_page(Schema::of::<T>(), None, &access).map(Paged::new)
    }

    /// Parses it as [`Grouped<T>`] does.
    ///
    /// # Errors
    ///
    /// As for [`Grouped::parse_with`].
    pub fn grouped<T: Filterable>(&self, access: Access) -> Result<Grouped<T>, Rejection> {
        self.grouped_with_body(None, access)
    }

    /// Parses it as [`One<T>`] does.
    ///
    /// # Errors
    ///
    /// As for [`One::parse_with`].
    pub fn one<T: Filterable>(&self, access: Access) -> Result<One<T>, Rejection> {
        One::read(self.input(None), self.access.clone().and(&access))
    }

    pub(super) fn new(parts: &Parts) -> Self {
        let original = match parts.extensions.get::<OriginalUri>() {
            Some(OriginalUri(original)) => original,
            None => &parts.uri,
        };
        let access = Access::of(&parts.extensions);
        Self { original: original.clone(), current: parts.uri.clone(), access }
    }

    pub(super) fn filter_with_body<T: Filterable>(
        &self,
        body: &str,
    ) -> Result<Filter<T>, Rejection> {
        Filter::read(self.input(Some(body)), self.access.clone())
    }

    /// Takes a schema and not a type parameter, so that it is compiled once for all structs.
    pub(super) fn parse_page(
        &self,
        schema: &'static Schema,
        body: Option<&str>,
        access: &Access,
    ) -> Result<ParsedPage, Rejection> {
        let access = self.access.clone().and(access);
        let mut page = ParsedPage::read(schema, self.input(body), access)?;
        page.set_path(self.original.path());
        Ok(page)
    }

    pub(super) fn grouped_with_body<T: Filterable>(
        &self,
        body: Option<&str>,
        access: Access,
    ) -> Result<Grouped<T>, Rejection> {
        let access = self.access.clone().and(&access);
        let grouped = Grouped::read(self.input(body), access)?;
        Ok(grouped.with_path(self.original.path()))
    }

    fn input<'a>(&'a self, body: Option<&'a str>) -> Input<'a> {
        Input { query: self.current.query().unwrap_or_default(), body }
    }
}

impl<S: Sync> FromRequestParts<S> for Unparsed {
    type Rejection = Infallible;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Infallible> {
        Ok(Self::new(parts))
    }
}

impl<T: Filterable, S: Sync> FromRequestParts<S> for Filter<T> {
    type Rejection = Rejection;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Rejection> {
        Unparsed::new(parts).filter(Access::new())
    }
}

impl<T: Filterable, S: Sync> FromRequestParts<S> for Paged<T> {
    type Rejection = Rejection;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Rejection> {
        extract_page(parts, Schema::of::<T>()).map(Self::new)
    }
}

/// The body of `Paged<T>`'s extractor, kept apart so that it is compiled once for all structs.
fn extract_page(parts: &Parts, schema: &'static Schema) -> Result<ParsedPage, Rejection> {
    Unparsed::new(parts).parse_page(schema, None, &Access::new())
}

impl<T: Filterable, S: Sync> FromRequestParts<S> for Grouped<T> {
    type Rejection = Rejection;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Rejection> {
        Unparsed::new(parts).grouped(Access::new())
    }
}

impl<T: Filterable, S: Sync> FromRequestParts<S> for One<T> {
    type Rejection = Rejection;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Rejection> {
        Unparsed::new(parts).one(Access::new())
    }
}
