//! Notices when a request is dropped in the middle of a statement.

use std::marker::PhantomData;

use crate::Backend;

/// A request's connection, or a stream that has one inside it.
///
/// If it is dropped while it is busy, the database's driver decides what becomes of the connection.
pub(super) struct Lease<DB: Backend, Holder> {
    /// `None` only while it is dropped.
    holder: Option<Holder>,
    is_busy: bool,
    database: PhantomData<fn() -> DB>,
}

impl<DB: Backend, Holder> Lease<DB, Holder> {
    pub(super) fn new(holder: Holder) -> Self {
        Self { holder: Some(holder), is_busy: false, database: PhantomData }
    }

    /// The holder, and the flag to set while a reply is outstanding.
    pub(super) fn parts(&mut self) -> (&mut Holder, &mut bool) {
        let holder = self.holder.as_mut().expect("only `drop` takes the holder");
        (holder, &mut self.is_busy)
    }
}

impl<DB: Backend, Holder> Drop for Lease<DB, Holder> {
    fn drop(&mut self) {
        if self.is_busy {
            DB::drop_interrupted(self.holder.take());
        }
    }
}
