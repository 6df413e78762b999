//! [`Grouped`], the request for a page of groups.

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
/// It is an axum extractor and a `utoipa::IntoParams`, and dereferences to its filter.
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

/// The methods that do the same as on a [`Paged`].
macro_rules! like_paged {
    ($($method:ident $(<$table:ident>)? ($($argument:ident: $ty:ty)?);)*) => {$(
        #[doc = concat!("See [`Paged::", stringify!($method), "`].")]
        #[must_use]
        pub fn $method $(<$table: Filterable>)? (self, $($argument: $ty)?) -> Self {
            Self { paged: self.paged.$method $(::<$table>)? ($($argument)?), ..self }
        }
    )*};
}

impl<T: Filterable> Grouped<T> {
    /// Reads a query string, with or without its `?`.
    ///
    /// # Errors
    ///
    /// As for [`Filter::parse`], and if a group key, an aggregate, or the page's position or size
    /// is invalid.
    pub fn parse(query: &str) -> Result<Self, Rejection> {
        Self::parse_with(query, Access::new())
    }

    /// Reads a query string for a caller with these rules.
    ///
    /// # Errors
    ///
    /// As for [`Filter::parse_with`], and if a group key, an aggregate, or the page's position or
    /// size is invalid.
    pub fn parse_with(query: &str, access: Access) -> Result<Self, Rejection> {
        Self::read(Input::of_query(query), access)
    }

    /// Reads a request body.
    ///
    /// # Errors
    ///
    /// As for [`Filter::from_json`], and if a group key, an aggregate, or the page's position or
    /// size is invalid.
    pub fn from_json(json: &str) -> Result<Self, Rejection> {
        Self::from_json_with(json, Access::new())
    }

    /// Reads a request body for a caller with these rules.
    ///
    /// # Errors
    ///
    /// As for [`Filter::from_json_with`], and if a group key, an aggregate, or the page's position
    /// or size is invalid.
    pub fn from_json_with(json: &str, access: Access) -> Result<Self, Rejection> {
        Self::read(Input::of_body(json), access)
    }

    like_paged! {
        with_path(path: impl Into<String>);
        and(condition: Condition<T>);
        without(path: impl Reachable<Root = T>);
        max_page_size(size: u64);
        scope<Table>(condition: Condition<Table>);
        with_deleted<Table>();
        unscoped<Table>();
        with_timeout(timeout: Duration);
        persistent(persistent: bool);
    }

    /// Which groups the page holds.
    pub fn window(&self) -> &Window {
        self.paged.window()
    }

    #[doc(hidden)]
    pub fn request(&self) -> GroupsRequest<'_> {
        GroupsRequest { page: self.paged.request(), grouping: &self.grouping }
    }

    pub(crate) fn read(input: Input<'_>, access: Access) -> Result<Self, Rejection> {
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
