//! [`Over`], a request together with the source of its rows. Its methods are thin generic wrappers
//! around [`run`](crate::run), and the methods of `ext` call them with the struct's table.
//!
//! These are functions that return a future, and not `async fn`: with `Acquire`, the compiler cannot
//! prove that an `async fn` is `Send`, and axum would refuse the handler. The futures are boxed,
//! which spares the compiler from proving it again in each handler.

use std::ops::Deref;

use filters_core::__private::{Encoder, HasIncludes, RowSource};
use filters_core::tree::Tree;
use filters_core::{Filter, Filterable, Group, Grouped, Page, Paged};
use futures_util::future::BoxFuture;
use futures_util::stream::BoxStream;
use serde::Serialize;
use sqlx::{Acquire, Executor, FromRow, Pool};

use crate::run::{Decoded, Explanation, start, stream};
use crate::{Backend, Error, Export, Source};

/// A filter or a page over a [`Source`], ready to be fetched into any row type.
///
/// It comes from [`FilterExt::over`](crate::FilterExt::over) and
/// [`PagedExt::over`](crate::PagedExt::over), whose other methods these mirror.
///
/// `over.fetch(db)` and `over.fetch_all(db)` load includes where the compiler knows that the struct
/// has some, and otherwise take any row type. In code that is generic over the struct, write
/// [`Over::fetch(over, db)`](Self::fetch), which always loads them.
#[derive(Debug)]
#[must_use]
pub struct Over<'a, Request, DB: Backend>(WithIncludes<'a, Request, DB>);

// Putting related rows into a row needs a `'static` row type, which generic callers may not have.
// So the methods exist on two types, and the compiler follows `Deref` to the first that applies.

/// The methods of [`Over`] for a struct that is known to have includes, and for groups.
#[derive(Debug)]
pub struct WithIncludes<'a, Request, DB: Backend>(AnyRow<'a, Request, DB>);

/// The methods of [`Over`] for any other struct.
#[derive(Debug)]
pub struct AnyRow<'a, Request, DB: Backend> {
    request: &'a Request,
    source: Source<DB>,
}

impl<'a, Request, DB: Backend> Over<'a, Request, DB> {
    pub(crate) fn new(request: &'a Request, source: Source<DB>) -> Self {
        Self(WithIncludes(AnyRow { request, source }))
    }

    fn into_parts(self) -> AnyRow<'a, Request, DB> {
        self.0.0
    }
}

impl<'a, Request, DB: Backend> Deref for Over<'a, Request, DB> {
    type Target = WithIncludes<'a, Request, DB>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl<'a, Request, DB: Backend> Deref for WithIncludes<'a, Request, DB> {
    type Target = AnyRow<'a, Request, DB>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl<Request, DB: Backend> AnyRow<'_, Request, DB> {
    fn duplicate(&self) -> Self {
        Self { request: self.request, source: self.source.clone() }
    }
}

impl<'a, T: Filterable, DB: Backend> Over<'a, Filter<T>, DB> {
    /// See [`FilterExt::fetch_all`](crate::FilterExt::fetch_all).
    pub fn fetch_all<'c, Row>(
        over: Self,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
    ) -> BoxFuture<'a, Result<Vec<Row>, Error>>
    where
        Row: for<'r> FromRow<'r, DB::Row> + Send + 'static,
    {
        over.into_parts().all(db, Decoded::with_includes::<T>())
    }

