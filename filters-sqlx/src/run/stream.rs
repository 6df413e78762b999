//! Streams all matching rows in constant memory: from one statement, or page after page.

use std::marker::PhantomData;
use std::mem;
use std::ops::DerefMut;
use std::task::Poll;

use filters_core::tree::Tree;
use futures_util::future::BoxFuture;
use futures_util::stream::{self, BoxStream};
use futures_util::{StreamExt, TryStreamExt};
use sqlx::{Executor, FromRow, Transaction};

use super::items::RowType;
use super::walk::Walk;
use super::{Decoded, Items, Lease, span};
use crate::{Backend, Error, Source};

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

/// The rows of one statement. `decoded` is there only to tell the row type.
pub(crate) fn at_once<'e, DB: Backend, Row: for<'r> FromRow<'r, DB::Row> + Send + 'e>(
    db: impl Executor<'e, Database = DB>,
    source: &Source<DB>,
    tree: &Tree,
    decoded: &Decoded<Row>,
) -> BoxStream<'e, Result<Row, Error>> {
    let rows = undecoded_rows(db, source, &tree.for_one_run(), decoded.row_type());
    rows.map(|row| Ok(Row::from_row(&row?)?)).boxed()
}

fn undecoded_rows<'e, DB: Backend>(
    db: impl Executor<'e, Database = DB>,
    source: &Source<DB>,
    tree: &Tree,
    row_type: RowType,
) -> BoxStream<'e, Result<DB::Row, Error>> {
    let span = span("stream", DB::NAME, tree);
    let statement = span.in_scope(|| {
        let statement = source.statements(tree).all(row_type.wanted(tree)?)?;
        source.bind(statement.sql, tree)
    });
    let statement = match statement {
        Ok(statement) => statement,
        Err(error) => return stream::iter([Err(error)]).boxed(),
    };
    let mut lease = Lease::<DB, _>::new(db.fetch(statement));
    let rows = stream::poll_fn(move |context| {
        let (rows, is_busy) = lease.parts();
        let next = span.in_scope(|| rows.poll_next_unpin(context));
        // The reply is outstanding from the first poll until the stream has ended.
        *is_busy = !matches!(next, Poll::Ready(None));
        next
    });
    rows.map_err(Error::from_query::<DB>).boxed()
}

/// The rows of page after page, each with its includes and its own timeout.
pub(crate) fn in_batches<'c, DB: Backend, Row, Connection>(
    acquire: BoxFuture<'c, sqlx::Result<Connection>>,
    source: Source<DB>,
    tree: &Tree,
    decoded: Decoded<Row>,
) -> BoxStream<'c, Result<Row, Error>>
where
    Row: for<'r> FromRow<'r, DB::Row> + Send + 'c,
    Connection: DerefMut<Target = DB::Connection> + Send + 'c,
{
    let batches = match Walk::new("stream_in_batches", source, tree, decoded.row_type()) {
        Ok(walk) => Batches { connection: Stage::Acquiring(acquire), walk },
        Err(error) => return stream::iter([Err(error)]).boxed(),
    };
    let lists = stream::try_unfold((batches, decoded), |(mut batches, mut decoded)| async move {
        if !batches.read_next(&mut decoded).await? {
            return Ok::<_, Error>(None);
        }
        let rows = stream::iter(mem::take(&mut decoded.rows)).map(Ok);
        Ok(Some((rows, (batches, decoded))))
    });
    lists.try_flatten().boxed()
}

/// A walk through all matching rows by cursor, on one connection.
struct Batches<'c, DB: Backend, Connection> {
    connection: Stage<'c, DB, Connection>,
    walk: Walk<DB>,
}

enum Stage<'c, DB: Backend, Connection> {
    /// No connection is taken until the stream is first polled.
    Acquiring(BoxFuture<'c, sqlx::Result<Connection>>),
    Reading(Lease<DB, Connection>),
    /// The connection has gone back, though the last batch may not have been consumed yet.
    Finished,
}

impl<DB: Backend, Connection> Batches<'_, DB, Connection>
where
    Connection: DerefMut<Target = DB::Connection> + Send,
{
    /// Puts the next batch into `items`. Returns `false` if the last one has been read already.
    async fn read_next(&mut self, items: &mut dyn Items<DB>) -> Result<bool, Error> {
        if let Stage::Acquiring(acquire) = &mut self.connection {
            self.connection = Stage::Reading(Lease::new(acquire.await?));
        }
        let Stage::Reading(lease) = &mut self.connection else { return Ok(false) };
        self.walk.read_next(lease, items).await?;
        if self.walk.is_finished {
            self.connection = Stage::Finished;
        }
        Ok(true)
    }
}
