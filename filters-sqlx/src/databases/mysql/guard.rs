//! The limit is a part of the statement, so nothing is set on the connection.

use sqlx::error::DatabaseError;
use sqlx::mysql::{MySql, MySqlConnection, MySqlDatabaseError};

use super::dialect::SYNTAX;
use crate::driver::guard::{Deadline, Guard, Statement};

#[derive(Debug)]
pub struct StatementPrefix;

impl Guard<MySql> for StatementPrefix {
    fn new(_: bool) -> Self {
        Self
    }

    /// MariaDB runs the comment before the statement, and MySQL the hint inside it.
    async fn before(
        &mut self,
        _: &mut MySqlConnection,
        Statement { text, .. }: &mut Statement<MySql>,
        deadline: Option<Deadline>,
    ) -> sqlx::Result<()> {
        let Some(millis) = deadline.map(Deadline::millis_left) else { return Ok(()) };
        if let Some(at) = SYNTAX.after_main_select(text) {
            text.insert_str(at, &format!(" /*+ MAX_EXECUTION_TIME({millis}) */"));
        }
        let seconds = format!("{}.{:03}", millis / 1000, millis % 1000);
        // The session's own limit stays in force if it is lower. Zero means that it has none.
        let run_time = format!(
            "IF(@@max_statement_time > 0, LEAST(@@max_statement_time, {seconds}), {seconds})"
        );
        // `max_statement_time` does not cover preparing, which can wait for a table's lock. This
        // does, but only in whole seconds.
        let lock_wait = format!("LEAST(@@lock_wait_timeout, {})", millis.div_ceil(1000));
        let limits = format!("max_statement_time = {run_time}, lock_wait_timeout = {lock_wait}");
        text.insert_str(0, &format!("/*M! SET STATEMENT {limits} FOR */ "));
        Ok(())
    }
}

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
