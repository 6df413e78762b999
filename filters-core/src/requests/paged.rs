//! [`Paged`], the request for one page of rows.

use std::any::Any;
use std::fmt;
use std::ops::Deref;
use std::time::Duration;

use crate::model::access::Access;
use crate::model::schema::{Filterable, Schema};
use crate::model::tree::{FacetPath, Path, Tree};
use crate::model::typed::{Condition, Reachable, RelationPath, Sort};
use crate::paging::cursor::Key;
use crate::paging::links::Origin;
use crate::paging::masking::{Presentation, RowSource};
use crate::paging::page::Page;
use crate::paging::request::PageRequest;
use crate::paging::window::Window;
use crate::primitives::rejection::Rejection;
use crate::requests::filter::Filter;
use crate::syntax::parse::{self, Input};

/// A [`Filter`] and the page that was asked for.
///
/// It is an axum extractor and a `utoipa::IntoParams`. It dereferences to its
/// [filter](Self::as_filter), whose methods work on all matching rows and ignore the page and the
/// facets.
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
    paging: Box<Paging>,
}

impl<T> Paged<T> {
    /// Reads a query string, with or without its `?`.
    ///
    /// # Errors
    ///
    /// The errors of [`Filter::parse`], or an invalid page number, offset, size, cursor or facet.
    pub fn parse(query: &str) -> Result<Self, Rejection>
    where
        T: Filterable,
    {
        Self::parse_with(query, Access::new())
    }

    /// Reads a query string for a caller with these rules.
    ///
    /// # Errors
    ///
    /// As for [`parse`](Self::parse). A field that the rules withhold counts as unknown.
    pub fn parse_with(query: &str, access: Access) -> Result<Self, Rejection>
    where
        T: Filterable,
    {
        Self::read(Input::of_query(query), access)
    }

    /// Reads a request body.
    ///
    /// # Errors
    ///
    /// The errors of [`Filter::from_json`], or an invalid page number, offset, size, cursor or
    /// facet.
    pub fn from_json(json: &str) -> Result<Self, Rejection>
    where
        T: Filterable,
    {
        Self::from_json_with(json, Access::new())
    }

    /// Reads a request body for a caller with these rules.
    ///
    /// # Errors
    ///
    /// As for [`from_json`](Self::from_json). A field that the rules withhold counts as unknown.
    pub fn from_json_with(json: &str, access: Access) -> Result<Self, Rejection>
    where
        T: Filterable,
    {
        Self::read(Input::of_body(json), access)
    }

    /// Sets the path that the page's links start with. The extractors set it to the request's.
    #[must_use]
    pub fn with_path(mut self, path: impl Into<String>) -> Self {
        self.paging.origin.path = path.into();
        self
    }

    /// Takes the total from the page's own statement, with `COUNT(*) OVER ()`.
    ///
    /// That saves a round trip, but makes the database read every matching row in full. So it is
    /// for endpoints where few rows can match, such as one customer's orders.
    #[must_use]
    pub fn with_inline_count(mut self) -> Self {
        self.paging.window.inline_count = true;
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
        self.paging.add_facet(&self.filter.tree, path.locate().path);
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
        self.paging.window.size = self.paging.window.size.min(size.max(1));
        self
    }

    /// See [`Access::scope`].
    #[must_use]
    pub fn scope<Table: Filterable>(self, condition: Condition<Table>) -> Self {
        Self { filter: self.filter.scope(condition), ..self }
    }

