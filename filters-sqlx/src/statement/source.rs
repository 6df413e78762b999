use std::fmt;

use filters_core::tree::{Tree, Window};
use sea_query::SelectStatement;
use sqlx::query::{Query, QueryAs};
use sqlx::{Arguments, Execute, IntoArguments, QueryBuilder};

use super::page::PageColumns;
use super::render::Sql;
use super::select::Filtered;
use crate::driver::guard::Statement;
use crate::{Backend, Error};

/// Users name it in their log filters, so it does not follow the module.
pub(crate) const LOG_TARGET: &str = "filters_sqlx::fetch";

/// The name of hand-written SQL inside our statement.
const RAW: &str = "_source";

/// A statement of your own whose result is filtered, sorted and paged like a table.
///
/// It is made from a sea-query `SelectStatement`, from `sqlx::query(…)` or `sqlx::query_as(…)`
/// with their binds, from a `sqlx::QueryBuilder`, or from a string literal of SQL.
///
/// The result must have the columns that a request can use: those of the filters, the sort keys,
/// the primary key, the relations, the scopes and the soft delete.
pub struct Source<DB: Backend>(Rows<DB>);

enum Rows<DB: Backend> {
    Table,
    Select(Box<SelectStatement>),
    Raw {
        sql: String,
        arguments: DB::Arguments,
        persistent: bool,
    },
    /// One of the caller's binds could not be encoded.
    Unencodable(String),
}

impl<DB: Backend> Source<DB> {
    pub(crate) const TABLE: Self = Self(Rows::Table);

    /// The statement for all matching rows.
    pub(crate) fn all(&self, tree: &Tree) -> Result<Sql, Error> {
        self.render(self.filtered(tree)?.order())
    }

    pub(crate) fn count(&self, tree: &Tree) -> Result<Sql, Error> {
        self.render(self.filtered(tree)?.count())
    }

    pub(crate) fn page(&self, tree: &Tree, window: &Window) -> Result<(Sql, PageColumns), Error> {
        let mut filtered = self.filtered(tree)?;
        let columns = filtered.page::<DB>(window)?;
        Ok((self.render(&mut filtered)?, columns))
    }

    fn filtered<'a>(&self, tree: &'a Tree) -> Result<Filtered<'a>, Error> {
        match &self.0 {
            Rows::Table => Ok(Filtered::table(DB::DIALECT, tree)),
            Rows::Select(select) => Filtered::statement(DB::DIALECT, tree, &mut select.clone()),
            Rows::Raw { .. } => Ok(Filtered::named(DB::DIALECT, tree, RAW)),
            Rows::Unencodable(why) => Err(sqlx::Error::Encode(why.clone().into()).into()),
        }
    }

    fn render(&self, filtered: &mut Filtered<'_>) -> Result<Sql, Error> {
        let mut rendered = match &self.0 {
            // As a CTE it comes first in the text, so that its binds keep their positions.
            Rows::Raw { sql, arguments, .. } => {
                Sql::continuing::<DB>(format!("WITH {RAW} AS (\n{sql}\n) "), arguments.len())?
            }
            _ => Sql::new::<DB>(),
        };
        filtered.write::<DB>(&mut rendered)?;
        if let Rows::Select(_) = self.0 {
            rendered.require_no_stray_placeholder::<DB>()?;
        }
        Ok(rendered)
    }

    /// Adds the binds of hand-written SQL to a statement that was made from this source.
    pub(crate) fn bind(&self, sql: Sql, tree: &Tree) -> Result<Statement<DB>, Error> {
        tracing::debug!(target: LOG_TARGET, sql = sql.text);
        let earlier =
            if let Rows::Raw { arguments, .. } = &self.0 { Some(arguments.clone()) } else { None };
        let (text, arguments) = sql.bind::<DB>(earlier)?;
        Ok(Statement { text, arguments, persistent: tree.is_persistent() && self.is_persistent() })
    }

    fn is_persistent(&self) -> bool {
        !matches!(self.0, Rows::Raw { persistent: false, .. })
    }

    fn raw<'q>(mut query: impl Execute<'q, DB>) -> Self {
        let persistent = query.persistent();
        Self(match query.take_arguments() {
            Ok(arguments) => Rows::Raw {
                sql: DB::SYNTAX.without_terminator(query.sql().as_str()).to_owned(),
                arguments: arguments.unwrap_or_default(),
                persistent,
            },
            Err(why) => Rows::Unencodable(why.to_string()),
        })
    }
}

impl<DB: Backend> From<SelectStatement> for Source<DB> {
    fn from(select: SelectStatement) -> Self {
        Self(Rows::Select(Box::new(select)))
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
        Self::raw(sql)
    }
}

impl<DB: Backend, A: IntoArguments<DB>> From<Query<'_, DB, A>> for Source<DB> {
    fn from(query: Query<'_, DB, A>) -> Self {
        Self::raw(query)
    }
}

impl<'q, DB: Backend, Row: Send, A: IntoArguments<DB> + 'q> From<QueryAs<'q, DB, Row, A>>
    for Source<DB>
{
    fn from(query: QueryAs<'q, DB, Row, A>) -> Self {
        Self::raw(query)
    }
}

impl<DB: Backend> From<QueryBuilder<DB>> for Source<DB> {
    fn from(mut builder: QueryBuilder<DB>) -> Self {
        Self::raw(builder.build())
    }
}

impl<DB: Backend> fmt::Debug for Source<DB> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Rows::Table => f.write_str("the struct's table"),
            Rows::Select(select) => select.fmt(f),
            Rows::Raw { sql, .. } | Rows::Unencodable(sql) => sql.fmt(f),
        }
    }
}
