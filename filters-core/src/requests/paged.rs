//! [`Paged`], the request for one page of rows.

use std::fmt;
use std::ops::Deref;
use std::time::Duration;

use crate::model::access::Access;
use crate::model::schema::{Filterable, Schema};
use crate::model::tree::{FacetPath, Tree};
use crate::model::typed::{Condition, Reachable, RelationPath, Sort};
use crate::paging::cursor::Key;
use crate::paging::links::Origin;
use crate::paging::masking::{Presentation, RowSource};
use crate::paging::page::Page;
use crate::paging::window::Window;
use crate::primitives::rejection::Rejection;
use crate::requests::filter::Filter;
use crate::syntax::parse::{self, Input};

/// A [`Filter`] and the page that was asked for.
///
/// It is an axum extractor and a `utoipa::IntoParams`, and dereferences to its filter.
///
/// ```
/// # use filters_fixture::*;
/// # with_db(async |db| {
/// async fn list(State(db): State<SqlitePool>, query: Paged<Post>) -> Result<Page<Post>, Error> {
///     query.fetch(&db).await
/// }
///
/// let app = Router::new().route("/posts", get(list)).with_state(db);
/// let page = get_json(&app, "/posts?sort_by=-views&size=1").await;
/// assert_eq!(page["items"][0]["title"], "Rust macros");
/// assert_eq!(page["links"]["next"], "/posts?sort_by=-views&size=1&page=2");
/// # Ok(()) });
/// ```
pub struct Paged<T> {
    filter: Filter<T>,
    window: Window,
    facets: Vec<FacetPath>,
    origin: Origin,
}

impl<T: Filterable> Paged<T> {
    /// Reads a query string, with or without its `?`.
    ///
    /// # Errors
    ///
    /// As for [`Filter::parse`], and if the page's position or size, or a cursor, is invalid.
    pub fn parse(query: &str) -> Result<Self, Rejection> {
        Self::parse_with(query, Access::new())
    }

    /// Reads a query string for a caller with these rules.
    ///
    /// # Errors
    ///
    /// As for [`Filter::parse_with`], and if the page's position or size, or a cursor, is invalid.
    pub fn parse_with(query: &str, access: Access) -> Result<Self, Rejection> {
        Self::read(Input::of_query(query), access)
    }

    /// Reads a request body.
    ///
    /// # Errors
    ///
    /// As for [`Filter::from_json`], and if the page's position or size, or a cursor, is invalid.
    pub fn from_json(json: &str) -> Result<Self, Rejection> {
        Self::from_json_with(json, Access::new())
    }

    /// Reads a request body for a caller with these rules.
    ///
    /// # Errors
    ///
    /// As for [`Filter::from_json_with`], and if the page's position or size, or a cursor, is
    /// invalid.
    pub fn from_json_with(json: &str, access: Access) -> Result<Self, Rejection> {
        Self::read(Input::of_body(json), access)
    }

    /// Sets the path that the page's links start with. The extractors set it to the request's.
    #[must_use]
    pub fn with_path(mut self, path: impl Into<String>) -> Self {
        self.origin.path = path.into();
        self
    }

    /// Takes the total from the page's own statement, with `COUNT(*) OVER ()`.
    ///
    /// That saves a round trip, but makes the database read every matching row in full. So it is
    /// for endpoints where few rows can match, such as one customer's orders.
    #[must_use]
    pub fn with_inline_count(mut self) -> Self {
        self.window.inline_count = true;
        self
    }

    /// See [`Filter::and`].
    #[must_use]
    pub fn and(self, condition: Condition<T>) -> Self {
        Self { filter: self.filter.and(condition), ..self }
    }

    /// See [`Filter::without`].
    #[must_use]
    pub fn without(self, path: impl Reachable<Root = T>) -> Self {
        Self { filter: self.filter.without(path), ..self }
    }

    /// See [`Filter::sorted_by`].
    #[must_use]
    pub fn sorted_by(self, keys: impl IntoIterator<Item = Sort<T>>) -> Self {
        Self { filter: self.filter.sorted_by(keys), ..self }
    }

    /// See [`Filter::include`].
    #[must_use]
    pub fn include(self, relation: impl RelationPath<Root = T>) -> Self {
        Self { filter: self.filter.include(relation), ..self }
    }

    /// Adds a facet to the page: a range if the struct declares it so or it is a timestamp.
    ///
    /// ```
    /// # use filters_fixture::*;
    /// # with_db(async |db| {
    /// let page = Paged::<Post>::parse("")?.facet(Post::fields().author().name()).fetch(&db).await?;
    /// assert_eq!(json!(page.facets)["author__name"]["values"][0], json!({"value": "Ada", "count": 2}));
    /// # Ok(()) });
    /// ```
    #[must_use]
    pub fn facet(mut self, path: impl Reachable<Root = T>) -> Self {
        let (path, Tree { schema, access, .. }) = (path.locate().path, &self.filter.tree);
        if access.allows(schema, &path) && self.facets.iter().all(|facet| facet.path != path) {
            let declared = schema.index().facets.iter().find(|facet| facet.path == path);
            let is_range = declared.map_or(path.subject.kind().is_timestamp(), |it| it.is_range);
            self.facets.push(FacetPath { path, is_range });
        }
        self
    }

