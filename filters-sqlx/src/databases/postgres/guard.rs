//! Enforces a timeout on PostgreSQL with `SET LOCAL`, inside a transaction or a savepoint that ends
//! with the request. It turns off the JIT compiler for large statements in the same way.
//!
//! This uses sqlx-core's transaction manager, and not sqlx's public `Transaction`. If a nested
//! `Transaction` is dropped while it opens or releases its savepoint, it rolls back the caller's
//! whole transaction too. sqlx-core makes no semver promise, so its version is pinned. The tests in
//! `databases/cancellation.rs` drop a request at each of its awaits, and fail if it has changed.

use sqlx::error::DatabaseError;
use sqlx::postgres::{PgConnection, PgDatabaseError, PgTransactionManager, Postgres};
use sqlx::{AssertSqlSafe, Connection, Executor, Row, SqlSafeStr};
use sqlx_core::transaction::{
    TransactionManager, begin_ansi_transaction_sql, commit_ansi_transaction_sql,
};

use crate::driver::guard::{Deadline, Guard, Statement};

/// PostgreSQL's JIT compiler can take longer over subqueries than they take to run, and cannot be
/// interrupted. So it is off while a statement with more subqueries than this runs.
const MAX_COMPILED_SUBQUERIES: usize = 8;

/// The savepoint that we make ourselves, where sqlx cannot.
const OWN_SAVEPOINT: &str = "_filters_sqlx";

/// The settings that one request has changed on its connection.
#[derive(Debug)]
pub struct LocalSettings {
    /// Whether the connection has just left its pool, and so has no transaction of the caller's.
    is_fresh: bool,
    /// `None` until a statement needs a setting.
    enclosure: Option<Enclosure>,
    /// The timeout that was last sent.
    timeout_millis: Option<u128>,
    is_jit_off: bool,
}

/// What the settings are local to.
///
/// Releasing a savepoint does not undo `SET LOCAL`, so `restore` puts back the caller's settings.
#[derive(Debug)]
enum Enclosure {
    /// The caller has no transaction, so this is ours.
    Transaction,
    /// A savepoint that sqlx knows of. The caller had `callers_depth` nested transactions open.
    Savepoint { callers_depth: usize, restore: String },
    /// A savepoint after the caller's own `BEGIN`. sqlx knows of neither, so nothing can roll it
    /// back when the request is dropped.
    OwnSavepoint { restore: String },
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
        let settings = self.new_settings(statement, deadline);
        if settings.is_empty() {
            return Ok(());
        }
        match self.enclosure {
            None => self.open(connection, settings).await,
            Some(_) => send(connection, settings).await,
        }
    }

    fn may_retry(&self) -> bool {
        matches!(self.enclosure, Some(Enclosure::Transaction))
    }

    /// sqlx prepares a stale statement again by itself, but not inside a transaction. If the
    /// transaction is ours, this rolls it back so that the statement can be sent again.
    async fn recover(
        &mut self,
        connection: &mut PgConnection,
        error: &sqlx::Error,
    ) -> sqlx::Result<bool> {
        if !self.may_retry() || !is_stale_statement(error) {
            return Ok(false);
        }
        PgTransactionManager::rollback(connection).await?;
        *self = Self::new(true);
        Ok(true)
    }

    async fn release(
        &mut self,
        connection: &mut PgConnection,
        succeeded: bool,
    ) -> sqlx::Result<()> {
        match &self.enclosure {
            None => {}
            Some(Enclosure::Transaction) if succeeded => {
                PgTransactionManager::commit(connection).await?;
            }
            Some(Enclosure::Transaction) => PgTransactionManager::rollback(connection).await?,
            Some(Enclosure::Savepoint { callers_depth, restore }) => {
                let open = begin_ansi_transaction_sql(*callers_depth);
                let release = commit_ansi_transaction_sql(callers_depth + 1);
                if succeeded {
                    // A rollback would give up the locks of a `FOR UPDATE`, so the savepoint is
                    // released. An empty one takes its place in the same message, so that there
                    // is always one to roll back if the request is dropped.
                    let replace = format!("{restore} {}; {}", release.as_str(), open.as_str());
                    send(connection, replace).await?;
                }
                // This rolls back the empty savepoint, or ours if the request has failed.
                self.abandon(connection);
                // Rolling back to a savepoint leaves it open.
                connection.execute(release).await?;
            }
            Some(Enclosure::OwnSavepoint { restore }) => {
                let undo = if succeeded {
                    restore.clone()
                } else {
                    format!("ROLLBACK TO {OWN_SAVEPOINT};")
                };
                send(connection, format!("{undo} RELEASE {OWN_SAVEPOINT}")).await?;
            }
        }
        self.enclosure = None;
        Ok(())
    }

    fn abandon(&mut self, connection: &mut PgConnection) {
        match self.enclosure.take() {
            Some(Enclosure::Transaction | Enclosure::Savepoint { .. }) => {
                // This only queues the rollback, which sqlx sends when the connection is next used.
                PgTransactionManager::start_rollback(connection);
            }
            Some(Enclosure::OwnSavepoint { .. }) | None => {}
        }
    }
}

