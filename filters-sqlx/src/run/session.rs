//! One connection, for all the statements of one request.

use std::ops::DerefMut;

use filters_core::tree::Tree;
use futures_util::TryStreamExt;
use futures_util::stream::TryChunksError;
use sqlx::pool::PoolConnection;
use sqlx::{Either, Executor, FromRow};

use super::{Lease, Reading, casts};
use crate::driver::guard::{Deadline, Guard, Statement};
use crate::statement::render::Sql;
use crate::statement::source::Source;
use crate::{Backend, Error};

pub(crate) struct Session<'a, DB: Backend> {
    connection: &'a mut DB::Connection,
    /// Set while a reply is outstanding.
    is_busy: &'a mut bool,
    guard: DB::Guard,
    deadline: Option<Deadline>,
    pub(super) source: &'a Source<DB>,
    pub(super) tree: &'a Tree,
}

impl<'a, DB: Backend> Session<'a, DB> {
    /// Starts the request's clock. `lease` holds what `Acquire` gave.
    pub(crate) fn start<C: DerefMut<Target = DB::Connection>>(
        lease: &'a mut Lease<DB, C>,
        source: &'a Source<DB>,
        tree: &'a Tree,
    ) -> Self {
        let is_from_pool = typeid::of::<C>() == typeid::of::<PoolConnection<DB>>();
        let (connection, is_busy) = lease.parts();
        Self {
            connection,
            is_busy,
            guard: DB::Guard::new(is_from_pool),
            deadline: tree.timeout().map(Deadline::after),
            source,
            tree,
        }
    }

    /// Leaves the connection as it was found.
    pub(crate) async fn finish<T>(mut self, result: Result<T, Error>) -> Result<T, Error> {
        let released = self.guard.release(self.connection, result.is_ok()).await;
        result.and_then(|value| Ok(released.map(|()| value)?))
    }

    pub(crate) async fn all<Row>(&mut self, reading: &Reading<Row>) -> Result<Vec<Row>, Error>
    where
        Row: for<'r> FromRow<'r, DB::Row> + Send,
    {
        let wanted = reading.wanted(self.tree)?;
        let ((sql, layout), mut items, mut keys) =
            (self.source.all(self.tree, wanted)?, Vec::new(), Vec::new());
        self.run(sql, |row| {
            if !wanted.includes.is_empty() {
                keys.push(layout.owner_keys::<DB>(&row)?);
            }
            Row::from_row(&row).map(|item| items.push(item))
        })
        .await?;
        self.nest(&mut items, keys, reading).await?;
        Ok(items)
    }

    /// It stops counting at `most`.
    pub(crate) async fn count(&mut self, most: Option<u64>) -> Result<u64, Error> {
        self.number(self.source.count(self.tree, most)?).await
    }

    pub(super) async fn number(&mut self, count: Sql) -> Result<u64, Error> {
        let mut number = 0;
        self.run(count, |row| DB::read_count(&row, 0).map(|read| number = read)).await?;
        Ok(number)
    }

    /// Hands rows over as they arrive, so that the driver can reuse its memory.
    pub(super) async fn run(
        &mut self,
        sql: Sql,
        mut each: impl FnMut(DB::Row) -> sqlx::Result<()> + Send,
    ) -> Result<(), Error> {
        let mut statement = self.source.bind(sql, self.tree)?;
        self.make_ready(&mut statement).await?;
        let for_retry = self.guard.may_retry().then(|| statement.clone());
        let mut has_rows = false;
        let mut note_and_take = |row| {
            has_rows = true;
            each(row)
        };
        let mut result = self.read_reply(statement, &mut note_and_take).await;
        if let (Err(error), Some(mut statement), false) = (&result, for_retry, has_rows)
            && self.guard.recover(self.connection, error).await?
        {
            self.make_ready(&mut statement).await?;
            result = self.read_reply(statement, &mut each).await;
        }
        result.map_err(|error| casts::blame::<DB>(error, self.tree))
    }

    /// Gives the statement the time that the request has left.
    async fn make_ready(&mut self, statement: &mut Statement<DB>) -> Result<(), Error> {
        if self.deadline.is_some_and(Deadline::has_passed) {
            return Err(Error::TimedOut);
        }
        Ok(self.guard.before(self.connection, statement, self.deadline).await?)
    }

    /// Reads the whole reply, even after a row that `each` refuses. An error in the unread part
    /// would otherwise be reported to the connection's next user.
    async fn read_reply(
        &mut self,
        statement: Statement<DB>,
        each: &mut (dyn FnMut(DB::Row) -> sqlx::Result<()> + Send),
    ) -> sqlx::Result<()> {
        let mut decoded = Ok(());
        let mut take = |step: Either<DB::QueryResult, DB::Row>| {
            if let (Either::Right(row), Ok(())) = (step, &decoded) {
                decoded = each(row);
            }
        };
        *self.is_busy = true;
        let mut steps = DB::executor(self.connection).fetch_many(statement);
        let reply = async {
            let Some(size) = DB::ROW_BATCH else {
                while let Some(step) = steps.try_next().await? {
                    take(step);
                }
                return Ok(());
            };
            let mut batches = steps.try_chunks(size).map_err(|TryChunksError(_, error)| error);
            while let Some(batch) = batches.try_next().await? {
                batch.into_iter().for_each(&mut take);
            }
            Ok(())
        };
        let reply: sqlx::Result<()> = reply.await;
        *self.is_busy = false;
        decoded.and(reply)
    }
}

impl<DB: Backend> Drop for Session<'_, DB> {
    fn drop(&mut self) {
        self.guard.abandon(self.connection);
    }
}
