//! The SQL methods of a [`One`].

use filters_core::typed::HasKey;
use filters_core::{Condition, Filterable, Item, NotFound, One};
use futures_util::future::BoxFuture;
use sqlx::{Acquire, FromRow};

use super::sealed;
use crate::run::{Decoded, start};
use crate::{Backend, Error};

/// Fetches the row that a [`One`] asks for.
///
/// `db` is a `&Pool`, a `&mut` connection or a `&mut` transaction.
pub trait OneExt<T>: sealed::IsOne<T> {
    /// The row with this primary key. For a composite key, give a tuple.
    ///
    /// # Errors
    ///
    /// [`Error::NotFound`] if there is no such row, or if the caller may not see it. Otherwise as for
    /// [`FilterExt::fetch_all`](crate::FilterExt::fetch_all).
    ///
    /// # Examples
    ///
    /// ```
    /// # use filters_fixture::*;
    /// # with_db(async |db| {
    /// let one = filters_sqlx::One::<Post>::parse("")?;
    /// assert_eq!(one.fetch(&db, 2).await?.row.title, "Rust macros");
    /// assert!(matches!(one.fetch(&db, 99).await, Err(Error::NotFound(_))));
    /// # Ok(()) });
    /// ```
    fn fetch<'a, 'c, DB: Backend, Key>(
        &self,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
        key: Key,
    ) -> BoxFuture<'a, Result<Item<T>, Error>>
    where
        T: HasKey<Key> + for<'r> FromRow<'r, DB::Row> + Send,
    {
        self.fetch_by(db, Condition::has_key(key))
    }

    /// The row that meets `condition`, which must be unique, as a slug is.
    ///
    /// # Errors
    ///
    /// As for [`fetch`](Self::fetch), and [`Error::Misuse`] if several rows meet the condition.
    ///
    /// # Examples
    ///
    /// ```
    /// # use filters_fixture::*;
    /// # with_db(async |db| {
    /// let one = filters_sqlx::One::<User>::parse("")?;
    /// assert_eq!(one.fetch_by(&db, User::fields().name().eq("Bob")).await?.row.id, 2);
    /// # Ok(()) });
    /// ```
    fn fetch_by<'a, 'c, DB: Backend>(
        &self,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
        condition: Condition<T>,
    ) -> BoxFuture<'a, Result<Item<T>, Error>>
    where
        T: Filterable + for<'r> FromRow<'r, DB::Row> + Send,
    {
        let tree = self.as_one().tree_for(condition);
        Box::pin(async move {
            let mut decoded = Decoded::<T>::with_includes::<T>();
            let warnings = start::one(db, &tree, &mut decoded).await?;
            let row = decoded.rows.pop().ok_or_else(NotFound::default)?;
            Ok(Item::new(&tree, row, warnings))
        })
    }
}

impl<T> OneExt<T> for One<T> {}
