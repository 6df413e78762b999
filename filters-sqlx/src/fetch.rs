//! Runs statements.
//!
//! These are functions that return `impl Future + Send`, and not `async fn`: with `Acquire`, the
//! compiler cannot prove that an `async fn` is `Send`, and axum would refuse the handler.

use filters_core::tree::Tree;
use filters_core::{Filter, Filterable, Page, Paged};
use futures_util::stream::{self, BoxStream, TryChunksError};
use futures_util::{StreamExt, TryStreamExt, future};
use sqlx::{Acquire, Either, Executor, FromRow};
use tracing::{Instrument, Span};

use crate::page_reader::PageReader;
use crate::statement::render::{Ready, Sql};
use crate::{Backend, Error, Explanation, Source};

/// PostgreSQL's JIT compiler can take longer over subqueries than they take to run, and cannot be
/// interrupted. So it is off while a statement with more than these runs.
const MAX_COMPILED_SUBQUERIES: usize = 8;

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
            let statement = ready(&self.source, self.source.all(tree)?)?;
            let mut items = Vec::new();
            let keep = |row: &_| Row::from_row(row).map(|item| items.push(item));
            run::<DB>(statement, &mut *db.acquire().await?, keep).await?;
            Ok(items)
        };
        fetch.instrument(span::<DB>("fetch_all", tree))
    }

    /// See [`FilterExt::count`](crate::FilterExt::count).
    pub fn count<'c>(
        self,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
    ) -> impl Future<Output = Result<u64, Error>> + Send + 'a {
        let tree = self.request.tree();
        async move { count(&self.source, tree, &mut *db.acquire().await?).await }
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
        let (tree, source) = (self.request.tree(), &self.source);
        let span = span::<DB>("stream", tree);
        match span.in_scope(|| ready(source, source.all(tree)?)) {
            Ok(statement) => {
                let mut rows = db.fetch(statement).map(decode::<DB, Row>);
                stream::poll_fn(move |context| span.in_scope(|| rows.poll_next_unpin(context)))
                    .boxed()
            }
            Err(error) => stream::iter([Err(error)]).boxed(),
        }
    }

    /// See [`FilterExt::explain`](crate::FilterExt::explain).
    pub fn explain<'c>(
        self,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
    ) -> impl Future<Output = Result<Explanation, Error>> + Send + 'a {
        let tree = self.request.tree();
        let explain = async move {
            let sql = self.source.all(tree)?;
            explain(&self.source, sql, &mut *db.acquire().await?).await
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
        let (tree, window) = (self.request.tree(), self.request.window());
        let fetch = async move {
            let (sql, columns) = self.source.page(tree, window)?;
            let statement = ready(&self.source, sql)?;
            let mut connection = db.acquire().await?;
            let mut read = PageReader::new(columns, window);
            run::<DB>(statement, &mut connection, |row| read.push::<DB>(row)).await?;
            let total = match read.total() {
                _ if !window.with_total() => None,
                Some(known) => Some(known),
                None => Some(count(&self.source, tree, &mut connection).await?),
            };
            drop(connection);
            Ok(read.into_page(self.request, total))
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
            explain(&self.source, sql, &mut *db.acquire().await?).await
        };
        explain.instrument(span::<DB>("explain", tree))
    }
}

/// Inside it, each statement's SQL is a debug event. Bound values are never logged.
fn span<DB: Backend>(operation: &'static str, tree: &Tree) -> Span {
    tracing::info_span!(
        "filters_sqlx",
        operation,
        table = tree.schema().table(),
        database = DB::NAME
    )
}

fn ready<DB: Backend>(source: &Source<DB>, sql: Sql) -> Result<Ready<DB>, Error> {
    tracing::debug!(sql = sql.text);
    Ok(source.bind(sql)?)
}

/// Hands rows over as they arrive, so that the driver can reuse its memory.
async fn run<DB: Backend>(
    statement: Ready<DB>,
    connection: &mut DB::Connection,
    mut each: impl FnMut(&DB::Row) -> sqlx::Result<()> + Send,
) -> Result<(), Error> {
    let subqueries = statement.0.0.split('(').filter(|rest| rest.starts_with("SELECT "));
    let is_large = |_: &_| subqueries.count() > MAX_COMPILED_SUBQUERIES;
    let mut jit_on = None;
    if let Some([off, on]) = DB::JIT_SWITCH.filter(is_large) {
        jit_on = DB::executor(connection).fetch_optional(off).await?.map(|_| on);
    }
    // `fetch` is this and one more boxed layer for each row to pass through.
    let steps = DB::executor(connection).fetch_many(statement);
    let mut each =
        |step: &Either<DB::QueryResult, DB::Row>| step.as_ref().right().map_or(Ok(()), &mut each);
    let result = match DB::ROW_BATCH {
        None => steps.try_for_each(|step| future::ready(each(&step))).await,
        Some(size) => {
            let batches = steps.try_chunks(size).map_err(|TryChunksError(_, error)| error);
            batches.try_for_each(|steps| future::ready(steps.iter().try_for_each(&mut each))).await
        }
    };
    if let Some(on) = jit_on {
        // This fails only in a failed transaction, whose rollback restores the setting.
        _ = DB::executor(connection).execute(on).await;
    }
    result.map_err(Error::from_query::<DB>)
}

fn decode<DB: Backend, Row: for<'r> FromRow<'r, DB::Row>>(
    row: sqlx::Result<DB::Row>,
) -> Result<Row, Error> {
    Ok(Row::from_row(&row.map_err(Error::from_query::<DB>)?)?)
}

async fn count<DB: Backend>(
    source: &Source<DB>,
    tree: &Tree,
    connection: &mut DB::Connection,
) -> Result<u64, Error> {
    let (statement, mut count) = (ready(source, source.count(tree)?)?, 0);
    run::<DB>(statement, connection, |row| DB::read_count(row, 0).map(|read| count = read)).await?;
    Ok(count)
}

async fn explain<DB: Backend>(
    source: &Source<DB>,
    mut sql: Sql,
    connection: &mut DB::Connection,
) -> Result<Explanation, Error> {
    let explanation = Explanation::unplanned::<DB>(&sql);
    sql.text.insert_str(0, DB::EXPLAIN);
    let rows = DB::executor(connection).fetch_all(source.bind(sql)?).await;
    let plan = DB::read_plan(&rows.map_err(Error::from_query::<DB>)?)?;
    Ok(Explanation { plan, ..explanation })
}
