//! [`Walk`], which reads all matching rows page after page. Streams and exports are built on it.

use std::mem;
use std::ops::DerefMut;

use filters_core::tree::{Include, Key, Tree, Window};
use tracing::Instrument;

use super::items::RowType;
use super::{Items, Lease, Session, span};
use crate::{Backend, Error, Source};

const MAX_BATCH: u64 = 1000;

/// A walk by cursor. It keeps no connection, so each batch can have another.
pub(super) struct Walk<DB: Backend> {
    /// What the tracing span calls the request.
    operation: &'static str,
    source: Source<DB>,
    pub(super) tree: Tree,
    batch_size: u64,
    rows_read: u64,
    /// The sort keys of the last row that was read.
    last_keys: Vec<Key>,
    pub(super) is_finished: bool,
}

impl<DB: Backend> Walk<DB> {
    pub(super) fn new(
        operation: &'static str,
        source: Source<DB>,
        tree: &Tree,
        row_type: RowType,
    ) -> Result<Self, Error> {
        let tree = tree.for_one_run();
        // A response body is polled outside the handler, where a task-local value may be gone. This
        // also finds a missing scope or value before the first row is sent.
        evaluate_declared_conditions(&source, &tree, row_type)?;
        // A batch must stay within the limit on included rows, even if each row has all it can.
        let included_rows = tree.schema().limits().included_rows as u64;
        let batch_size = (included_rows / most_nested(tree.includes()).max(1)).clamp(1, MAX_BATCH);
        let last_keys = Vec::new();
        Ok(Self {
            operation,
            source,
            tree,
            batch_size,
            rows_read: 0,
            last_keys,
            is_finished: false,
        })
    }

    /// Puts the next batch into `items`, with its includes and within a timeout of its own.
    pub(super) async fn read_next<Connection: DerefMut<Target = DB::Connection> + Send>(
        &mut self,
        lease: &mut Lease<DB, Connection>,
        items: &mut dyn Items<DB>,
    ) -> Result<(), Error> {
        let last_keys = mem::take(&mut self.last_keys);
        let window = Window::batch(&self.tree, self.batch_size, self.rows_read, last_keys);

        let mut session = Session::start(lease, &self.source, &self.tree);
        let span = span(self.operation, DB::NAME, &self.tree);
        let read = session.read_window(&window, items).instrument(span).await;
        let read = session.finish(read).await?;

        self.rows_read += self.batch_size;
        self.last_keys = read.last_keys;
        self.is_finished = !read.has_more;
        Ok(())
    }
}

/// Has `tree` remember each `on(…)` and `soft_delete(…)` that its statements use, by writing them.
fn evaluate_declared_conditions<DB: Backend>(
    source: &Source<DB>,
    tree: &Tree,
    row_type: RowType,
) -> Result<(), Error> {
    let statements = source.statements(tree);
    let wanted = row_type.wanted(tree)?;
    statements.all(wanted)?;
    let mut pending: Vec<&Include> = wanted.includes.iter().collect();
    while let Some(include) = pending.pop() {
        statements.included_rows(include, &[], 0)?;
        pending.extend(include.nested());
    }
    Ok(())
}

/// The most rows that these includes can put into one row, at all depths together.
fn most_nested(includes: &[Include]) -> u64 {
    let mut most: u64 = 0;
    for include in includes {
        let for_each_row = most_nested(include.nested()).saturating_add(1);
        most = most.saturating_add(include.limit().saturating_mul(for_each_row));
    }
    most
}
