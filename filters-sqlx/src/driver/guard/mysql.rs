//! The limit is a part of the statement, so nothing is set on the connection.

use sqlx::error::DatabaseError;
use sqlx::mysql::{MySql, MySqlConnection, MySqlDatabaseError};

use super::{Deadline, Guard, Statement};
use crate::dialect::lexer::Syntax;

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
        if let Some(at) = Syntax::MySql.after_main_select(text) {
            text.insert_str(at, &format!(" /*+ MAX_EXECUTION_TIME({millis}) */"));
        }
        let ours = format!("{}.{:03}", millis / 1000, millis % 1000);
        let lower =
            format!("IF(@@max_statement_time > 0, LEAST(@@max_statement_time, {ours}), {ours})");
        text.insert_str(0, &format!("/*M! SET STATEMENT max_statement_time = {lower} FOR */ "));
        Ok(())
    }
}

pub fn is_timeout(error: &(dyn DatabaseError + 'static)) -> bool {
    const LOCK_WAIT: u16 = 1205;
    const MARIADB_STATEMENT: u16 = 1969;
    const MYSQL_STATEMENT: u16 = 3024;
    let number = error.try_downcast_ref().map(MySqlDatabaseError::number);
    matches!(number, Some(LOCK_WAIT | MARIADB_STATEMENT | MYSQL_STATEMENT))
}
