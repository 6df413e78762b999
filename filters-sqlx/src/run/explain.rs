//! Runs EXPLAIN, for the public `explain` methods and for choosing a page's plan.

use std::fmt;

use filters_core::tree::Window;
use serde::Serialize;

use super::Session;
use crate::dialect::sql::Sql;
use crate::statement::Wanted;
use crate::{Backend, Error};

/// The statement that a fetch would run, and the database's plan for it.
///
/// It shows table names, scopes and their values. Nothing in a request can ask for one: it exists
/// only where a handler calls `explain`.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Explanation {
    /// The SQL, with placeholders.
    pub sql: String,
    /// The bound values as SQL literals, in order. Those of hand-written SQL come before these.
    pub binds: Vec<String>,
    /// The lines of the database's EXPLAIN. The statement itself is not run.
    pub plan: Vec<String>,
}

impl<DB: Backend> Session<'_, DB> {
    /// Explains the statement for the page `window`, or with `None` for all rows.
    pub(super) async fn explain(&mut self, window: Option<&Window>) -> Result<Explanation, Error> {
        // The row type is unknown here, so a caller's statement gets only what it surely can have.
        let wanted = Wanted { is_own_struct: false, includes: self.tree.includes() };
        let statement = match window {
            Some(window) => {
                let plan = self.choose_plan(window).await?.plan;
                self.statements.page(window, wanted, plan)?
            }
            None => self.statements.all(wanted)?,
        };
        self.explain_sql(statement.sql).await
    }

    pub(super) async fn explain_sql(&mut self, mut sql: Sql) -> Result<Explanation, Error> {
        let text = sql.text.clone();
        let binds = sql.values.iter().map(|value| DB::DIALECT.renderer().literal_text(value));
        let binds = binds.collect();
        sql.text.insert_str(0, DB::EXPLAIN);
        let mut rows = Vec::new();
        self.run(sql, &mut |row| {
            rows.push(row);
            Ok(())
        })
        .await?;
        Ok(Explanation { sql: text, binds, plan: DB::read_plan(&rows)? })
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}\nbinds: {}\n{}", self.sql, self.binds.join(", "), self.plan.join("\n"))
    }
}
