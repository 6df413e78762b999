//! A request together with the source of its rows.
//!
//! These are functions that return `impl Future + Send`, and not `async fn`: with `Acquire`, the
//! compiler cannot prove that an `async fn` is `Send`, and axum would refuse the handler.

use filters_core::{Filter, Filterable, Page, Paged};
use futures_util::stream::BoxStream;
use sqlx::{Acquire, Executor, FromRow};
use tracing::Instrument;

use crate::run::{self, Explanation, Session, span};
use crate::statement::source::Source;
use crate::{Backend, Error};

/// A filter or a page over a [`Source`], ready to be fetched into any row type.
///
/// It comes from [`FilterExt::over`](crate::FilterExt::over) and
/// [`PagedExt::over`](crate::PagedExt::over), whose other methods these mirror.
#[derive(Debug)]
#[must_use]
pub struct Over<'a, Request, DB: Backend> {
    pub(crate) request: &'a Request,
    pub(crate) source: Source<DB>,
}

impl<'a, T: Filterable, DB: Backend> Over<'a, Filter<T>, DB> {
    /// See [`FilterExt::fetch_all`](crate::FilterExt::fetch_all).
    pub fn fetch_all<'c, Row>(
        self,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
    ) -> impl Future<Output = Result<Vec<Row>, Error>> + Send + 'a
    where
        Row: for<'r> FromRow<'r, DB::Row> + Send + 'a,
    {
        let tree = self.request.tree();
        let fetch = async move {
            let mut connection = db.acquire().await?;
            let mut session = Session::start(&mut connection, &self.source, tree);
            let result = session.all().await;
            session.finish(result).await
        };
        fetch.instrument(span::<DB>("fetch_all", tree))
    }

    /// See [`FilterExt::count`](crate::FilterExt::count).
    pub fn count<'c>(
        self,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
    ) -> impl Future<Output = Result<u64, Error>> + Send + 'a {
        let tree = self.request.tree();
        async move {
            let mut connection = db.acquire().await?;
            let mut session = Session::start(&mut connection, &self.source, tree);
            let result = session.count().await;
            session.finish(result).await
        }
        .instrument(span::<DB>("count", tree))
    }

    /// See [`FilterExt::stream`](crate::FilterExt::stream).
    pub fn stream<'e, Row>(
        self,
        db: impl Executor<'e, Database = DB>,
    ) -> BoxStream<'e, Result<Row, Error>>
    where
        Row: for<'r> FromRow<'r, DB::Row> + Send + 'e,
    {
        run::stream(db, &self.source, self.request.tree())
    }

    /// See [`FilterExt::explain`](crate::FilterExt::explain).
    pub fn explain<'c>(
        self,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
    ) -> impl Future<Output = Result<Explanation, Error>> + Send + 'a {
        let tree = self.request.tree();
        let explain = async move {
            let sql = self.source.all(tree)?;
            let mut connection = db.acquire().await?;
            let mut session = Session::start(&mut connection, &self.source, tree);
            let result = session.explain(sql).await;
            session.finish(result).await
        };
        explain.instrument(span::<DB>("explain", tree))
    }
}

impl<'a, T: Filterable, DB: Backend> Over<'a, Paged<T>, DB> {
    /// See [`PagedExt::fetch`](crate::PagedExt::fetch).
    pub fn fetch<'c, Row>(
        self,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
    ) -> impl Future<Output = Result<Page<Row>, Error>> + Send + 'a
    where
        Row: for<'r> FromRow<'r, DB::Row> + Send + 'a,
    {
        let tree = self.request.tree();
        let fetch = async move {
            let mut connection = db.acquire().await?;
            let mut session = Session::start(&mut connection, &self.source, tree);
            let result = session.page(self.request).await;
            session.finish(result).await
        };
        fetch.instrument(span::<DB>("fetch", tree))
    }

    /// See [`PagedExt::explain`](crate::PagedExt::explain).
    pub fn explain<'c>(
        self,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
    ) -> impl Future<Output = Result<Explanation, Error>> + Send + 'a {
        let tree = self.request.tree();
        let explain = async move {
            let (sql, _) = self.source.page(tree, self.request.window())?;
            let mut connection = db.acquire().await?;
            let mut session = Session::start(&mut connection, &self.source, tree);
            let result = session.explain(sql).await;
            session.finish(result).await
        };
        explain.instrument(span::<DB>("explain", tree))
    }
}
