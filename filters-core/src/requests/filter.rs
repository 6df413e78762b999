//! [`Filter`], the request for all matching rows. The other requests wrap it.

use std::any::Any;
use std::fmt;
use std::marker::PhantomData;
use std::slice;
use std::str::FromStr;
use std::time::Duration;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

use crate::model::access::Access;
use crate::model::schema::{Filterable, Schema};
use crate::model::tree::{Asker, Path, Tree};
use crate::model::typed::{Condition, Reachable, RelationPath, Sort};
use crate::paging::masking::{Presentation, Shown};
use crate::primitives::rejection::{Code, Fault, Rejection};
use crate::requests::builder::FilterBuilder;
use crate::syntax::parse::{self, Input};
use crate::syntax::write;

/// The conditions, search and sort of a request for rows of `T`, validated.
///
/// It is an axum extractor and a `utoipa::IntoParams`. It serializes as the document of
/// [`to_json`](Self::to_json), and is validated again when it is deserialized. Two filters are
/// equal when their clients asked for the same thing, in whatever order or syntax.
///
/// **Take it directly, and never as `Query<Filter<T>>` or `Json<Filter<T>>`.** Those deserialize
/// it, which ignores the [`Access`] that middleware has added. For a body, use `FilterBody`.
///
/// ```
/// # use filters_fixture::*;
/// # with_db(async |db| {
/// async fn count(State(db): State<SqlitePool>, filter: Filter<Post>) -> Result<String, Error> {
///     Ok(filter.count(&db).await?.to_string())
/// }
///
/// let app = Router::new().route("/count", get(count)).with_state(db);
/// assert_eq!(get_json(&app, "/count?views__gte=20").await, 2);
/// assert_eq!(get_json(&app, "/count?views__gte=many").await["status"], 422);
/// # Ok(()) });
/// ```
pub struct Filter<T> {
    pub(crate) tree: Tree,
    rows: PhantomData<fn() -> T>,
}

impl<T> Filter<T> {
    /// Reads a query string, with or without its `?`.
    ///
    /// # Errors
    ///
    /// If a value is invalid, a `required` filter is missing or a limit is exceeded. An unknown
    /// parameter is an error for a `strict` struct and under `or__` or `not__`, and otherwise a
    /// [warning](Self::warnings). The [`Rejection`] lists each fault.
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

    /// Reads a request body or a saved filter.
    ///
    /// # Errors
    ///
    /// If the text is not a JSON object, names an unknown field or operator, or has any fault that
    /// [`parse`](Self::parse) refuses.
    pub fn from_json(json: &str) -> Result<Self, Rejection>
    where
        T: Filterable,
    {
        Self::from_json_with(json, Access::new())
    }

    /// Reads a request body or a saved filter for a caller with these rules.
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

    /// Starts a filter such as a client would send, to save or to send on.
    ///
    /// ```
    /// # use filters_fixture::*;
    /// let post = Post::fields();
    /// let filter = Filter::builder().matching(post.views().gte(10)).sort(post.views().desc()).build()?;
    /// assert_eq!(filter.to_query_string()?, "views__gte=10&sort_by=-views");
    /// # Ok::<(), Error>(())
    /// ```
    pub fn builder() -> FilterBuilder<T>
    where
        T: Filterable,
    {
        FilterBuilder::new()
    }

    /// Adds a condition of the server's own. Nothing that the client sent can widen it.
    ///
    /// It restricts the listed rows only. To restrict `T` through relations too, use
    /// [`scope`](Self::scope).
    #[must_use]
    pub fn and(mut self, condition: Condition<T>) -> Self {
        self.tree.restrictions.push(condition.into_node());
        self
    }

    /// Drops the client's conditions on a field, or through a relation, also those under OR and
    /// NOT. The field's `default` then applies.
    ///
    /// ```
    /// # use filters_fixture::*;
    /// # with_db(async |db| {
    /// let filter = Filter::<Post>::parse("views__gte=30&author__name=Ada")?.without(Post::fields().views());
    /// assert_eq!(ids(&filter.fetch_all(&db).await?), [1, 3]);
    /// # Ok(()) });
    /// ```
    #[must_use]
    pub fn without(mut self, path: impl Reachable<Root = T>) -> Self {
        self.tree.remove_conditions(&path.locate().path);
        self
    }

    /// Sets the order, whatever the client sent. Cursors follow it.
    ///
    /// ```
    /// # use filters_fixture::*;
    /// # with_db(async |db| {
    /// let filter = Filter::<Post>::parse("sort_by=id")?.sorted_by([Post::fields().views().desc()]);
    /// assert_eq!(ids(&filter.fetch_all(&db).await?), [2, 3, 1]);
    /// # Ok(()) });
    /// ```
    #[must_use]
    pub fn sorted_by(mut self, keys: impl IntoIterator<Item = Sort<T>>) -> Self {
        self.tree.handlers_sort = Some(keys.into_iter().map(|key| key.0).collect());
        self
    }

