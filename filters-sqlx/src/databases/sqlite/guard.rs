//! A progress handler interrupts the statement.
//!
//! A dropped request cannot remove its handler, which must then spare the connection's next user.
//! So it acts only while a token is alive. The request holds the token, and so does each of its
//! statements, as a spare bind that sqlx keeps until the statement has ended.

use std::sync::Arc;

use sqlx::Arguments;
use sqlx::error::DatabaseError;
use sqlx::sqlite::{Sqlite, SqliteConnection, SqliteError};

use crate::driver::guard::{Deadline, Guard, Statement};

/// About a tenth of a millisecond's work.
const STEPS_BETWEEN_CHECKS: i32 = 5000;

#[derive(Debug)]
pub struct ProgressHandler {
    token: Option<Arc<str>>,
}

impl Guard<Sqlite> for ProgressHandler {
    fn new(_: bool) -> Self {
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
            let token = Arc::downgrade(self.token.insert(Arc::from("")));
            let may_go_on = move || token.strong_count() == 0 || !deadline.has_passed();
            connection.lock_handle().await?.set_progress_handler(STEPS_BETWEEN_CHECKS, may_go_on);
        }
        statement.arguments.add(self.token.clone()).map_err(sqlx::Error::Encode)
    }

    async fn release(&mut self, connection: &mut SqliteConnection, _: bool) -> sqlx::Result<()> {
        if self.token.take().is_some() {
            connection.lock_handle().await?.remove_progress_handler();
        }
        Ok(())
    }
}

pub fn is_timeout(error: &(dyn DatabaseError + 'static)) -> bool {
    const BUSY: u32 = 5;
    const INTERRUPT: u32 = 9;
    let code =
        error.try_downcast_ref::<SqliteError>().and_then(|error| error.code()?.parse::<u32>().ok());
    // The higher bits of a code give details.
    matches!(code.map(|code| code & 0xff), Some(BUSY | INTERRUPT))
}
