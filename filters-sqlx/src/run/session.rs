//! [`Session`], which sends all the statements of one request on one connection, within its timeout.

use std::ops::DerefMut;

use filters_core::tree::Tree;
use futures_util::TryStreamExt;
use futures_util::future::BoxFuture;
use futures_util::stream::{BoxStream, TryChunksError};
use sqlx::pool::PoolConnection;
use sqlx::{Either, Executor};

use super::{Items, Lease, blame};
use crate::dialect::sql::Sql;
use crate::driver::guard::{Deadline, Guard, Statement};
use crate::statement::{RowsStatement, Statements};
use crate::{Backend, Error, Source};

/// Takes one row of a reply.
type TakeRow<'f, DB> = dyn FnMut(<DB as sqlx::Database>::Row) -> sqlx::Result<()> + Send + 'f;

pub(super) struct Session<'a, DB: Backend> {
    connection: &'a mut DB::Connection,
    /// The [`Lease`]'s flag, which is set while a reply is outstanding.
    is_busy: &'a mut bool,
    guard: DB::Guard,
    deadline: Option<Deadline>,
    source: &'a Source<DB>,
    pub(super) tree: &'a Tree,
    pub(super) statements: Statements<'a>,
}

impl<'a, DB: Backend> Session<'a, DB> {
    /// Starts the request's clock. `lease` holds what `Acquire` gave.
    pub(super) fn start<Connection: DerefMut<Target = DB::Connection>>(
        lease: &'a mut Lease<DB, Connection>,
        source: &'a Source<DB>,
        tree: &'a Tree,
    ) -> Self {
        // `TypeId::of` would need a `'static` type, which a borrowed connection is not.
        let is_from_pool = typeid::of::<Connection>() == typeid::of::<PoolConnection<DB>>();
        let (connection, is_busy) = lease.parts();
        Self {
            connection,
            is_busy,
            guard: DB::Guard::new(is_from_pool),
            deadline: tree.timeout().map(Deadline::after),
            source,
            tree,
            statements: source.statements(tree),
        }
    }

    /// Leaves the connection as it was found, and passes on the request's result.
    pub(super) async fn finish<T>(mut self, result: Result<T, Error>) -> Result<T, Error> {
        let released = self.guard.release(self.connection, result.is_ok()).await;
        // If both failed, the request's own error says more.
        let value = result?;
        released?;
        Ok(value)
    }

    /// Puts all matching rows into `items`, with their includes.
    pub(super) async fn all(&mut self, items: &mut dyn Items<DB>) -> Result<(), Error> {
        let wanted = items.row_type().wanted(self.tree)?;
        let RowsStatement { sql, layout } = self.statements.all(wanted)?;
        let mut owner_keys = Vec::new();
        self.run(sql, &mut |row| {
            if !wanted.includes.is_empty() {
                owner_keys.push(layout.owner_keys::<DB>(&row)?);
            }
            items.push(&row)
        })
        .await?;
        self.add_included_rows(items, wanted.includes, owner_keys).await?;
        Ok(())
    }

    /// The number of matching rows. It stops counting at `most`.
    pub(super) async fn count(&mut self, most: Option<u64>) -> Result<u64, Error> {
        let sql = self.statements.count(most)?;
        let mut count = 0;
        self.run(sql, &mut |row| {
            count = DB::read_count(&row, 0)?;
            Ok(())
        })
        .await?;
        Ok(count)
    }

    /// Sends a statement, and hands each row to `take` as it arrives, so that the driver can reuse
    /// its memory.
    pub(super) fn run<'f>(
        &'f mut self,
        sql: Sql,
        take: &'f mut TakeRow<'_, DB>,
    ) -> BoxFuture<'f, Result<(), Error>> {
        // The future is large, and every caller's future would otherwise contain it.
        Box::pin(async move {
            let mut statement = self.source.bind(sql, self.tree)?;
            self.make_ready(&mut statement).await?;
            let for_retry = self.guard.may_retry().then(|| statement.clone());

            let mut has_rows = false;
            let mut note_and_take = |row| {
                has_rows = true;
                take(row)
            };
            let mut result = self.read_reply(statement, &mut note_and_take).await;

            // After a migration, a prepared statement can fail once. It is safe to send it again
            // only while no row has been handed over.
            if let Err(error) = &result
                && let Some(mut statement) = for_retry
                && !has_rows
                && self.guard.recover(self.connection, error).await?
            {
                self.make_ready(&mut statement).await?;
                result = self.read_reply(statement, take).await;
            }
            result.map_err(|error| blame::blame::<DB>(error, self.tree))
        })
    }

    /// Gives the statement the time that the request has left.
    async fn make_ready(&mut self, statement: &mut Statement<DB>) -> Result<(), Error> {
        if self.deadline.is_some_and(Deadline::has_passed) {
            return Err(Error::TimedOut);
        }
        self.guard.before(self.connection, statement, self.deadline).await?;
        Ok(())
    }

    /// Reads the whole reply, even after `take` has refused a row. An error in the unread part
    /// would otherwise be reported to the connection's next user.
    async fn read_reply(
        &mut self,
        statement: Statement<DB>,
        take: &mut TakeRow<'_, DB>,
    ) -> sqlx::Result<()> {
        let mut taken = Ok(());
        let take_until_refused = |step| {
            if let Either::Right(row) = step
                && taken.is_ok()
            {
                taken = take(row);
            }
        };
        *self.is_busy = true;
        let steps = DB::executor(self.connection).fetch_many(statement);
        let reply = drain(steps, DB::ROW_BATCH, take_until_refused).await;
        *self.is_busy = false;
        taken.and(reply)
    }
}

impl<DB: Backend> Drop for Session<'_, DB> {
    fn drop(&mut self) {
        self.guard.abandon(self.connection);
    }
}

/// Hands each step of a reply to `take`. With a `batch_size`, it gathers that many first.
async fn drain<Step: Send>(
    mut steps: BoxStream<'_, sqlx::Result<Step>>,
    batch_size: Option<usize>,
    mut take: impl FnMut(Step) + Send,
) -> sqlx::Result<()> {
    let Some(batch_size) = batch_size else {
        while let Some(step) = steps.try_next().await? {
            take(step);
        }
        return Ok(());
    };
    let mut batches = steps.try_chunks(batch_size);
    while let Some(batch) = batches.try_next().await.map_err(|TryChunksError(_, error)| error)? {
        for step in batch {
            take(step);
        }
    }
    Ok(())
}
