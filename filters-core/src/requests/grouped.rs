//! [`Grouped`], the request for a page of groups.

use std::any::Any;
use std::fmt;
use std::ops::Deref;
use std::sync::Arc;
use std::time::Duration;

use super::paged::ParsedPage;
use super::{Filter, Paged};
use crate::model::access::Access;
use crate::model::schema::{Filterable, Schema};
use crate::model::tree::Grouping;
use crate::model::typed::{Condition, Reachable};
use crate::paging::request::GroupsRequest;
use crate::paging::window::Window;
use crate::primitives::rejection::Rejection;
use crate::syntax::parse::{self, Input};

/// A [`Filter`], and the page of groups to make of its rows.
///
/// It is an axum extractor and a `utoipa::IntoParams`. It dereferences to its
/// [filter](Self::as_filter), whose methods, such as `stream` and `bulk`, work on the matching rows and
/// ignore the grouping.
///
/// ```
/// # use filters_fixture::*;
/// # with_db(async |db| {
/// use filters_sqlx::{Group, Grouped};
///
/// #[derive(Filterable)]
/// #[filter(table = "posts", group_by(author_id), aggregate(views))]
/// struct Post {
///     id: i64,
///     author_id: i64,
///     views: i32,
/// }
///
/// let query = Grouped::<Post>::parse("group_by=author_id&aggregate=views__sum&sort_by=-count")?;
/// let page: Page<Group> = query.fetch(&db).await?;
/// let (top, post) = (&page.items[0], Post::fields());
/// assert_eq!((top.key(post.author_id()), top.sum(post.views())), (Some(1), Some(35_i64)));
/// assert_eq!(json!(top), json!({"author_id": 1, "count": 3, "views__sum": 35}));
/// # Ok(()) });
/// ```
pub struct Grouped<T> {
    paged: Paged<T>,
    grouping: Arc<Grouping>,
}

impl<T> Grouped<T> {
    /// Reads a query string, with or without its `?`.
    ///
    /// # Errors
    ///
    /// The errors of [`Filter::parse`], or an invalid group key, aggregate, page number, offset or
    /// size.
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
    /// The errors of [`Filter::from_json`], or an invalid group key, aggregate, page number, offset
    /// or size.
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

    /// See [`Paged::with_path`].
    #[must_use]
    pub fn with_path(self, path: impl Into<String>) -> Self {
        Self { paged: self.paged.with_path(path), ..self }
    }

    /// See [`Filter::and`].
    #[must_use]
    pub fn and(self, condition: Condition<T>) -> Self {
        Self { paged: self.paged.and(condition), ..self }
    }

    /// See [`Filter::without`].
    #[must_use]
    pub fn without(self, path: impl Reachable<Root = T>) -> Self {
        Self { paged: self.paged.without(path), ..self }
    }

    /// See [`Paged::max_page_size`].
    #[must_use]
    pub fn max_page_size(self, size: u64) -> Self {
        Self { paged: self.paged.max_page_size(size), ..self }
    }

    /// See [`Access::scope`].
    #[must_use]
    pub fn scope<Table: Filterable>(self, condition: Condition<Table>) -> Self {
        Self { paged: self.paged.scope(condition), ..self }
    }

    /// See [`Access::value`].
    #[must_use]
    pub fn value<V: Any + Send + Sync>(self, value: V) -> Self {
        Self { paged: self.paged.value(value), ..self }
    }

    /// See [`Access::with_deleted`].
    #[must_use]
    pub fn with_deleted<Table: Filterable>(self) -> Self {
        Self { paged: self.paged.with_deleted::<Table>(), ..self }
    }

    /// See [`Access::unscoped`].
    #[must_use]
    pub fn unscoped<Table: Filterable>(self) -> Self {
        Self { paged: self.paged.unscoped::<Table>(), ..self }
    }

    /// See [`Filter::with_timeout`].
    #[must_use]
    pub fn with_timeout(self, timeout: Duration) -> Self {
        Self { paged: self.paged.with_timeout(timeout), ..self }
    }

    /// See [`Filter::persistent`].
    #[must_use]
    pub fn persistent(self, persistent: bool) -> Self {
        Self { paged: self.paged.persistent(persistent), ..self }
    }

    /// The filter that selects the rows to be grouped, without the grouping and the page.
    ///
    /// ```
    /// # use filters_fixture::*;
    /// # with_db(async |db| {
    /// let query = filters_sqlx::Grouped::<Post>::parse("author__name=Ada")?;
    /// let matching_rows = query.as_filter().count(&db).await?;
    /// let groups = query.fetch(&db).await?.total;
    /// assert_eq!((matching_rows, groups), (2, Some(1)));
    /// # Ok(()) });
    /// ```
    pub fn as_filter(&self) -> &Filter<T> {
        self.paged.as_filter()
    }

    // These two hide the filter's methods of the same names, so that a call gets a warning.

    /// Writes only the [filter](Self::as_filter), and not the grouping or the page.
    ///
    /// # Errors
    ///
    /// As for [`Filter::to_query_string`].
    #[deprecated(note = "this leaves out the grouping and the page; \
                         if you mean that, write `.as_filter().to_query_string()`")]
    pub fn to_query_string(&self) -> Result<String, Rejection> {
        self.as_filter().to_query_string()
    }

    /// Writes only the [filter](Self::as_filter), and not the grouping or the page.
    ///
    /// # Errors
    ///
    /// As for [`Filter::to_json`].
    #[deprecated(note = "this leaves out the grouping and the page; \
                         if you mean that, write `.as_filter().to_json()`")]
    pub fn to_json(&self) -> Result<String, Rejection> {
        self.as_filter().to_json()
    }

    /// The position and the size of the page of groups.
    pub fn window(&self) -> &Window {
        self.paged.window()
    }

    #[doc(hidden)]
    pub fn request(&self) -> GroupsRequest<'_> {
        GroupsRequest { page: self.paged.request(), grouping: &self.grouping }
    }

    pub(crate) fn read(input: Input<'_>, access: Access) -> Result<Self, Rejection>
    where
        T: Filterable,
    {
        let (tree, window, grouping) = parse::grouped(Schema::of::<T>(), input, access)?;
        let paged = Paged::new(ParsedPage::new(tree, window, Vec::new(), input));
        Ok(Self { paged, grouping: Arc::new(grouping) })
    }
}

impl<T> Deref for Grouped<T> {
    type Target = Filter<T>;

    fn deref(&self) -> &Filter<T> {
        &self.paged
    }
}

impl<T> Clone for Grouped<T> {
    fn clone(&self) -> Self {
        Self { paged: self.paged.clone(), grouping: self.grouping.clone() }
    }
}

impl<T> fmt::Debug for Grouped<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Grouped").field(&self.paged).field(&self.grouping).finish()
    }
}
