//! Enforces a request's timeout inside the database. Each database implements [`Guard`].
//!
//! Dropping a future stops no statement, so a timeout on our side alone would leave the connection
//! busy.

use std::time::{Duration, Instant};

use sqlx::error::BoxDynError;
use sqlx::{AssertSqlSafe, Database, Execute, SqlSafeStr, SqlStr};

/// What one request has set up on its connection. None of it may outlast the request.
pub trait Guard<DB: Database>: Send {
    /// `is_fresh` tells that the connection has just left its pool, and so has no transaction.
    fn new(is_fresh: bool) -> Self;

    /// Called before each statement is sent. It may set up the connection, or change the statement.
    fn before(
        &mut self,
        connection: &mut DB::Connection,
        statement: &mut Statement<DB>,
        deadline: Option<Deadline>,
    ) -> impl Future<Output = sqlx::Result<()>> + Send;

    /// Whether [`recover`](Self::recover) could have the next statement sent again.
    fn may_retry(&self) -> bool {
        false
    }

    /// Called after a statement has failed. If the guard's own setup kept sqlx from retrying the
    /// statement, this undoes that setup and returns `true`, and the statement can be sent again.
    fn recover(
        &mut self,
        _: &mut DB::Connection,
        _: &sqlx::Error,
    ) -> impl Future<Output = sqlx::Result<bool>> + Send {
        async { Ok(false) }
    }

    /// Undoes the setup, after the last statement.
    fn release(
        &mut self,
        _: &mut DB::Connection,
        _succeeded: bool,
    ) -> impl Future<Output = sqlx::Result<()>> + Send {
        async { Ok(()) }
    }

    /// Undoes what is left of the setup when a request is dropped, which can happen at any point.
    fn abandon(&mut self, _: &mut DB::Connection) {}
}

/// A statement that is ready to be sent.
#[expect(missing_debug_implementations, reason = "sqlx's arguments have none")]
pub struct Statement<DB: Database> {
    pub(crate) text: String,
    pub(crate) arguments: DB::Arguments,
    /// Whether the connection may keep it prepared for later requests.
    pub(crate) persistent: bool,
}

impl<DB: Database<Arguments: Clone>> Clone for Statement<DB> {
    fn clone(&self) -> Self {
        Self { text: self.text.clone(), arguments: self.arguments.clone(), ..*self }
    }
}

impl<DB: Database> Execute<'_, DB> for Statement<DB> {
    fn sql(self) -> SqlStr {
        // The text is ours and the programmer's. All that a client sent is in the arguments.
        AssertSqlSafe(self.text).into_sql_str()
    }

    fn statement(&self) -> Option<&DB::Statement> {
        None
    }

    fn take_arguments(&mut self) -> Result<Option<DB::Arguments>, BoxDynError> {
        Ok(Some(std::mem::take(&mut self.arguments)))
    }

    fn persistent(&self) -> bool {
        self.persistent
    }
}

/// When a request's time is up.
#[derive(Debug, Clone, Copy)]
pub struct Deadline {
    start: Instant,
    timeout: Duration,
}

impl Deadline {
    /// PostgreSQL takes a timeout as 32 bits of milliseconds.
    const LONGEST: Duration = Duration::from_millis(i32::MAX as u64);

    pub(crate) fn after(timeout: Duration) -> Self {
        Self { start: Instant::now(), timeout: timeout.min(Self::LONGEST) }
    }

    pub(crate) fn has_passed(self) -> bool {
        self.start.elapsed() >= self.timeout
    }

    /// The time left in milliseconds, which is at least 1.
    ///
    /// It falls in steps of a tenth of the timeout. So all the statements of a quick request give
    /// the database the same limit, and those of a slow one only a few different limits.
    pub(crate) fn millis_left(self) -> u128 {
        let timeout = self.timeout.as_millis().max(1);
        let step = timeout.div_ceil(10);
        let steps_used = self.start.elapsed().as_millis() / step;
        timeout.saturating_sub(steps_used * step).max(1)
    }
}
