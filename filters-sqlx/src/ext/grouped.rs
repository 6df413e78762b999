//! The SQL methods of a [`Grouped`].

use filters_core::{Filterable, Group, Grouped, Page};
use sqlx::Acquire;

use super::sealed;
use crate::{Backend, Error, Explanation, Over, Source};

/// Runs a [`Grouped`], which has an example.
pub trait GroupedExt<T: Filterable>: sealed::IsGrouped<T> {
    /// The page of groups and their total, from one statement.
    ///
    /// # Errors
    ///
    /// As for [`FilterExt::fetch_all`](crate::FilterExt::fetch_all). A sum that overflows is
    /// [`Error::Database`].
    fn fetch<'a, 'c, DB: Backend>(
        &'a self,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
    ) -> impl Future<Output = Result<Page<Group>, Error>> + Send + 'a {
        Over::fetch(self.over(Source::TABLE), db)
    }

    /// That statement, and the database's plan for it.
    ///
    /// # Errors
    ///
    /// As for [`fetch`](Self::fetch).
    fn explain<'a, 'c, DB: Backend>(
        &'a self,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
    ) -> impl Future<Output = Result<Explanation, Error>> + Send + 'a {
        self.over(Source::TABLE).explain(db)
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
    fn over<DB: Backend>(&self, source: impl Into<Source<DB>>) -> Over<'_, Grouped<T>, DB> {
        Over::new(self.as_grouped(), source.into())
    }
}
