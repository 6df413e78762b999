//! One connection, for all the statements of one request.

use filters_core::tree::Tree;
use futures_util::stream::TryChunksError;
use futures_util::{TryStreamExt, future};
use sqlx::{Either, Executor, FromRow};

use crate::statement::render::Sql;
use crate::statement::source::Source;
use crate::{Backend, Error};

pub(crate) struct Session<'a, DB: Backend> {
    connection: &'a mut DB::Connection,
    pub(super) source: &'a Source<DB>,
    pub(super) tree: &'a Tree,
}

impl<'a, DB: Backend> Session<'a, DB> {
    pub(crate) fn new(
        connection: &'a mut DB::Connection,
        source: &'a Source<DB>,
        tree: &'a Tree,
    ) -> Self {
        Self { connection, source, tree }
    }

    pub(crate) async fn all<Row: for<'r> FromRow<'r, DB::Row> + Send>(
        &mut self,
    ) -> Result<Vec<Row>, Error> {
        let mut items = Vec::new();
        self.run(self.source.all(self.tree)?, |row| {
            Row::from_row(&row).map(|item| items.push(item))
        })
        .await?;
        Ok(items)
    }

    pub(crate) async fn count(&mut self) -> Result<u64, Error> {
        let mut count = 0;
        self.run(self.source.count(self.tree)?, |row| {
            DB::read_count(&row, 0).map(|read| count = read)
        })
        .await?;
        Ok(count)
    }

    /// Hands rows over as they arrive, so that the driver can reuse its memory.
    pub(super) async fn run(
        &mut self,
        sql: Sql,
        mut each: impl FnMut(DB::Row) -> sqlx::Result<()> + Send,
    ) -> Result<(), Error> {
        let undo = DB::adjust(self.connection, &sql.text).await?;
        let steps = DB::executor(self.connection).fetch_many(self.source.bind(sql)?);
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
        if let Some(undo) = undo {
            // This fails only in a failed transaction, whose rollback restores the setting.
            _ = DB::executor(self.connection).execute(undo).await;
        }
        result.map_err(Error::from_query::<DB>)
    }
}
