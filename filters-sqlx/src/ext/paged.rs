//! The SQL methods of a [`Paged`].

use filters_core::{Filterable, Page, Paged};
use futures_util::future::BoxFuture;
use sea_query_sqlx::SqlxValues;
use sqlx::{Acquire, FromRow};

use super::sealed;
use crate::statement::Wanted;
use crate::statement::plan::Plan;
use crate::{Backend, Error, Explanation, Over, Source};

/// Fetches the page that a [`Paged`] asks for.
///
/// `db` is a `&Pool`, a `&mut` connection or a `&mut` transaction.
pub trait PagedExt<T>: sealed::IsPaged<T> {
    /// The page. The total takes a second statement, unless the page itself tells it, as the last
    /// one does and one [`with_inline_count`](Paged::with_inline_count).
    ///
    /// # Errors
    ///
    /// As for [`FilterExt::fetch_all`](crate::FilterExt::fetch_all). A cursor that does not fit the
    /// sort is [`Error::Rejected`].
    ///
    /// # Examples
    ///
    /// ```
    /// # use filters_fixture::*;
    /// # with_db(async |db| {
    /// let page = Paged::<Post>::parse("sort_by=-views&size=2")?.fetch(&db).await?;
    /// assert_eq!((ids(&page.items), page.total), (vec![2, 3], Some(3)));
    /// # Ok(()) });
    /// ```
    fn fetch<'a, 'c, DB: Backend>(
        &'a self,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
    ) -> BoxFuture<'a, Result<Page<T>, Error>>
    where
        T: Filterable + for<'r> FromRow<'r, DB::Row> + Send,
    {
        Over::fetch(self.over(Source::TABLE), db)
    }

    /// The SQL that `fetch` would try first for the rows, its binds, and the database's plan.
    ///
    /// # Errors
    ///
    /// As for [`fetch`](Self::fetch).
    ///
    /// # Examples
    ///
    /// ```
    /// # use filters_fixture::*;
    /// # with_db(async |db| {
    /// let explanation = Paged::<Post>::parse("size=10&page=3")?.explain(&db).await?;
    /// assert!(explanation.sql.ends_with("LIMIT ? OFFSET ?"));
    /// assert_eq!(explanation.binds, ["11", "20"]);
    /// # Ok(()) });
    /// ```
    fn explain<'a, 'c, DB: Backend>(
        &'a self,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
    ) -> impl Future<Output = Result<Explanation, Error>> + Send + 'a
    where
        T: Filterable,
    {
        self.over(Source::TABLE).explain(db)
    }

    /// The page's rows as one plain SELECT and its binds, with no database at hand.
    ///
    /// [`fetch`](Self::fetch) sends the same, unless it [finds a quicker way](crate::manual::performance).
    /// It reads one row past the page unless it counts inline, and may select sort keys after the
    /// struct's columns.
    ///
    /// # Errors
    ///
    /// [`Error::Unscoped`] if the request reaches a `scoped` struct and has no scope for it, and
    /// [`Error::Rejected`] for a cursor that does not fit the sort.
    ///
    /// # Examples
    ///
    /// ```
    /// # use filters_fixture::*;
    /// let (sql, binds) = Paged::<Post>::parse("size=10")?.to_sql::<Sqlite>()?;
    /// assert!(sql.ends_with("LIMIT ?"));
    /// assert_eq!(binds.0.0, [11_u64.into()]);
    /// # Ok::<(), Error>(())
    /// ```
    fn to_sql<DB: Backend>(&self) -> Result<(String, SqlxValues), Error>
    where
        T: Filterable,
    {
        let paged = self.as_paged();
        let tree = &paged.tree().for_one_run();
        let source = Source::<DB>::TABLE;
        let statement = source.statements(tree).page(
            paged.window(),
            Wanted::own_struct(tree),
            Plan::Plain(None),
        )?;
        Ok(statement.sql.into_parts())
    }

    /// Takes the rows from a statement of your own, in place of the struct's table.
    ///
    /// A page is always in the filter's order, which its cursors depend on, and not the statement's.
    ///
    /// ```
    /// # use filters_fixture::*;
    /// # with_db(async |db| {
    /// let query = Paged::<Post>::parse("sort_by=-views")?;
    /// let page = query.over("SELECT * FROM posts WHERE views < 30").fetch::<Post>(&db).await?;
    /// assert_eq!(ids(&page.items), [3, 1]);
    /// # Ok(()) });
    /// ```
    fn over<DB: Backend>(&self, source: impl Into<Source<DB>>) -> Over<'_, Paged<T>, DB>
    where
        T: Filterable,
    {
        Over::new(self.as_paged(), source.into())
    }
}

impl<T> PagedExt<T> for Paged<T> {}