    /// Nests a relation's rows, and those of each relation on the way to it. Each must have the
    /// `include` attribute. One that is withheld from the caller is left out.
    ///
    /// ```
    /// # use filters_fixture::*;
    /// # with_db(async |db| {
    /// #[derive(Filterable, sqlx::FromRow)]
    /// #[filter(table = "users")]
    /// struct Author {
    ///     id: i64,
    ///     #[filter(rollup = sum(posts__views))]
    ///     views: i64,
    ///     #[sqlx(skip)]
    ///     #[filter(has_many(key = author_id), include(limit = 3, sort(-views)))]
    ///     posts: Vec<Post>,
    /// }
    ///
    /// let authors = Filter::default().include(Author::fields().posts()).fetch_all(&db).await?;
    /// assert_eq!((authors[0].views, ids(&authors[0].posts)), (30, vec![3, 1]));
    /// # Ok(()) });
    /// ```
    #[must_use]
    pub fn include(mut self, relation: impl RelationPath<Root = T>) -> Self {
        let Path { mut via, subject } = relation.locate().path;
        via.extend(subject.counted());
        self.tree.selection.add(&via, Asker::Handler);
        self.tree.complete_includes();
        self
    }

    /// A row, or a list of rows, to serialize as a page would show it: narrowed by `fields`, with
    /// no key for a relation that was not included, and less what this caller must not see.
    ///
    /// `rows` cannot be changed here. So where they hold a value that the caller must not see, they
    /// must be `T` itself, written in serde's default way. Anything else fails to serialize, and
    /// needs [`shown_as`](Self::shown_as).
    ///
    /// ```
    /// # use filters_fixture::*;
    /// # with_db(async |db| {
    /// #[derive(Filterable, sqlx::FromRow, serde::Serialize)]
    /// #[filter(table = "users", fields)]
    /// struct Author {
    ///     id: i64,
    ///     name: String,
    /// }
    ///
    /// let filter = Filter::<Author>::parse("fields=name")?;
    /// let authors = filter.fetch_all(&db).await?;
    /// assert_eq!(json!(filter.shown(authors)), json!([{"name": "Ada"}, {"name": "Bob"}]));
    /// # Ok(()) });
    /// ```
    pub fn shown<Rows: Serialize>(&self, rows: Rows) -> impl Serialize + use<T, Rows>
    where
        T: Filterable,
    {
        Shown { rows, presentation: Presentation::of_any::<T>(&self.tree) }
    }

    /// One row to serialize in another shape, as [`Page::map`](crate::Page::map) would show it.
    ///
    /// The values that the caller must not see are [blanked](crate::Page::blanked) before `convert`
    /// gets the row.
    ///
    /// ```
    /// # use filters_fixture::*;
    /// # with_db(async |db| {
    /// let filter = Filter::<User>::parse_with("", Access::new().conceal(User::fields().name()))?;
    /// let ada = filter.fetch_all(&db).await?.remove(0);
    /// let with_flag = filter.shown_as(ada, |user| (user, true));
    /// assert_eq!(json!(with_flag), json!([{"id": 1}, true]));
    /// # Ok(()) });
    /// ```
    pub fn shown_as<Shape: Serialize, Convert: FnOnce(T) -> Shape>(
        &self,
        mut row: T,
        convert: Convert,
    ) -> impl Serialize + use<T, Shape, Convert>
    where
        T: Filterable,
    {
        let mut presentation = Presentation::of_any::<T>(&self.tree);
        presentation.allow_blanking();
        let presentation = presentation.before_converting(slice::from_mut(&mut row));
        Shown { rows: convert(row), presentation }
    }

    /// See [`Access::scope`].
    #[must_use]
    pub fn scope<Table: Filterable>(mut self, condition: Condition<Table>) -> Self {
        self.tree.access = self.tree.access.scope(condition);
        self
    }

    /// See [`Access::value`].
    #[must_use]
    pub fn value<V: Any + Send + Sync>(mut self, value: V) -> Self {
        self.tree.access = self.tree.access.value(value);
        self
    }

    /// See [`Access::with_deleted`].
    #[must_use]
    pub fn with_deleted<Table: Filterable>(mut self) -> Self {
        self.tree.access = self.tree.access.with_deleted::<Table>();
        self
    }

    /// See [`Access::unscoped`].
    #[must_use]
    pub fn unscoped<Table: Filterable>(mut self) -> Self {
        self.tree.access = self.tree.access.unscoped::<Table>();
        self
    }