impl LocalSettings {
    /// The SQL for the settings that `statement` needs, and that are not in force yet.
    fn new_settings(
        &mut self,
        statement: &Statement<Postgres>,
        deadline: Option<Deadline>,
    ) -> String {
        let mut settings = String::new();
        if let Some(millis) = deadline.map(Deadline::millis_left)
            && self.timeout_millis != Some(millis)
        {
            if self.timeout_millis.is_none() {
                // From a statement's sixth run, PostgreSQL may keep one plan for all bound values.
                // What suits an average tenant or label can be a hundred times slower for another.
                settings += "SET LOCAL plan_cache_mode = force_custom_plan;";
            }
            self.timeout_millis = Some(millis);
            // The session's own limit stays in force if it is lower. Zero means that it has none.
            let current =
                "EXTRACT(epoch FROM current_setting('statement_timeout')::interval) * 1000";
            let lower = format!("LEAST(NULLIF({current}, 0), {millis})::int8::text");
            settings += &format!("SELECT set_config('statement_timeout', {lower}, true);");
        }
        let subqueries = statement.text.matches("(SELECT ").count();
        if !self.is_jit_off && subqueries > MAX_COMPILED_SUBQUERIES {
            self.is_jit_off = true;
            settings += "SET LOCAL jit = off;";
        }
        settings
    }

    /// Opens a transaction, or a savepoint if the caller has a transaction, and applies `settings`.
    async fn open(&mut self, connection: &mut PgConnection, settings: String) -> sqlx::Result<()> {
        let restore = if self.is_fresh { None } else { callers_settings(connection).await? };
        let Some(restore) = restore else {
            let begin = AssertSqlSafe(format!("BEGIN; {settings}")).into_sql_str();
            PgTransactionManager::begin(connection, Some(begin)).await?;
            self.enclosure = Some(Enclosure::Transaction);
            return Ok(());
        };
        let callers_depth = PgTransactionManager::get_transaction_depth(connection);
        if callers_depth == 0 {
            // A transaction is open that sqlx does not know of, so the caller sent `BEGIN` by hand.
            send(connection, format!("SAVEPOINT {OWN_SAVEPOINT}")).await?;
            self.enclosure = Some(Enclosure::OwnSavepoint { restore });
        } else {
            PgTransactionManager::begin(connection, None).await?;
            self.enclosure = Some(Enclosure::Savepoint { callers_depth, restore });
        }
        send(connection, settings).await
    }
}

/// If the caller has a transaction open, the statement that puts back its settings.
async fn callers_settings(connection: &mut PgConnection) -> sqlx::Result<Option<String>> {
    // The two times differ in any transaction that an earlier message has opened.
    let probe = "SELECT transaction_timestamp() <> statement_timestamp(), format(\
        'SET LOCAL statement_timeout = %L; SET LOCAL jit = %L; SET LOCAL plan_cache_mode = %L;', \
        current_setting('statement_timeout'), current_setting('jit'), current_setting('plan_cache_mode'))";
    let row = connection.fetch_one(sqlx::raw_sql(probe)).await?;
    let is_open = connection.is_in_transaction() || row.try_get(0)?;
    if is_open { row.try_get(1).map(Some) } else { Ok(None) }
}

/// Runs `sql`, which may be several statements, in one round trip.
async fn send(connection: &mut PgConnection, sql: String) -> sqlx::Result<()> {
    connection.execute(sqlx::raw_sql(AssertSqlSafe(sql))).await.map(drop)
}

/// Whether a cached statement no longer fits its tables, or has gone from the server. sqlx has
/// then removed it from its cache.
fn is_stale_statement(error: &sqlx::Error) -> bool {
    const FEATURE_NOT_SUPPORTED: &str = "0A000";
    const INVALID_STATEMENT_NAME: &str = "26000";
    let Some(error) = error.as_database_error() else { return false };
    let Some(error) = error.try_downcast_ref::<PgDatabaseError>() else { return false };
    match error.code() {
        // "cached plan must not change result type", in whatever language the server speaks.
        FEATURE_NOT_SUPPORTED => error.routine() == Some("RevalidateCachedQuery"),
        INVALID_STATEMENT_NAME => true,
        _ => false,
    }
}

/// Whether the server cancelled a statement, or gave up waiting for a lock.
pub fn is_timeout(error: &(dyn DatabaseError + 'static)) -> bool {
    const QUERY_CANCELED: &str = "57014";
    const LOCK_NOT_AVAILABLE: &str = "55P03";
    let code = error.try_downcast_ref().map(PgDatabaseError::code);
    matches!(code, Some(QUERY_CANCELED | LOCK_NOT_AVAILABLE))
}
