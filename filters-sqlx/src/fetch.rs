//! Runs statements.
//!
//! These are functions that return `impl Future + Send`, and not `async fn`: with `Acquire`, the
//! compiler cannot prove that an `async fn` is `Send`, and axum would refuse the handler.

use filters_core::tree::{Tree, Window};
use filters_core::{Filter, Filterable, Page, Paged};
use futures_util::StreamExt;
use futures_util::stream::{self, BoxStream};
use sea_query::SelectStatement;
use sqlx::{Acquire, Executor, FromRow};
use tracing::{Instrument, Span};

use crate::statement::render::Ready;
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
            let statement = ready(&self.source, &self.source.filtered(tree)?.ordered())?;
            let rows = run::<DB>(statement, &mut *db.acquire().await?).await?;
            rows.into_iter().map(|row| Ok(Row::from_row(&row)?)).collect()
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
        match span.in_scope(|| ready(source, &source.filtered(tree)?.ordered())) {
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
            let select = self.source.filtered(tree)?.ordered();
            explain(&self.source, select, &mut *db.acquire().await?).await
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
            let (select, keys) = self.source.filtered(tree)?.page::<DB>(window)?;
            let statement = ready(&self.source, &select)?;
            let (rows, more, total) =
                page_rows(&self.source, statement, tree, window, &mut *db.acquire().await?).await?;
            let edges = match rows.first().zip(rows.last()) {
                Some((first, last)) => Some([keys.read::<DB>(first)?, keys.read::<DB>(last)?]),
                None => None,
            };
            let items = rows.iter().map(Row::from_row).collect::<Result<_, _>>()?;
            Ok(self.request.assemble(items, more, edges, total))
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
            let (select, _) = self.source.filtered(tree)?.page::<DB>(self.request.window())?;
            explain(&self.source, select, &mut *db.acquire().await?).await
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

fn ready<DB: Backend>(source: &Source<DB>, select: &SelectStatement) -> Result<Ready<DB>, Error> {
    let sql = source.render(select);
    tracing::debug!(sql = sql.text);
    Ok(source.bind(sql)?)
}

fn decode<DB: Backend, Row: for<'r> FromRow<'r, DB::Row>>(
    row: sqlx::Result<DB::Row>,
) -> Result<Row, Error> {
    Ok(Row::from_row(&row.map_err(Error::from_query::<DB>)?)?)
}

async fn run<DB: Backend>(
    statement: Ready<DB>,
    connection: &mut DB::Connection,
) -> Result<Vec<DB::Row>, Error> {
    let is_large = |_: &_| statement.0.0.matches("(SELECT ").count() > MAX_COMPILED_SUBQUERIES;
    let mut jit_on = None;
    if let Some([off, on]) = DB::JIT_SWITCH.filter(is_large) {
        jit_on = DB::executor(connection).fetch_optional(off).await?.map(|_| on);
    }
    let rows = DB::executor(connection).fetch_all(statement).await;
    if let Some(on) = jit_on {
        // This fails only in a failed transaction, whose rollback restores the setting.
        _ = DB::executor(connection).execute(on).await;
    }
    rows.map_err(Error::from_query::<DB>)
}

/// The page's rows, whether more follow, and the total if it is wanted.
async fn page_rows<DB: Backend>(
    source: &Source<DB>,
    statement: Ready<DB>,
    tree: &Tree,
    window: &Window,
    connection: &mut DB::Connection,
) -> Result<(Vec<DB::Row>, bool, Option<u64>), Error> {
    let mut rows = run::<DB>(statement, connection).await?;
    let more = rows.len() as u64 > window.size();
    rows.truncate(window.size() as usize);
    let total = match window.offset() {
        _ if !window.with_total() => None,
        // The last page tells the total itself, unless it lies past the end.
        Some(offset) if !more && (offset == 0 || !rows.is_empty()) => {
            Some(offset + rows.len() as u64)
        }
        _ => Some(count(source, tree, connection).await?),
    };
    Ok((rows, more, total))
}

async fn count<DB: Backend>(
    source: &Source<DB>,
    tree: &Tree,
    connection: &mut DB::Connection,
) -> Result<u64, Error> {
    let statement = ready(source, &source.filtered(tree)?.counted())?;
    let rows = run::<DB>(statement, connection).await?;
    Ok(DB::read_count(rows.first().ok_or(sqlx::Error::RowNotFound)?)?.unsigned_abs())
}

async fn explain<DB: Backend>(
    source: &Source<DB>,
    select: SelectStatement,
    connection: &mut DB::Connection,
) -> Result<Explanation, Error> {
    let mut sql = source.render(&select);
    let explanation = Explanation::unplanned::<DB>(&sql);
    sql.text.insert_str(0, DB::EXPLAIN);
    let plan = DB::read_plan(&run::<DB>(source.bind(sql)?, connection).await?)?;
    Ok(Explanation { plan, ..explanation })
}
