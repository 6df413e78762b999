use std::fmt;

use sea_query::QueryBuilder as _;
use serde::Serialize;

use crate::Backend;
use crate::statement::render::Sql;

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

impl Explanation {
    pub(crate) fn unplanned<DB: Backend>(sql: &Sql) -> Self {
        let binds =
            sql.values.iter().map(|value| DB::Builder::default().value_to_string(value)).collect();
        Self { sql: sql.text.clone(), binds, plan: Vec::new() }
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}\nbinds: {}\n{}", self.sql, self.binds.join(", "), self.plan.join("\n"))
    }
}
