//! `SET LOCAL`, in a transaction or a savepoint of our own, whose end undoes it.
//!
//! This drives sqlx's transaction manager and not a `Transaction`. When one of those is cancelled
//! while it opens or releases a savepoint, it also ends the transaction around it.

use sqlx::error::DatabaseError;
use sqlx::postgres::{PgConnection, PgDatabaseError, PgTransactionManager, Postgres};
use sqlx::{AssertSqlSafe, Connection, Executor, Row, SqlSafeStr};
use sqlx_core::transaction::TransactionManager;

use super::{Deadline, Guard, Statement};

/// PostgreSQL's JIT compiler can take longer over subqueries than they take to run, and cannot be
/// interrupted. So it is off while a statement with more than these runs.
const MAX_COMPILED_SUBQUERIES: usize = 8;

#[derive(Debug)]
pub struct LocalSettings {
    is_fresh: bool,
    enclosure: Option<Enclosure>,
    timeout_millis: Option<u128>,
    is_jit_off: bool,
}

/// What the settings are local to. Inside the caller's transaction, `restore` puts back theirs.
#[derive(Debug)]
enum Enclosure {
    Transaction,
    Savepoint {
        name: String,
        restore: String,
    },
    /// The caller sent its own `BEGIN`, so sqlx cannot make a savepoint.
    Unmanaged {
        restore: String,
    },
}

impl Guard<Postgres> for LocalSettings {
    fn new(is_fresh: bool) -> Self {
        Self { is_fresh, enclosure: None, timeout_millis: None, is_jit_off: false }
    }

    async fn before(
        &mut self,
        connection: &mut PgConnection,
        statement: &mut Statement<Postgres>,
        deadline: Option<Deadline>,
    ) -> sqlx::Result<()> {
        let mut settings = String::new();
        if let Some(millis) = deadline.map(Deadline::millis_left)
            && self.timeout_millis.replace(millis) != Some(millis)
        {
            let current =
                "EXTRACT(epoch FROM current_setting('statement_timeout')::interval) * 1000";
            let lower = format!("LEAST(NULLIF({current}, 0), {millis})::int8::text");
            settings += &format!("SELECT set_config('statement_timeout', {lower}, true);");
        }
        if !self.is_jit_off && statement.text.matches("(SELECT ").count() > MAX_COMPILED_SUBQUERIES
        {
            self.is_jit_off = true;
            settings += "SET LOCAL jit = off;";
        }
        match self.enclosure {
            _ if settings.is_empty() => Ok(()),
            None => self.open(connection, settings).await,
            Some(_) => send(connection, settings).await,
        }
    }

    async fn release(
        &mut self,
        connection: &mut PgConnection,
        succeeded: bool,
    ) -> sqlx::Result<()> {
        match &self.enclosure {
            None => return Ok(()),
            Some(Enclosure::Transaction) if succeeded => {
                PgTransactionManager::commit(connection).await?;
                self.enclosure = None;
                return Ok(());
            }
            // A rollback would give up the locks of a `FOR UPDATE`. The new, empty savepoint is for
            // sqlx to roll back, whether or not this is cancelled.
            Some(Enclosure::Savepoint { name, restore }) if succeeded => {
                send(connection, format!("{restore} RELEASE {name}; SAVEPOINT {name}")).await?;
            }
            Some(Enclosure::Unmanaged { restore }) => send(connection, restore.clone()).await?,
            Some(_) => {}
        }
        self.abandon(connection);
        connection.flush().await
    }

    fn abandon(&mut self, connection: &mut PgConnection) {
        if let Some(Enclosure::Transaction | Enclosure::Savepoint { .. }) = self.enclosure.take() {
            PgTransactionManager::start_rollback(connection);
        }
    }
}

impl LocalSettings {
    async fn open(&mut self, connection: &mut PgConnection, settings: String) -> sqlx::Result<()> {
        let callers = if self.is_fresh { None } else { callers_settings(connection).await? };
        let Some(restore) = callers else {
            let begin = AssertSqlSafe(format!("BEGIN; {settings}")).into_sql_str();
            PgTransactionManager::begin(connection, Some(begin)).await?;
            self.enclosure = Some(Enclosure::Transaction);
            return Ok(());
        };
        self.enclosure = Some(match PgTransactionManager::get_transaction_depth(connection) {
            0 => Enclosure::Unmanaged { restore },
            depth => {
                PgTransactionManager::begin(connection, None).await?;
                Enclosure::Savepoint { name: format!("_sqlx_savepoint_{depth}"), restore }
            }
        });
        send(connection, settings).await
    }
}

/// If the caller has a transaction open, the statement that puts back its settings.
async fn callers_settings(connection: &mut PgConnection) -> sqlx::Result<Option<String>> {
    let probe = "SELECT transaction_timestamp() <> statement_timestamp(), format(\
        'SET LOCAL statement_timeout = %L; SET LOCAL jit = %L;', \
        current_setting('statement_timeout'), current_setting('jit'))";
    let row = connection.fetch_one(sqlx::raw_sql(probe)).await?;
    let is_open = connection.is_in_transaction() || row.try_get(0)?;
    is_open.then(|| row.try_get(1)).transpose()
}

async fn send(connection: &mut PgConnection, sql: String) -> sqlx::Result<()> {
    connection.execute(sqlx::raw_sql(AssertSqlSafe(sql))).await.map(drop)
}

pub fn is_timeout(error: &(dyn DatabaseError + 'static)) -> bool {
    const QUERY_CANCELED: &str = "57014";
    const LOCK_NOT_AVAILABLE: &str = "55P03";
    let code = error.try_downcast_ref().map(PgDatabaseError::code);
    matches!(code, Some(QUERY_CANCELED | LOCK_NOT_AVAILABLE))
}
