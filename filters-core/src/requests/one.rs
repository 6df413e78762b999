//! [`One`], the request for a single row.

use std::any::Any;
use std::fmt;
use std::time::Duration;

use super::Filter;
use crate::model::access::Access;
use crate::model::schema::{Filterable, Schema};
use crate::model::tree::{Node, Path, SortKey, Tree};
use crate::model::typed::{Condition, RelationPath};
use crate::primitives::rejection::Rejection;
use crate::syntax::parse::{self, Input};

/// A request for one row of `T`, which can choose the row's `include` and `fields`.
///
/// It is an axum extractor and a `utoipa::IntoParams`. Scopes, soft delete and concealed fields
/// apply as in a list. A field's `default` and `required` do not, since the handler names the row.
///
/// ```
/// # use filters_fixture::*;
/// # with_db(async |db| {
/// use axum::extract::Path;
/// use filters_sqlx::{Item, One};
///
/// async fn show(State(db): State<SqlitePool>, Path(id): Path<i64>, one: One<Post>) -> Result<Item<Post>, Error> {
///     one.fetch(&db, id).await
/// }
///
/// let app = Router::new().route("/posts/{id}", get(show)).with_state(db);
/// assert_eq!(get_json(&app, "/posts/2").await["title"], "Rust macros");
/// assert_eq!(get_json(&app, "/posts/4").await["status"], 404);
/// # Ok(()) });
/// ```
pub struct One<T> {
    filter: Filter<T>,
}

impl<T> One<T> {
    /// Reads a query string, with or without its `?`.
    ///
    /// # Errors
    ///
    /// If a limit is exceeded, or if `T` is `strict` and a parameter, a relation or a key is unknown.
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
    /// As for [`parse`](Self::parse). A relation that the rules withhold counts as unknown.
    pub fn parse_with(query: &str, access: Access) -> Result<Self, Rejection>
    where
        T: Filterable,
    {
        Self::read(Input::of_query(query), access)
    }

    /// See [`Filter::include`].
    #[must_use]
    pub fn include(self, relation: impl RelationPath<Root = T>) -> Self {
        Self { filter: self.filter.include(relation) }
    }

    /// See [`Access::scope`].
    #[must_use]
    pub fn scope<Table: Filterable>(self, condition: Condition<Table>) -> Self {
        Self { filter: self.filter.scope(condition) }
    }

    /// See [`Access::value`].
    #[must_use]
    pub fn value<V: Any + Send + Sync>(self, value: V) -> Self {
        Self { filter: self.filter.value(value) }
    }

    /// See [`Access::with_deleted`].
    #[must_use]
    pub fn with_deleted<Table: Filterable>(self) -> Self {
        Self { filter: self.filter.with_deleted::<Table>() }
    }

    /// See [`Access::unscoped`].
    #[must_use]
    pub fn unscoped<Table: Filterable>(self) -> Self {
        Self { filter: self.filter.unscoped::<Table>() }
    }

    /// See [`Filter::with_timeout`].
    #[must_use]
    pub fn with_timeout(self, timeout: Duration) -> Self {
        Self { filter: self.filter.with_timeout(timeout) }
    }

    /// See [`Filter::persistent`].
    #[must_use]
    pub fn persistent(self, persistent: bool) -> Self {
        Self { filter: self.filter.persistent(persistent) }
    }

    /// The request as a filter with no conditions. Use it to read the row from a statement of your
    /// own, and to show it with [`Filter::shown`].
    pub fn into_filter(self) -> Filter<T> {
        self.filter
    }

    /// The tree that selects the row which meets `condition`.
    #[doc(hidden)]
    pub fn tree_for(&self, condition: Condition<T>) -> Tree {
        lookup(&self.filter.tree, condition.into_node())
    }

    pub(crate) fn read(input: Input<'_>, access: Access) -> Result<Self, Rejection>
    where
        T: Filterable,
    {
        let tree = parse::one(Schema::of::<T>(), input, access)?;
        Ok(Self { filter: Filter::new(tree) })
    }
}

fn lookup(request: &Tree, condition: Node) -> Tree {
    let mut tree = request.clone();
    // Its values come from the URL's path, so the client is to blame if the database refuses one.
    tree.conditions.push(condition);
    // The struct's `default_sort` could need joins, and one row has no use for it.
    let schema = tree.schema;
    let key = schema.primary_key().iter().map(|field| SortKey::new(Path::to(schema, field), false));
    tree.handlers_sort = Some(key.collect());
    tree
}

impl<T> Clone for One<T> {
    fn clone(&self) -> Self {
        Self { filter: self.filter.clone() }
    }
}

impl<T> fmt::Debug for One<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("One").field(&self.filter).finish()
    }
}