    /// See [`Access::value`].
    #[must_use]
    pub fn value<V: Any + Send + Sync>(self, value: V) -> Self {
        Self { filter: self.filter.value(value), ..self }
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

    /// The filter alone, without the page and the facets.
    ///
    /// ```
    /// # use filters_fixture::*;
    /// # with_db(async |db| {
    /// let query = Paged::<Post>::parse("views__gte=20&size=1")?;
    /// assert_eq!(ids(&query.fetch(&db).await?.items), [2]);
    /// assert_eq!(ids(&query.as_filter().fetch_all(&db).await?), [2, 3]);
    /// # Ok(()) });
    /// ```
    pub fn as_filter(&self) -> &Filter<T> {
        &self.filter
    }

    /// Converts the request into its [filter](Self::as_filter).
    pub fn into_filter(self) -> Filter<T> {
        self.filter
    }

    // These two hide the filter's methods of the same names, so that a call gets a warning.

    /// Writes only the [filter](Self::as_filter), and not the page or the facets.
    ///
    /// # Errors
    ///
    /// As for [`Filter::to_query_string`].
    #[deprecated(note = "this leaves out the page and the facets; \
                         if you mean that, write `.as_filter().to_query_string()`")]
    pub fn to_query_string(&self) -> Result<String, Rejection> {
        self.filter.to_query_string()
    }

    /// Writes only the [filter](Self::as_filter), and not the page or the facets.
    ///
    /// # Errors
    ///
    /// As for [`Filter::to_json`].
    #[deprecated(note = "this leaves out the page and the facets; \
                         if you mean that, write `.as_filter().to_json()`")]
    pub fn to_json(&self) -> Result<String, Rejection> {
        self.filter.to_json()
    }

    /// The position and the size of the page.
    pub fn window(&self) -> &Window {
        &self.paging.window
    }

    #[doc(hidden)]
    pub fn request(&self) -> PageRequest<'_> {
        let Paging { window, facets, origin } = &*self.paging;
        PageRequest { tree: &self.filter.tree, window, facets, origin }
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
    ) -> Page<R>
    where
        T: Filterable,
    {
        let page = self.request().page_without_rows(more, edges, total);
        self.add_rows(page, rows, RowSource { as_any: None, columns: None })
    }

    /// The second half of [`assemble`](Self::assemble), for a backend that knows more about the rows.
    #[doc(hidden)]
    pub fn add_rows<R>(&self, page: Page<()>, mut rows: Vec<R>, source: RowSource<R>) -> Page<R>
    where
        T: Filterable,
    {
        if self.paging.window.is_backward() {
            rows.reverse();
        }
        let presentation = Presentation::of_fetched::<T>(&self.filter.tree, &mut rows, source);
        page.with_items(rows, presentation)
    }

    pub(crate) fn read(input: Input<'_>, access: Access) -> Result<Self, Rejection>
    where
        T: Filterable,
    {
        ParsedPage::read(Schema::of::<T>(), input, access).map(Self::new)
    }

    pub(crate) fn new(ParsedPage { tree, paging }: ParsedPage) -> Self {
        Self { filter: Filter::new(tree), paging }
    }
}

/// What a [`Paged`] has beyond its filter.
#[derive(Debug, Clone)]
struct Paging {
    window: Window,
    facets: Vec<FacetPath>,
    origin: Origin,
}

impl Paging {
    fn add_facet(&mut self, tree: &Tree, path: Path) {
        let is_new = self.facets.iter().all(|facet| facet.path != path);
        // A facet would show the values of a withheld field.
        if !is_new || !tree.access.allows(tree.schema, &path) {
            return;
        }
        let is_range = match tree.schema.index().facets.iter().find(|facet| facet.path == path) {
            Some(declared) => declared.is_range,
            None => path.subject.kind().is_timestamp(),
        };
        self.facets.push(FacetPath { path, is_range });
    }
}

/// A [`Paged`] that has not been given its type yet. Parsing makes one of these, so that it is
/// compiled once and not for each struct.
pub(crate) struct ParsedPage {
    tree: Tree,
    paging: Box<Paging>,
}

impl ParsedPage {
    pub(crate) fn read(
        schema: &'static Schema,
        input: Input<'_>,
        access: Access,
    ) -> Result<Self, Rejection> {
        let (tree, window, facets) = parse::paged(schema, input, access)?;
        Ok(Self::new(tree, window, facets, input))
    }

    pub(super) fn new(
        tree: Tree,
        window: Window,
        facets: Vec<FacetPath>,
        input: Input<'_>,
    ) -> Self {
        let origin = Origin {
            path: String::new(),
            query: input.query.to_owned(),
            had_body: input.body.is_some(),
        };
        Self { tree, paging: Box::new(Paging { window, facets, origin }) }
    }

    /// Sets the path that the page's links start with.
    #[cfg(feature = "axum")]
    pub(crate) fn set_path(&mut self, path: &str) {
        path.clone_into(&mut self.paging.origin.path);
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
        Self { filter: self.filter.clone(), paging: self.paging.clone() }
    }
}

impl<T> fmt::Debug for Paged<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Paged")
            .field("filter", &self.filter)
            .field("window", &self.paging.window)
            .finish()
    }
}