    /// Has the database stop the request's statements once they have taken this long together,
    /// in place of the struct's `timeout`.
    ///
    /// ```
    /// # use filters_fixture::*;
    /// # with_db(async |db| {
    /// let endless = "WITH RECURSIVE n (id) AS (SELECT 1 UNION ALL SELECT id + 1 FROM n) SELECT * FROM n";
    /// let filter = Filter::<User>::default().with_timeout(std::time::Duration::from_millis(20));
    /// assert!(filter.over(endless).count(&db).await.is_err_and(|error| error.is_timeout()));
    /// # Ok(()) });
    /// ```
    #[must_use]
    pub fn with_timeout(mut self, timeout: Duration) -> Self {
        self.tree.timeout = Some(timeout);
        self
    }

    /// With `false`, no connection keeps the request's statements prepared, as with sqlx's own
    /// `persistent`. Some transaction poolers need that.
    #[must_use]
    pub fn persistent(mut self, persistent: bool) -> Self {
        self.tree.persistent = persistent;
        self
    }

    /// Whether one of the client's conditions uses this field or relation, by any path.
    pub fn filters_on(&self, path: impl Reachable<Root = T>) -> bool {
        let wanted = path.locate().member();
        self.tree.conditions.iter().any(|node| node.uses(wanted))
    }

    /// The parameters that looked like filters or sort keys and were ignored.
    pub fn warnings(&self) -> &[Fault] {
        &self.tree.warnings
    }

    /// Everything that was asked, for inspection and for backends.
    pub fn tree(&self) -> &Tree {
        &self.tree
    }

    /// A query string that parses to this filter. The server's own conditions are left out.
    ///
    /// # Errors
    ///
    /// If it needs `where`, as a test for the empty text does, and `T` has no `logic`; or if the
    /// written form exceeds a limit.
    pub fn to_query_string(&self) -> Result<String, Rejection> {
        let query = write::query_string(&self.tree)?;
        require_within_limits(self.tree.schema, Input::of_query(&query))?;
        Ok(query)
    }

    /// A JSON document that parses to this filter. The server's own conditions are left out.
    ///
    /// # Errors
    ///
    /// If the written form exceeds a limit.
    pub fn to_json(&self) -> Result<String, Rejection> {
        let json = write::body(&self.tree)?.to_string();
        require_within_limits(self.tree.schema, Input::of_body(&json))?;
        Ok(json)
    }

    pub(crate) fn read(input: Input<'_>, access: Access) -> Result<Self, Rejection>
    where
        T: Filterable,
    {
        parse::filter(Schema::of::<T>(), input, access).map(Self::new)
    }

    pub(crate) fn new(tree: Tree) -> Self {
        Self { tree, rows: PhantomData }
    }
}

/// Checks that a filter which we have written can be loaded again. The written form can be larger
/// than what the client sent, and an error is more useful when it is saved than when it is loaded.
fn require_within_limits(schema: &'static Schema, written: Input<'_>) -> Result<(), Rejection> {
    match parse::filter(schema, written, Access::new()) {
        Err(rejection) if rejection.faults()[0].code == Code::LimitExceeded => Err(rejection),
        // Any other fault, such as a missing `required` filter, is not caused by the writing.
        _ => Ok(()),
    }
}

/// No conditions from a client. Field defaults apply; `required` is not checked.
impl<T: Filterable> Default for Filter<T> {
    fn default() -> Self {
        Self::new(parse::nothing(Schema::of::<T>()))
    }
}

impl<T: Filterable> FromStr for Filter<T> {
    type Err = Rejection;

    fn from_str(query: &str) -> Result<Self, Rejection> {
        Self::parse(query)
    }
}

impl<T> Clone for Filter<T> {
    fn clone(&self) -> Self {
        Self::new(self.tree.clone())
    }
}

impl<T> PartialEq for Filter<T> {
    fn eq(&self, other: &Self) -> bool {
        let ours = &self.tree;
        let theirs = &other.tree;
        // Only what the client asked for is compared, and nothing that the server added.
        ours.conditions == theirs.conditions
            && ours.search == theirs.search
            && ours.sort == theirs.sort
            && ours.clients_zone == theirs.clients_zone
            && ours.selection.written() == theirs.selection.written()
    }
}

impl<T> fmt::Debug for Filter<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Filter").field(&self.tree).finish()
    }
}

impl<T: Filterable> Serialize for Filter<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let body = write::body(&self.tree).map_err(ser::Error::custom)?;
        let json = body.to_string();
        require_within_limits(self.tree.schema, Input::of_body(&json))
            .map_err(ser::Error::custom)?;
        body.serialize(serializer)
    }
}

impl<'de, T: Filterable> Deserialize<'de> for Filter<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let document = serde_json::Value::deserialize(deserializer)?;
        Self::from_json(&document.to_string()).map_err(de::Error::custom)
    }
}
