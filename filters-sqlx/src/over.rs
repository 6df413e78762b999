//! A request together with the source of its rows.
//!
//! These are functions that return `impl Future + Send`, and not `async fn`: with `Acquire`, the
//! compiler cannot prove that an `async fn` is `Send`, and axum would refuse the handler.

use std::ops::Deref;

use filters_core::__private::HasIncludes;
use filters_core::{Filter, Filterable, Group, Grouped, Page, Paged};
use futures_util::future::BoxFuture;
use futures_util::stream::BoxStream;
use sqlx::{Acquire, Executor, FromRow};
use tracing::Instrument;

use crate::run::{self, Explanation, Lease, Reading, Session, span};
use crate::statement::source::Source;
use crate::{Backend, Error};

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

/// The future that does `$work` in a session. A macro, since an async closure would not be `Send`.
macro_rules! in_session {
    ($operation:literal, $over:expr, $db:ident, |$session:ident, $request:ident| $work:expr) => {{
        let AnyRow { request: $request, source } = $over;
        let work = async move {
            let tree = $request.tree().for_one_run();
            let mut connection = Lease::new($db.acquire().await?);
            let mut $session = Session::start(&mut connection, &source, &tree);
            let result = $work.await;
            $session.finish(result).await
        };
        work.instrument(span::<DB>($operation, $request.tree()))
    }};
}

impl<'a, T: Filterable, DB: Backend> Over<'a, Filter<T>, DB> {
    /// See [`FilterExt::fetch_all`](crate::FilterExt::fetch_all).
    pub fn fetch_all<'c, Row>(
        over: Self,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
    ) -> impl Future<Output = Result<Vec<Row>, Error>> + Send + 'a
    where
        Row: for<'r> FromRow<'r, DB::Row> + Send + 'static,
    {
        over.into_parts().all(db, Reading::nesting::<T>())
    }

    /// See [`FilterExt::count`](crate::FilterExt::count).
    pub fn count<'c>(
        self,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
    ) -> impl Future<Output = Result<u64, Error>> + Send + 'a {
        in_session!("count", self.into_parts(), db, |session, filter| session.count(None))
    }

    /// See [`FilterExt::stream`](crate::FilterExt::stream). For a transaction, pass `&mut *tx`.
    pub fn stream<'e, Row>(
        self,
        db: impl Executor<'e, Database = DB>,
    ) -> BoxStream<'e, Result<Row, Error>>
    where
        Row: for<'r> FromRow<'r, DB::Row> + Send + 'e,
    {
        let tree = self.request.tree().for_one_run();
        run::stream(db, &self.source, &tree, &Reading::flat::<T>())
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
        let tree = request.tree().for_one_run();
        run::in_batches(db.acquire(), source, tree, Reading::nesting::<T>())
    }

    /// See [`FilterExt::explain`](crate::FilterExt::explain).
    pub fn explain<'c>(
        self,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
    ) -> impl Future<Output = Result<Explanation, Error>> + Send + 'a {
        in_session!("explain", self.into_parts(), db, |session, filter| session.explain(None))
    }
}

impl<'a, T: Filterable, DB: Backend> Over<'a, Paged<T>, DB> {
    /// See [`PagedExt::explain`](crate::PagedExt::explain).
    pub fn explain<'c>(
        self,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
    ) -> impl Future<Output = Result<Explanation, Error>> + Send + 'a {
        in_session!("explain", self.into_parts(), db, |session, paged| session
            .explain(Some(paged.window())))
    }
}

impl<'a, T: Filterable, DB: Backend> Over<'a, Grouped<T>, DB> {
    /// See [`GroupedExt::explain`](crate::GroupedExt::explain).
    pub fn explain<'c>(
        self,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
    ) -> impl Future<Output = Result<Explanation, Error>> + Send + 'a {
        in_session!("explain", self.into_parts(), db, |session, grouped| session
            .explain_groups(grouped))
    }
}

impl<'a, Request, DB: Backend> Over<'a, Request, DB> {
    /// See [`PagedExt::fetch`](crate::PagedExt::fetch) and
    /// [`GroupedExt::fetch`](crate::GroupedExt::fetch).
    // One function serves both, since `Over::fetch` would be ambiguous between two.
    pub fn fetch<'c, Row>(
        over: Self,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
    ) -> impl Future<Output = Result<Page<Row>, Error>> + Send + 'a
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
    ) -> impl Future<Output = Result<Page<Row>, Error>> + Send + 'a;
}

impl<T: Filterable, Row, DB: Backend> PageOf<Row, DB> for Paged<T>
where
    Row: for<'r> FromRow<'r, DB::Row> + Send + 'static,
{
    fn fetch_page<'a, 'c>(
        over: AnyRow<'a, Self, DB>,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
    ) -> impl Future<Output = Result<Page<Row>, Error>> + Send + 'a {
        over.page(db, Reading::nesting::<T>())
    }
}

impl<T: Filterable, DB: Backend> PageOf<Group, DB> for Grouped<T> {
    fn fetch_page<'a, 'c>(
        over: AnyRow<'a, Self, DB>,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
    ) -> impl Future<Output = Result<Page<Group>, Error>> + Send + 'a {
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
        Box::pin(self.duplicate().all(db, Reading::nesting::<T>()))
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
        Box::pin(self.duplicate().page(db, Reading::nesting::<T>()))
    }
}

impl<'a, T: Filterable, DB: Backend> WithIncludes<'a, Grouped<T>, DB> {
    /// See [`GroupedExt::fetch`](crate::GroupedExt::fetch).
    pub fn fetch<'c>(
        &self,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
    ) -> BoxFuture<'a, Result<Page<Group>, Error>> {
        Box::pin(self.duplicate().groups(db))
    }
}

impl<'a, T: Filterable, DB: Backend> AnyRow<'a, Grouped<T>, DB> {
    fn groups<'c>(
        self,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
    ) -> impl Future<Output = Result<Page<Group>, Error>> + Send + 'a {
        in_session!("groups", self, db, |session, grouped| session.groups(grouped))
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
        Box::pin(self.duplicate().all(db, Reading::flat::<T>()))
    }

    fn all<'c, Row>(
        self,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
        reading: Reading<Row>,
    ) -> impl Future<Output = Result<Vec<Row>, Error>> + Send + 'a
    where
        Row: for<'r> FromRow<'r, DB::Row> + Send + 'a,
    {
        in_session!("fetch_all", self, db, |session, filter| session.all(&reading))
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
        Box::pin(self.duplicate().page(db, Reading::flat::<T>()))
    }

    fn page<'c, Row>(
        self,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
        reading: Reading<Row>,
    ) -> impl Future<Output = Result<Page<Row>, Error>> + Send + 'a
    where
        Row: for<'r> FromRow<'r, DB::Row> + Send + 'a,
    {
        in_session!("fetch", self, db, |session, paged| session.page(paged, &reading))
    }
}
