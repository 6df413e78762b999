//! [`Source`], a caller's own statement to take rows from, and its conversions.

use std::fmt;

use filters_core::__private::Planning;
use filters_core::tree::Tree;
use sea_query::SelectStatement;
use sqlx::query::{Map, Query, QueryAs};
use sqlx::{Arguments, Execute, IntoArguments, QueryBuilder};

use crate::dialect::sql::Sql;
use crate::driver::guard::Statement;
use crate::statement::{Origin, Statements, arguments};
use crate::{Backend, Error};

/// Users name it in their log filters, so it does not follow the module.
pub(crate) const LOG_TARGET: &str = "filters_sqlx::fetch";

/// A statement of your own whose result is filtered, sorted and paged like a table.
///
/// It is made from a sea-query `SelectStatement`, from `sqlx::query(…)`, `query_as(…)` or
/// `query_as!(…)` with their binds, from a `sqlx::QueryBuilder`, or from a string literal of SQL.
///
/// The result must have the columns that a request can use: those of the filters, the sort keys,
/// the primary key, the relations, the scopes and the soft delete.
pub struct Source<DB: Backend> {
    origin: Origin,
    /// The values that a caller's SQL text binds.
    arguments: Option<DB::Arguments>,
    /// False if the caller's query had `persistent(false)`.
    persistent: bool,
}

impl<DB: Backend> Source<DB> {
    /// The struct's own table.
    pub(crate) const TABLE: Self = Self::table(None);

    /// The same, as if the struct had this `plan` attribute.
    pub(crate) const fn table(planning: Option<Planning>) -> Self {
        Self::new(Origin::Table(planning))
    }

    pub(crate) fn statements<'a>(&'a self, tree: &'a Tree) -> Statements<'a> {
        Statements { dialect: DB::DIALECT, origin: &self.origin, tree }
    }

    /// Makes one of those statements ready to be sent, with the caller's values before ours.
    pub(crate) fn bind(&self, sql: Sql, tree: &Tree) -> Result<Statement<DB>, Error> {
        tracing::debug!(target: LOG_TARGET, sql = sql.text);
        // The statement for included rows, for one, does not read from the caller's text.
        let earlier = if sql.continues { self.arguments.clone() } else { None };
        let persistent = sql.persistent && tree.is_persistent() && self.persistent;
        let (text, arguments) = arguments::bind::<DB>(sql, earlier)?;
        Ok(Statement { text, arguments, persistent })
    }

    const fn new(origin: Origin) -> Self {
        Self { origin, arguments: None, persistent: true }
    }

    fn of_query<'q>(mut query: impl Execute<'q, DB>) -> Self {
        let persistent = query.persistent();
        let arguments = match query.take_arguments() {
            Ok(arguments) => arguments.unwrap_or_default(),
            // `From` cannot fail, so the error waits until the rows are fetched.
            Err(why) => return Self::new(Origin::Unencodable(why.to_string())),
        };
        let sql = DB::DIALECT.syntax().without_terminator(query.sql().as_str()).to_owned();
        let origin = Origin::Text { sql, binds: arguments.len() };
        Self { origin, arguments: Some(arguments), persistent }
    }
}

impl<DB: Backend> From<SelectStatement> for Source<DB> {
    fn from(select: SelectStatement) -> Self {
        Self::new(Origin::Select(Box::new(select)))
    }
}

impl<DB: Backend> From<&SelectStatement> for Source<DB> {
    fn from(select: &SelectStatement) -> Self {
        select.clone().into()
    }
}

/// What sea-query's chained methods return. The statement is cloned.
impl<DB: Backend> From<&mut SelectStatement> for Source<DB> {
    fn from(select: &mut SelectStatement) -> Self {
        select.clone().into()
    }
}

impl<DB: Backend> From<&'static str> for Source<DB> {
    fn from(sql: &'static str) -> Self {
        Self::of_query(sql)
    }
}

impl<DB: Backend, A: IntoArguments<DB>> From<Query<'_, DB, A>> for Source<DB> {
    fn from(query: Query<'_, DB, A>) -> Self {
        Self::of_query(query)
    }
}

impl<'q, DB: Backend, Row: Send, A: IntoArguments<DB> + 'q> From<QueryAs<'q, DB, Row, A>>
    for Source<DB>
{
    fn from(query: QueryAs<'q, DB, Row, A>) -> Self {
        Self::of_query(query)
    }
}

/// What `query!` and `query_as!` return. Only their SQL and binds are used.
impl<'q, DB: Backend, F: Send, A: IntoArguments<DB> + Send> From<Map<'q, DB, F, A>> for Source<DB> {
    fn from(query: Map<'q, DB, F, A>) -> Self {
        let mut source = Self::of_query(query);
        if let Origin::Text { sql, .. } = &mut source.origin {
            *sql = DB::DIALECT.syntax().without_overrides(sql);
        }
        source
    }
}

impl<DB: Backend> From<QueryBuilder<DB>> for Source<DB> {
    fn from(mut builder: QueryBuilder<DB>) -> Self {
        Self::of_query(builder.build())
    }
}

impl<DB: Backend> Clone for Source<DB> {
    fn clone(&self) -> Self {
        Self { origin: self.origin.clone(), arguments: self.arguments.clone(), ..*self }
    }
}

impl<DB: Backend> fmt::Debug for Source<DB> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.origin {
            Origin::Table(_) => f.write_str("the struct's table"),
            Origin::Select(select) => select.fmt(f),
            Origin::Text { sql, .. } | Origin::Unencodable(sql) => sql.fmt(f),
        }
    }
}
