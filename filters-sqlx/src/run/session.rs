//! One connection, for all the statements of one request.

use std::ops::DerefMut;

use filters_core::tree::Tree;
use futures_util::stream::TryChunksError;
use futures_util::{TryStreamExt, future};
use sqlx::{Either, Executor, FromRow};

use super::{Reading, casts};
use crate::driver::guard::{Deadline, Guard};
use crate::statement::render::Sql;
use crate::statement::source::Source;
use crate::{Backend, Error};

pub(crate) struct Session<'a, DB: Backend> {
    connection: &'a mut DB::Connection,
    guard: DB::Guard,
    deadline: Option<Deadline>,
    pub(super) source: &'a Source<DB>,
    pub(super) tree: &'a Tree,
}

impl<'a, DB: Backend> Session<'a, DB> {
    /// Starts the request's clock. `acquired` is what `Acquire` gave.
    pub(crate) fn start<C: DerefMut<Target = DB::Connection>>(
        acquired: &'a mut C,
        source: &'a Source<DB>,
        tree: &'a Tree,
    ) -> Self {
        // From a pool it is an owned connection, and otherwise a reference.
        let guard = DB::Guard::new(std::mem::needs_drop::<C>());
        Self {
            connection: acquired,
            guard,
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
        if self.deadline.is_some_and(Deadline::has_passed) {
            return Err(Error::TimedOut);
        }
        let mut statement = self.source.bind(sql, self.tree)?;
        self.guard.before(self.connection, &mut statement, self.deadline).await?;
        let steps = DB::executor(self.connection).fetch_many(statement);
        let mut each =
            |step: Either<DB::QueryResult, DB::Row>| step.right().map_or(Ok(()), &mut each);
        let result = match DB::ROW_BATCH {
            None => steps.try_for_each(|step| future::ready(each(step))).await,
            Some(size) => {
                let batches = steps.try_chunks(size).map_err(|TryChunksError(_, error)| error);
                batches
                    .try_for_each(|steps| future::ready(steps.into_iter().try_for_each(&mut each)))
                    .await
            }
        };
        result.map_err(|error| casts::blame::<DB>(error, self.tree))
    }
}

impl<DB: Backend> Drop for Session<'_, DB> {
    fn drop(&mut self) {
        self.guard.abandon(self.connection);
    }
}
