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

use crate::run::{self, Explanation, Reading, Session, span};
use crate::statement::source::Source;
use crate::{Backend, Error};

/// A filter or a page over a [`Source`], ready to be fetched into any row type.
///
/// It comes from [`FilterExt::over`](crate::FilterExt::over) and
/// [`PagedExt::over`](crate::PagedExt::over), whose other methods these mirror.
///
/// `fetch` and `fetch_all` stand twice. Filling in includes takes a `'static` row type, so only a
/// struct with includes gets those here, and any other the ones of [`AnyRow`].
#[derive(Debug)]
#[must_use]
pub struct Over<'a, Request, DB: Backend>(pub(crate) AnyRow<'a, Request, DB>);

/// The methods of [`Over`] for a struct with no includes.
#[derive(Debug)]
pub struct AnyRow<'a, Request, DB: Backend> {
    pub(crate) request: &'a Request,
    pub(crate) source: Source<DB>,
}

impl<'a, Request, DB: Backend> Deref for Over<'a, Request, DB> {
    type Target = AnyRow<'a, Request, DB>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

/// The future that does `$work` in a session. A macro, since an async closure would not be `Send`.
macro_rules! in_session {
    ($operation:literal, $over:expr, $db:ident, |$session:ident, $request:ident| $work:expr) => {{
        let AnyRow { request: $request, source } = $over;
        let work = async move {
            let tree = $request.tree().for_one_run();
            let mut connection = $db.acquire().await?;
            let mut $session = Session::start(&mut connection, &source, &tree);
            let result = $work.await;
            $session.finish(result).await
        };
        work.instrument(span::<DB>($operation, $request.tree()))
    }};
}

impl<'a, T: Filterable, DB: Backend> Over<'a, Filter<T>, DB> {
    /// See [`FilterExt::count`](crate::FilterExt::count).
    pub fn count<'c>(
        self,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
    ) -> impl Future<Output = Result<u64, Error>> + Send + 'a {
        in_session!("count", self.0, db, |session, filter| session.count(None))
    }

    /// See [`FilterExt::stream`](crate::FilterExt::stream). For a transaction, pass `&mut *tx`.
    pub fn stream<'e, Row>(
        self,
        db: impl Executor<'e, Database = DB>,
    ) -> BoxStream<'e, Result<Row, Error>>
    where
        Row: for<'r> FromRow<'r, DB::Row> + Send + 'e,
    {
        run::stream(db, &self.source, self.request.tree(), &Reading::flat::<T>())
    }

    /// See [`FilterExt::stream_in_batches`](crate::FilterExt::stream_in_batches).
    pub fn stream_in_batches<'c, Row>(
        self,
        db: impl Acquire<'c, Database = DB, Connection: 'c>,
    ) -> BoxStream<'c, Result<Row, Error>>
    where
        Row: for<'r> FromRow<'r, DB::Row> + Send + 'static,
    {
        run::in_batches(
            db.acquire(),
            self.0.source,
            self.0.request.tree().for_one_run(),
            Reading::nesting::<T>(),
        )
    }

    /// See [`FilterExt::explain`](crate::FilterExt::explain).
    pub fn explain<'c>(
        self,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
    ) -> impl Future<Output = Result<Explanation, Error>> + Send + 'a {
        in_session!("explain", self.0, db, |session, filter| session.explain(None))
    }
}

impl<'a, T: Filterable, DB: Backend> Over<'a, Paged<T>, DB> {
    /// See [`PagedExt::explain`](crate::PagedExt::explain).
    pub fn explain<'c>(
        self,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
    ) -> impl Future<Output = Result<Explanation, Error>> + Send + 'a {
        in_session!("explain", self.0, db, |session, paged| session.explain(Some(paged.window())))
    }
}

impl<'a, T: Filterable, DB: Backend> Over<'a, Grouped<T>, DB> {
    /// See [`GroupedExt::fetch`](crate::GroupedExt::fetch).
    pub fn fetch<'c>(
        self,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
    ) -> impl Future<Output = Result<Page<Group>, Error>> + Send + 'a {
        in_session!("groups", self.0, db, |session, grouped| session.groups(grouped))
    }

    /// See [`GroupedExt::explain`](crate::GroupedExt::explain).
    pub fn explain<'c>(
        self,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
    ) -> impl Future<Output = Result<Explanation, Error>> + Send + 'a {
        in_session!("explain", self.0, db, |session, grouped| session.explain_groups(grouped))
    }
}

impl<'a, T: HasIncludes, DB: Backend> Over<'a, Filter<T>, DB> {
    /// See [`FilterExt::fetch_all`](crate::FilterExt::fetch_all).
    pub fn fetch_all<'c, Row>(
        self,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
    ) -> impl Future<Output = Result<Vec<Row>, Error>> + Send + 'a
    where
        Row: for<'r> FromRow<'r, DB::Row> + Send + 'static,
    {
        self.0.all(db, Reading::nesting::<T>())
    }
}

impl<'a, T: HasIncludes, DB: Backend> Over<'a, Paged<T>, DB> {
    /// See [`PagedExt::fetch`](crate::PagedExt::fetch).
    pub fn fetch<'c, Row>(
        self,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
    ) -> impl Future<Output = Result<Page<Row>, Error>> + Send + 'a
    where
        Row: for<'r> FromRow<'r, DB::Row> + Send + 'static,
    {
        self.0.page(db, Reading::nesting::<T>())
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
        Box::pin(Self { source: self.source.clone(), ..*self }.all(db, Reading::flat::<T>()))
    }

    pub(crate) fn all<'c, Row>(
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
        Box::pin(Self { source: self.source.clone(), ..*self }.page(db, Reading::flat::<T>()))
    }

    pub(crate) fn page<'c, Row>(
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
