//! All rows, one at a time.

use std::marker::PhantomData;
use std::ops::DerefMut;
use std::task::Poll;

use filters_core::tree::{Include, Tree, Window};
use futures_util::future::BoxFuture;
use futures_util::stream::{self, BoxStream};
use futures_util::{StreamExt, TryStreamExt};
use sqlx::{Executor, FromRow, Transaction};
use tracing::Instrument;

use super::{Lease, Reading, Session, span};
use crate::statement::include;
use crate::statement::source::Source;
use crate::{Backend, Error};

const MAX_BATCH: u64 = 1000;

/// What a stream can be read from: an sqlx `Executor`, or a `&mut` transaction.
///
/// `Via` keeps the two impls apart, and is inferred. For an executor it is the database.
pub trait StreamFrom<'e, Via: Connected> {
    #[doc(hidden)]
    fn executor(self) -> impl Executor<'e, Database = Via::Database>;
}

#[doc(hidden)]
pub trait Connected {
    type Database: Backend;
}

#[doc(hidden)]
#[derive(Debug)]
pub struct InTransaction<DB>(PhantomData<DB>);

impl<DB: Backend> Connected for DB {
    type Database = DB;
}

impl<DB: Backend> Connected for InTransaction<DB> {
    type Database = DB;
}

impl<'e, DB: Backend, E: Executor<'e, Database = DB>> StreamFrom<'e, DB> for E {
    fn executor(self) -> impl Executor<'e, Database = DB> {
        self
    }
}

impl<'e, DB: Backend> StreamFrom<'e, InTransaction<DB>> for &'e mut Transaction<'_, DB> {
    fn executor(self) -> impl Executor<'e, Database = DB> {
        DB::executor(self)
    }
}

pub(crate) fn stream<'e, DB: Backend, Row: for<'r> FromRow<'r, DB::Row> + Send + 'e>(
    db: impl Executor<'e, Database = DB>,
    source: &Source<DB>,
    tree: &Tree,
    reading: &Reading<Row>,
) -> BoxStream<'e, Result<Row, Error>> {
    let span = span::<DB>("stream", tree);
    let statement =
        match span.in_scope(|| source.bind(source.all(tree, reading.wanted(tree)?)?.0, tree)) {
            Ok(statement) => statement,
            Err(error) => return stream::iter([Err(error)]).boxed(),
        };
    let mut lease = Lease::<DB, _>::new(db.fetch(statement));
    let rows = stream::poll_fn(move |context| {
        let (rows, is_busy) = lease.parts();
        let next = span.in_scope(|| rows.poll_next_unpin(context));
        *is_busy = !matches!(next, Poll::Ready(None));
        next
    });
    rows.map(|row| Ok(Row::from_row(&row.map_err(Error::from_query::<DB>)?)?)).boxed()
}

/// Reads page after page by cursor, on one connection. Each is a request of its own.
pub(crate) fn in_batches<'c, DB: Backend, Row, C>(
    acquire: BoxFuture<'c, sqlx::Result<C>>,
    source: Source<DB>,
    tree: Tree,
    reading: Reading<Row>,
) -> BoxStream<'c, Result<Row, Error>>
where
    Row: for<'r> FromRow<'r, DB::Row> + Send + 'c,
    C: DerefMut<Target = DB::Connection> + Send + 'c,
{
    // A response body is polled outside the handler, where a task-local value may be gone.
    if let Err(error) = evaluate_declared_conditions(&source, &tree, &reading) {
        return stream::iter([Err(error)]).boxed();
    }
    let batches = async move {
        let size = (tree.schema().limits().included_rows as u64
            / most_nested(tree.includes()).max(1))
        .clamp(1, MAX_BATCH);
        let start = Some((Lease::new(acquire.await?), source, tree, reading, 0, Vec::new()));
        Ok::<_, Error>(stream::try_unfold(start, move |state| async move {
            let Some((mut connection, source, tree, reading, done, last)) = state else {
                return Ok(None);
            };
            let mut session = Session::start(&mut connection, &source, &tree);
            let window = Window::batch(&tree, size, done, last);
            let read = session
                .read(&window, &reading)
                .instrument(span::<DB>("stream_in_batches", &tree))
                .await;
            let read = session.finish(read).await?;
            let next = read.more.then_some((
                connection,
                source,
                tree,
                reading,
                done + size,
                read.last_keys,
            ));
            Ok::<_, Error>(Some((stream::iter(read.items).map(Ok), next)))
        }))
    };
    stream::once(batches).try_flatten().try_flatten().boxed()
}

/// Has `tree` remember each `on(…)` and `soft_delete(…)` that its statements use, by writing them.
fn evaluate_declared_conditions<DB: Backend, Row>(
    source: &Source<DB>,
    tree: &Tree,
    reading: &Reading<Row>,
) -> Result<(), Error> {
    let wanted = reading.wanted(tree)?;
    source.all(tree, wanted)?;
    let mut pending: Vec<&Include> = wanted.includes.iter().collect();
    while let Some(next) = pending.pop() {
        include::statement::<DB>(tree, next, &[], 0)?;
        pending.extend(next.nested());
    }
    Ok(())
}

/// The most rows that can be nested in one.
fn most_nested(includes: &[Include]) -> u64 {
    let with_nested =
        |it: &Include| it.limit().saturating_mul(most_nested(it.nested()).saturating_add(1));
    includes.iter().map(with_nested).fold(0, u64::saturating_add)
}
