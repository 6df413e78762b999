//! Enforces a timeout on MariaDB and MySQL, by writing it into each statement's text. Nothing is
//! set on the connection, so there is nothing to undo.
//!
//! ```sql
//! /*M! SET STATEMENT max_statement_time = … FOR */ SELECT /*+ MAX_EXECUTION_TIME(…) */ …
//! ```
//!
//! MariaDB obeys the first comment and MySQL the second. Each ignores the other's.

use sqlx::error::DatabaseError;
use sqlx::mysql::{MySql, MySqlConnection, MySqlDatabaseError};

use super::dialect::SYNTAX;
use crate::driver::guard::{Deadline, Guard, Statement};

#[derive(Debug)]
pub struct StatementPrefix;

impl Guard<MySql> for StatementPrefix {
    fn new(_is_fresh: bool) -> Self {
        Self
    }

    async fn before(
        &mut self,
        _: &mut MySqlConnection,
        statement: &mut Statement<MySql>,
        deadline: Option<Deadline>,
    ) -> sqlx::Result<()> {
        let Some(deadline) = deadline else { return Ok(()) };
        let millis = deadline.millis_left();
        if let Some(position) = SYNTAX.after_main_select(&statement.text) {
            statement.text.insert_str(position, &mysql_hint(millis));
        }
        statement.text.insert_str(0, &mariadb_prefix(millis));
        Ok(())
    }
}

fn mysql_hint(millis: u128) -> String {
    format!(" /*+ MAX_EXECUTION_TIME({millis}) */")
}

fn mariadb_prefix(millis: u128) -> String {
    let seconds = format!("{}.{:03}", millis / 1000, millis % 1000);
    // The session's own limit stays in force if it is lower. Zero means that it has none.
    let run_time =
        format!("IF(@@max_statement_time > 0, LEAST(@@max_statement_time, {seconds}), {seconds})");
    // `max_statement_time` does not cover preparing, which can wait for a table's lock.
    // `lock_wait_timeout` does, but only in whole seconds.
    let lock_wait = format!("LEAST(@@lock_wait_timeout, {})", millis.div_ceil(1000));
    let limits = format!("max_statement_time = {run_time}, lock_wait_timeout = {lock_wait}");
    format!("/*M! SET STATEMENT {limits} FOR */ ")
}

/// Whether the server stopped a statement, or gave up waiting for a lock.
pub fn is_timeout(error: &(dyn DatabaseError + 'static)) -> bool {
    /// What a storage engine reports when it is stopped, as in a full-text search.
    const ENGINE_INTERRUPTED: u16 = 188;
    const SORT_ABORTED: u16 = 1028;
    const LOCK_WAIT: u16 = 1205;
    const QUERY_INTERRUPTED: u16 = 1317;
    const MARIADB_STATEMENT: u16 = 1969;
    const MYSQL_STATEMENT: u16 = 3024;
    match error.try_downcast_ref().map(MySqlDatabaseError::number) {
        Some(
            ENGINE_INTERRUPTED | LOCK_WAIT | QUERY_INTERRUPTED | MARIADB_STATEMENT
            | MYSQL_STATEMENT,
        ) => true,
        // A sort can fail for other reasons too, which its message then names.
        Some(SORT_ABORTED) => error.message().contains("interrupted"),
        _ => false,
    }
}