    /// See [`FilterExt::count`](crate::FilterExt::count).
    pub fn count<'c>(
        self,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
    ) -> impl Future<Output = Result<u64, Error>> + Send + 'a {
        let AnyRow { request, source } = self.into_parts();
        start::count(db, source, request.tree())
    }

    /// See [`FilterExt::stream`](crate::FilterExt::stream). For a transaction, pass `&mut *tx`.
    pub fn stream<'e, Row>(
        self,
        db: impl Executor<'e, Database = DB>,
    ) -> BoxStream<'e, Result<Row, Error>>
    where
        Row: for<'r> FromRow<'r, DB::Row> + Send + 'e,
    {
        stream::at_once(db, &self.source, self.request.tree(), &Decoded::without_includes::<T>())
    }

    /// See [`FilterExt::stream_in_batches`](crate::FilterExt::stream_in_batches).
    pub fn stream_in_batches<'c, Row>(
        self,
        db: impl Acquire<'c, Database = DB, Connection: 'c>,
    ) -> BoxStream<'c, Result<Row, Error>>
    where
        Row: for<'r> FromRow<'r, DB::Row> + Send + 'static,
    {
        let AnyRow { request, source } = self.into_parts();
        stream::in_batches(db.acquire(), source, request.tree(), Decoded::with_includes::<T>())
    }

    /// See [`FilterExt::export_csv`](crate::FilterExt::export_csv).
    #[cfg(feature = "csv")]
    pub fn export_csv(self, db: &Pool<DB>) -> BoxFuture<'a, Result<Export, Error>>
    where
        T: Serialize + for<'r> FromRow<'r, DB::Row> + Send,
    {
        self.export(db, Encoder::csv)
    }

    /// See [`FilterExt::export_json_lines`](crate::FilterExt::export_json_lines).
    pub fn export_json_lines(self, db: &Pool<DB>) -> BoxFuture<'a, Result<Export, Error>>
    where
        T: Serialize + for<'r> FromRow<'r, DB::Row> + Send,
    {
        self.export(db, |_| Encoder::json_lines())
    }

    fn export(
        self,
        db: &Pool<DB>,
        encoder: fn(&Tree) -> Encoder,
    ) -> BoxFuture<'a, Result<Export, Error>>
    where
        T: Serialize + for<'r> FromRow<'r, DB::Row> + Send,
    {
        let AnyRow { request, source } = self.into_parts();
        let items = Box::new(Decoded::<T>::with_includes::<T>());
        Export::start(db, source, request.tree(), items, encoder(request.tree()))
    }

    /// See [`FilterExt::explain`](crate::FilterExt::explain).
    pub fn explain<'c>(
        self,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
    ) -> impl Future<Output = Result<Explanation, Error>> + Send + 'a {
        let AnyRow { request, source } = self.into_parts();
        start::explain(db, source, request.tree(), None)
    }
}

impl<'a, T: Filterable, DB: Backend> Over<'a, Paged<T>, DB> {
    /// See [`PagedExt::explain`](crate::PagedExt::explain).
    pub fn explain<'c>(
        self,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
    ) -> impl Future<Output = Result<Explanation, Error>> + Send + 'a {
        let AnyRow { request, source } = self.into_parts();
        start::explain(db, source, request.tree(), Some(request.window()))
    }
}

impl<'a, T: Filterable, DB: Backend> Over<'a, Grouped<T>, DB> {
    /// See [`GroupedExt::explain`](crate::GroupedExt::explain).
    pub fn explain<'c>(
        self,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
    ) -> impl Future<Output = Result<Explanation, Error>> + Send + 'a {
        let AnyRow { request, source } = self.into_parts();
        start::explain_groups(db, source, request.request())
    }
}

impl<'a, Request, DB: Backend> Over<'a, Request, DB> {
    /// See [`PagedExt::fetch`](crate::PagedExt::fetch) and
    /// [`GroupedExt::fetch`](crate::GroupedExt::fetch).
    // One function serves both, since `Over::fetch` would be ambiguous between two.
    pub fn fetch<'c, Row>(
        over: Self,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
    ) -> BoxFuture<'a, Result<Page<Row>, Error>>
    where
        Request: PageOf<Row, DB>,
    {
        Request::fetch_page(over.into_parts(), db)
    }
}

/// A request that gives a page of `Row`: a [`Paged`] of any `FromRow`, or a [`Grouped`] of groups.
pub trait PageOf<Row, DB: Backend>: Sized {
    fn fetch_page<'a, 'c>(
        over: AnyRow<'a, Self, DB>,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
    ) -> BoxFuture<'a, Result<Page<Row>, Error>>;
}

impl<T: Filterable, Row, DB: Backend> PageOf<Row, DB> for Paged<T>
where
    Row: for<'r> FromRow<'r, DB::Row> + Send + 'static,
{
    fn fetch_page<'a, 'c>(
        over: AnyRow<'a, Self, DB>,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
    ) -> BoxFuture<'a, Result<Page<Row>, Error>> {
        over.page(db, Decoded::with_includes::<T>())
    }
}

