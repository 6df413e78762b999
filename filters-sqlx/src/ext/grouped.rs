//! The SQL methods of a [`Grouped`].

use filters_core::{Filterable, Group, Grouped, Page};
use futures_util::future::BoxFuture;
use sea_query::SelectStatement;
use sea_query_sqlx::SqlxValues;
use sqlx::{Acquire, FromRow};

use super::sealed;
use crate::statement::groups::Slice;
use crate::{Backend, Error, Explanation, FilterExt, Over, Source};

/// Runs a [`Grouped`], which has an example.
pub trait GroupedExt<T>: sealed::IsGrouped<T> {
    /// The page of groups and their total, from one statement.
    ///
    /// # Errors
    ///
    /// As for [`FilterExt::fetch_all`]. A sum that overflows is
    /// [`Error::Database`].
    fn fetch<'a, 'c, DB: Backend>(
        &'a self,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
    ) -> impl Future<Output = Result<Page<Group>, Error>> + Send + 'a
    where
        T: Filterable,
    {
        Over::fetch(self.over(Source::TABLE), db)
    }

    /// The statement that [`fetch`](Self::fetch) runs, its binds, and the database's plan for it.
    ///
    /// # Errors
    ///
    /// As for [`fetch`](Self::fetch).
    fn explain<'a, 'c, DB: Backend>(
        &'a self,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
    ) -> impl Future<Output = Result<Explanation, Error>> + Send + 'a
    where
        T: Filterable,
    {
        self.over(Source::TABLE).explain(db)
    }

    /// The SQL and the binds that [`fetch`](Self::fetch) sends, with no database at hand.
    ///
    /// It selects the group keys, the count and the aggregates, and then the number of groups if
    /// the page has a total. It reads one group past the page.
    ///
    /// # Errors
    ///
    /// [`Error::Unscoped`] if the request reaches a `scoped` struct and has no scope for it.
    ///
    /// # Examples
    ///
    /// ```
    /// # use filters_fixture::*;
    /// let (sql, _binds) = filters_sqlx::Grouped::<Post>::parse("views__gte=20")?.to_sql::<Sqlite>()?;
    /// assert!(sql.contains("COUNT(*)"));
    /// # Ok::<(), Error>(())
    /// ```
    fn to_sql<DB: Backend>(&self) -> Result<(String, SqlxValues), Error>
    where
        T: Filterable,
    {
        let request = self.as_grouped().request();
        let tree = &request.page.tree.for_one_run();
        let source = Source::<DB>::TABLE;
        let slice = Slice::of(request.page.window);
        let statement = source.statements(tree).groups(request.grouping, slice)?;
        Ok(statement.sql.into_parts())
    }

    /// Groups the rows of a statement of your own, in place of the table's.
    ///
    /// ```
    /// # use filters_fixture::*;
    /// # with_db(async |db| {
    /// let query = filters_sqlx::Grouped::<Post>::parse("author__name=Ada")?;
    /// let page = query.over("SELECT * FROM posts WHERE views > 10").fetch(&db).await?;
    /// assert_eq!(page.items[0].count(), 1);
    /// # Ok(()) });
    /// ```
    fn over<DB: Backend>(&self, source: impl Into<Source<DB>>) -> Over<'_, Grouped<T>, DB>
    where
        T: Filterable,
    {
        Over::new(self.as_grouped(), source.into())
    }

    // The methods below hide those of `FilterExt`, whose names could be taken to mean the groups,
    // so that a call gets a warning.

    /// The number of matching rows, and not of groups. The number of groups is the `total` of the
    /// page from [`fetch`](Self::fetch).
    ///
    /// # Errors
    ///
    /// As for [`FilterExt::count`].
    #[deprecated(
        note = "this counts rows, not groups; write `.as_filter().count(db)` for the rows, \
                         or read the `total` of `.fetch(db)` for the groups"
    )]
    fn count<'a, 'c, DB: Backend>(
        &'a self,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
    ) -> impl Future<Output = Result<u64, Error>> + Send + 'a
    where
        T: Filterable,
    {
        self.as_grouped().as_filter().count(db)
    }

    /// All matching rows, and not the groups. For those, use [`fetch`](Self::fetch).
    ///
    /// # Errors
    ///
    /// As for [`FilterExt::fetch_all`].
    #[deprecated(note = "this fetches rows, not groups; write `.as_filter().fetch_all(db)` for \
                         the rows, or `.fetch(db)` for the groups")]
    fn fetch_all<'a, 'c, DB: Backend>(
        &'a self,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
    ) -> BoxFuture<'a, Result<Vec<T>, Error>>
    where
        T: Filterable + for<'r> FromRow<'r, DB::Row> + Send,
    {
        self.as_grouped().as_filter().fetch_all(db)
    }

    /// A statement for the matching rows, with no grouping.
    #[deprecated(note = "this selects rows, not groups; write `.as_filter().to_select()` for the \
                         rows, or `.to_sql()` for the groups")]
    fn to_select<DB: Backend>(&self) -> SelectStatement
    where
        T: Filterable,
    {
        self.as_grouped().as_filter().to_select::<DB>()
    }

    /// Filters `select`, and does not group it.
    ///
    /// # Errors
    ///
    /// As for [`FilterExt::apply`].
    #[deprecated(note = "this filters the statement and does not group it; write \
                         `.as_filter().apply(select)` for that, or `.over(select)` for groups")]
    fn apply<DB: Backend>(&self, select: &mut SelectStatement) -> Result<(), Error>
    where
        T: Filterable,
    {
        self.as_grouped().as_filter().apply::<DB>(select)
    }
}

impl<T> GroupedExt<T> for Grouped<T> {}
