//! Enforces a timeout on SQLite with a progress handler: a callback that SQLite calls while a
//! statement runs, and that can interrupt it.
//!
//! A dropped request cannot remove its handler, and the handler must not interrupt the connection's
//! next user. So it acts only while a token is alive. The request holds the token, and so does each
//! of its statements, as a spare bound value that sqlx keeps until the statement has ended.

use std::sync::Arc;

use sqlx::Arguments;
use sqlx::error::DatabaseError;
use sqlx::sqlite::{Sqlite, SqliteConnection, SqliteError};

use crate::driver::guard::{Deadline, Guard, Statement};

/// About a tenth of a millisecond's work.
const STEPS_BETWEEN_CHECKS: i32 = 5000;

#[derive(Debug)]
pub struct ProgressHandler {
    /// Set while the handler is installed. It is an `Arc<str>` so that it can be bound.
    token: Option<Arc<str>>,
}

impl Guard<Sqlite> for ProgressHandler {
    fn new(_is_fresh: bool) -> Self {
        Self { token: None }
    }

    async fn before(
        &mut self,
        connection: &mut SqliteConnection,
        statement: &mut Statement<Sqlite>,
        deadline: Option<Deadline>,
    ) -> sqlx::Result<()> {
        let Some(deadline) = deadline else { return Ok(()) };
        if self.token.is_none() {
            let token: Arc<str> = Arc::from("");
            let weak_token = Arc::downgrade(&token);
            self.token = Some(token);
            let may_go_on = move || {
                let request_has_ended = weak_token.strong_count() == 0;
                request_has_ended || !deadline.has_passed()
            };
            connection.lock_handle().await?.set_progress_handler(STEPS_BETWEEN_CHECKS, may_go_on);
        }
        statement.arguments.add(self.token.clone()).map_err(sqlx::Error::Encode)
    }

    async fn release(
        &mut self,
        connection: &mut SqliteConnection,
        _succeeded: bool,
    ) -> sqlx::Result<()> {
        if self.token.take().is_some() {
            connection.lock_handle().await?.remove_progress_handler();
        }
        Ok(())
    }
}

/// Whether a statement was interrupted, or gave up waiting for a lock.
pub fn is_timeout(error: &(dyn DatabaseError + 'static)) -> bool {
    const BUSY: u32 = 5;
    const INTERRUPT: u32 = 9;
    let Some(error) = error.try_downcast_ref::<SqliteError>() else { return false };
    let Some(code) = error.code() else { return false };
    let Ok(extended_code) = code.parse::<u32>() else { return false };
    // The lowest byte is the primary result code. The higher bits give details.
    matches!(extended_code & 0xff, BUSY | INTERRUPT)
}