impl<T: Filterable, DB: Backend> PageOf<Group, DB> for Grouped<T> {
    fn fetch_page<'a, 'c>(
        over: AnyRow<'a, Self, DB>,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
    ) -> BoxFuture<'a, Result<Page<Group>, Error>> {
        over.groups(db)
    }
}

impl<'a, T: HasIncludes, DB: Backend> WithIncludes<'a, Filter<T>, DB> {
    /// See [`FilterExt::fetch_all`](crate::FilterExt::fetch_all).
    pub fn fetch_all<'c, Row>(
        &self,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
    ) -> BoxFuture<'a, Result<Vec<Row>, Error>>
    where
        Row: for<'r> FromRow<'r, DB::Row> + Send + 'static,
    {
        self.duplicate().all(db, Decoded::with_includes::<T>())
    }
}

impl<'a, T: HasIncludes, DB: Backend> WithIncludes<'a, Paged<T>, DB> {
    /// See [`PagedExt::fetch`](crate::PagedExt::fetch).
    pub fn fetch<'c, Row>(
        &self,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
    ) -> BoxFuture<'a, Result<Page<Row>, Error>>
    where
        Row: for<'r> FromRow<'r, DB::Row> + Send + 'static,
    {
        self.duplicate().page(db, Decoded::with_includes::<T>())
    }
}

impl<'a, T: Filterable, DB: Backend> WithIncludes<'a, Grouped<T>, DB> {
    /// See [`GroupedExt::fetch`](crate::GroupedExt::fetch).
    pub fn fetch<'c>(
        &self,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
    ) -> BoxFuture<'a, Result<Page<Group>, Error>> {
        self.duplicate().groups(db)
    }
}

impl<'a, T: Filterable, DB: Backend> AnyRow<'a, Grouped<T>, DB> {
    fn groups<'c>(
        self,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
    ) -> BoxFuture<'a, Result<Page<Group>, Error>> {
        start::groups(db, self.source, self.request.request())
    }
}

impl<'a, T: Filterable, DB: Backend> AnyRow<'a, Filter<T>, DB> {
    /// See [`FilterExt::fetch_all`](crate::FilterExt::fetch_all).
    pub fn fetch_all<'c, Row>(
        &self,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
    ) -> BoxFuture<'a, Result<Vec<Row>, Error>>
    where
        Row: for<'r> FromRow<'r, DB::Row> + Send + 'a,
    {
        self.duplicate().all(db, Decoded::without_includes::<T>())
    }

    fn all<'c, Row>(
        self,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
        mut decoded: Decoded<Row>,
    ) -> BoxFuture<'a, Result<Vec<Row>, Error>>
    where
        Row: for<'r> FromRow<'r, DB::Row> + Send + 'a,
    {
        Box::pin(async move {
            start::all(db, self.source, self.request.tree(), &mut decoded).await?;
            Ok(decoded.rows)
        })
    }
}

impl<'a, T: Filterable, DB: Backend> AnyRow<'a, Paged<T>, DB> {
    /// See [`PagedExt::fetch`](crate::PagedExt::fetch).
    pub fn fetch<'c, Row>(
        &self,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
    ) -> BoxFuture<'a, Result<Page<Row>, Error>>
    where
        Row: for<'r> FromRow<'r, DB::Row> + Send + 'a,
    {
        self.duplicate().page(db, Decoded::without_includes::<T>())
    }

    fn page<'c, Row>(
        self,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
        mut decoded: Decoded<Row>,
    ) -> BoxFuture<'a, Result<Page<Row>, Error>>
    where
        Row: for<'r> FromRow<'r, DB::Row> + Send + 'a,
    {
        Box::pin(async move {
            let paged = self.request;
            let fetched = start::page(db, self.source, paged.request(), &mut decoded).await?;
            let source = RowSource { as_any: decoded.as_any, columns: Some(fetched.columns) };
            Ok(paged.add_rows(fetched.page, decoded.rows, source))
        })
    }
}