    /// Cuts a larger page down to `size`. To refuse it instead, use [`Access::max_page_size`].
    ///
    /// ```
    /// # use filters_fixture::*;
    /// # with_db(async |db| {
    /// let page = Paged::<Post>::parse("page=2")?.max_page_size(2).fetch(&db).await?;
    /// assert_eq!((page.size, ids(&page.items)), (2, vec![3]));
    /// # Ok(()) });
    /// ```
    #[must_use]
    pub fn max_page_size(mut self, size: u64) -> Self {
        self.window.size = self.window.size.min(size.max(1));
        self
    }

    /// See [`Access::scope`].
    #[must_use]
    pub fn scope<Table: Filterable>(self, condition: Condition<Table>) -> Self {
        Self { filter: self.filter.scope(condition), ..self }
    }

    /// See [`Access::with_deleted`].
    #[must_use]
    pub fn with_deleted<Table: Filterable>(self) -> Self {
        Self { filter: self.filter.with_deleted::<Table>(), ..self }
    }

    /// See [`Access::unscoped`].
    #[must_use]
    pub fn unscoped<Table: Filterable>(self) -> Self {
        Self { filter: self.filter.unscoped::<Table>(), ..self }
    }

    /// See [`Filter::with_timeout`].
    #[must_use]
    pub fn with_timeout(self, timeout: Duration) -> Self {
        Self { filter: self.filter.with_timeout(timeout), ..self }
    }

    /// See [`Filter::persistent`].
    #[must_use]
    pub fn persistent(self, persistent: bool) -> Self {
        Self { filter: self.filter.persistent(persistent), ..self }
    }

    /// The filter, without the paging.
    pub fn into_filter(self) -> Filter<T> {
        self.filter
    }

    /// Which rows the page holds.
    pub fn window(&self) -> &Window {
        &self.window
    }

    #[doc(hidden)]
    pub fn facet_paths(&self) -> &[FacetPath] {
        &self.facets
    }

    /// For backends: makes the page from the rows as they were read.
    ///
    /// `more` tells whether a row follows them in the direction of reading. `edges` are the sort
    /// keys of the first and the last one, of which the last is used only with `more`. After a
    /// backward cursor, rows are read in reverse.
    pub fn assemble<R>(
        &self,
        rows: Vec<R>,
        more: bool,
        edges: Option<[Vec<Key>; 2]>,
        total: Option<u64>,
    ) -> Page<R> {
        self.assemble_from(RowSource { as_any: None, columns: None }, rows, more, edges, total)
    }

    /// [`assemble`](Self::assemble), for a backend that can say more about the rows.
    #[doc(hidden)]
    pub fn assemble_from<R>(
        &self,
        source: RowSource<R>,
        mut rows: Vec<R>,
        more: bool,
        edges: Option<[Vec<Key>; 2]>,
        total: Option<u64>,
    ) -> Page<R> {
        let presentation = Presentation::of_fetched::<T>(&self.filter.tree, &mut rows, source);
        self.page_of(rows, more, edges, total, presentation)
    }

    pub(super) fn page_of<R>(
        &self,
        rows: Vec<R>,
        more: bool,
        edges: Option<[Vec<Key>; 2]>,
        total: Option<u64>,
        presentation: Presentation<R>,
    ) -> Page<R> {
        let (tree, window) = (&self.filter.tree, &self.window);
        let mut page = Page::new(tree, window, rows, more, edges, total, presentation);
        page.links = page.links(&self.origin, tree, window);
        page
    }

    pub(crate) fn read(input: Input<'_>, access: Access) -> Result<Self, Rejection> {
        let (tree, window, facets) = parse::paged(Schema::of::<T>(), input, access)?;
        Ok(Self { facets, ..Self::new(tree, window, input) })
    }

    pub(super) fn new(tree: Tree, window: Window, input: Input<'_>) -> Self {
        let origin = Origin {
            path: String::new(),
            query: input.query.to_owned(),
            had_body: input.body.is_some(),
        };
        Self { filter: Filter::new(tree), window, facets: Vec::new(), origin }
    }
}

impl<T> Deref for Paged<T> {
    type Target = Filter<T>;

    fn deref(&self) -> &Filter<T> {
        &self.filter
    }
}

impl<T> Clone for Paged<T> {
    fn clone(&self) -> Self {
        Self {
            filter: self.filter.clone(),
            window: self.window.clone(),
            facets: self.facets.clone(),
            origin: self.origin.clone(),
        }
    }
}

impl<T> fmt::Debug for Paged<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Paged").field("filter", &self.filter).field("window", &self.window).finish()
    }
}
