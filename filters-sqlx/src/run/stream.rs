//! All rows, one at a time.

use filters_core::tree::Tree;
use futures_util::StreamExt;
use futures_util::stream::{self, BoxStream};
use sqlx::{Executor, FromRow};

use super::span;
use crate::statement::source::Source;
use crate::{Backend, Error};

pub(crate) fn stream<'e, DB: Backend, Row: for<'r> FromRow<'r, DB::Row> + Send + 'e>(
    db: impl Executor<'e, Database = DB>,
    source: &Source<DB>,
    tree: &Tree,
) -> BoxStream<'e, Result<Row, Error>> {
    let span = span::<DB>("stream", tree);
    let statement = match span.in_scope(|| source.bind(source.all(tree)?, tree)) {
        Ok(statement) => statement,
        Err(error) => return stream::iter([Err(error)]).boxed(),
    };
    let mut rows =
        db.fetch(statement).map(|row| Ok(Row::from_row(&row.map_err(Error::from_query::<DB>)?)?));
    stream::poll_fn(move |context| span.in_scope(|| rows.poll_next_unpin(context))).boxed()
}
