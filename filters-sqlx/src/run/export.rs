//! Reads and encodes the batches of an export.

use std::mem;

use filters_core::__private::Encoder;
use filters_core::Filterable;
use filters_core::tree::Tree;
use futures_util::StreamExt;
use futures_util::future::BoxFuture;
use futures_util::stream::{self, BoxStream};
use serde::Serialize;
use sqlx::{FromRow, Pool};

use super::walk::Walk;
use super::{Decoded, Items, Lease};
use crate::{Backend, Error, Source};

/// The parts of a file.
pub(crate) type Chunks = BoxStream<'static, Result<Vec<u8>, Error>>;

/// Decoded rows that can be written to a file, whose type the code that reads them need not know.
pub(crate) trait ExportedItems<DB: Backend>: Items<DB> {
    /// Encodes the rows, and empties the list.
    fn encode(&mut self, encoder: &mut Encoder, tree: &Tree) -> Result<Vec<u8>, String>;
}

impl<DB: Backend, T> ExportedItems<DB> for Decoded<T>
where
    T: Filterable + Serialize + for<'r> FromRow<'r, DB::Row> + Send,
{
    fn encode(&mut self, encoder: &mut Encoder, tree: &Tree) -> Result<Vec<u8>, String> {
        encoder.encode(tree, mem::take(&mut self.rows))
    }
}

struct Exporter<DB: Backend> {
    pool: Pool<DB>,
    walk: Walk<DB>,
    items: Box<dyn ExportedItems<DB>>,
    encoder: Encoder,
}

/// Reads the first batch, so that most failures come before the response has begun.
pub(crate) fn start<DB: Backend>(
    pool: Pool<DB>,
    source: Source<DB>,
    tree: &Tree,
    items: Box<dyn ExportedItems<DB>>,
    encoder: Encoder,
) -> BoxFuture<'_, Result<Chunks, Error>> {
    Box::pin(async move {
        // A file has no place for a warning, and a misspelt filter would silently export more rows.
        tree.require_no_warnings()?;
        let walk = Walk::new("export", source, tree, items.row_type())?;
        let mut exporter = Exporter { pool, walk, items, encoder };
        let first = exporter.next_chunk().await?;
        let rest = stream::try_unfold(exporter, |mut exporter| async move {
            if exporter.walk.is_finished {
                return Ok(None);
            }
            let chunk = exporter.next_chunk().await?;
            Ok(Some((chunk, exporter)))
        });
        Ok(stream::iter([Ok(first)]).chain(rest).boxed())
    })
}

impl<DB: Backend> Exporter<DB> {
    /// The connection goes back after each batch, so that slow downloads cannot exhaust the pool.
    async fn next_chunk(&mut self) -> Result<Vec<u8>, Error> {
        let mut lease = Lease::new(self.pool.acquire().await?);
        self.walk.read_next(&mut lease, &mut *self.items).await?;
        drop(lease);
        self.items.encode(&mut self.encoder, &self.walk.tree).map_err(Error::Misuse)
    }
}
