//! Where a request's rows come from: the struct's table, a sea-query statement or SQL text. `run`
//! asks this module for each statement that it sends.

use std::fmt;

use filters_core::__private::{Grouping, Planning};
use filters_core::tree::{Include, Tree, Window};
use sea_query::{QueryBuilder as _, SelectStatement};
use sqlx::query::{Map, Query, QueryAs};
use sqlx::{Arguments, Execute, IntoArguments, QueryBuilder};

use super::alternatives::Alternatives;
use super::groups::Slice;
use super::layout::Layout;
use super::plan::{Plan, seeks_by_keys};
use super::render::Sql;
use super::row::{self, Named};
use super::select::Filtered;
use crate::dialect::scalar::Repr;
use crate::driver::guard::Statement;
use crate::lower::substitution::Substitution;
use crate::{Backend, Error};

/// Users name it in their log filters, so it does not follow the module.
pub(crate) const LOG_TARGET: &str = "filters_sqlx::fetch";

/// The name of hand-written SQL inside our statement.
const RAW: &str = "_source";

/// A statement of your own whose result is filtered, sorted and paged like a table.
///
/// It is made from a sea-query `SelectStatement`, from `sqlx::query(…)`, `query_as(…)` or
/// `query_as!(…)` with their binds, from a `sqlx::QueryBuilder`, or from a string literal of SQL.
///
/// The result must have the columns that a request can use: those of the filters, the sort keys,
/// the primary key, the relations, the scopes and the soft delete.
pub struct Source<DB: Backend>(Rows<DB>);

/// What the rows are read for.
#[derive(Clone, Copy)]
pub(crate) struct Wanted<'a> {
    /// Whether they become the filter's own struct.
    pub(crate) is_own_struct: bool,
    pub(crate) includes: &'a [Include],
}

impl<'a> Wanted<'a> {
    pub(crate) fn own_struct(tree: &'a Tree) -> Self {
        Self { is_own_struct: true, includes: tree.includes() }
    }
}

enum Rows<DB: Backend> {
    /// The struct's table. Tests can override its `plan` attribute.
    Table(Option<Planning>),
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
    pub(crate) const TABLE: Self = Self::table(None);

    pub(crate) const fn table(planning: Option<Planning>) -> Self {
        Self(Rows::Table(planning))
    }

    /// The statement for all matching rows.
    pub(crate) fn all(&self, tree: &Tree, wanted: Wanted<'_>) -> Result<(Sql, Layout), Error> {
        let mut filtered = self.rows(self.filtered(tree)?, wanted);
        Ok((self.render(filtered.order())?, filtered.added.layout))
    }

    pub(crate) fn count(&self, tree: &Tree, most: Option<u64>) -> Result<Sql, Error> {
        let mut filtered = self.filtered(tree)?;
        let may_split = self.planning(tree) != Planning::Plain && tree.full_text().is_none();
        match Alternatives::of(tree).filter(|_| may_split) {
            Some(alternatives) => {
                filtered.lowering.require_scopes()?;
                Ok(Sql::of::<DB>(&filtered.count_alternatives(alternatives, most)))
            }
            None => self.render(filtered.count(most)),
        }
    }

    pub(crate) fn page(
        &self,
        tree: &Tree,
        window: &Window,
        wanted: Wanted<'_>,
        plan: Plan,
    ) -> Result<(Sql, Layout), Error> {
        let filtered = match &plan {
            Plan::Plain(substitution @ Some(_)) => {
                Filtered::table_with(DB::DIALECT, tree, substitution.clone())
            }
            _ => self.filtered(tree)?,
        };
        // MariaDB notices that an index covers a subquery only on a prepared statement's first run.
        // On later runs it goes by whichever statement last used the table.
        let needs_covering_index =
            seeks_by_keys(tree, DB::DIALECT) && !matches!(plan, Plan::Plain(_));
        let mut filtered = self.rows(filtered, wanted);
        filtered.page::<DB>(window, plan)?;
        let mut sql = self.render(&mut filtered)?;
        sql.persistent = !needs_covering_index;
        Ok((sql, filtered.added.layout))
    }

    /// A caller's statement is always read plainly.
    pub(crate) fn planning(&self, tree: &Tree) -> Planning {
        match self.0 {
            Rows::Table(planning) => planning.unwrap_or(tree.schema().planning()),
            _ => Planning::Plain,
        }
    }

    /// The table's first matches in the page's order, for asking whether an index has that order.
    pub(crate) fn first_rows(
        &self,
        tree: &Tree,
        window: &Window,
        substitution: Option<Substitution>,
    ) -> Result<Sql, Error> {
        self.render(Filtered::table_with(DB::DIALECT, tree, substitution).first_rows(window))
    }

    pub(crate) fn groups(
        &self,
        tree: &Tree,
        grouping: &Grouping,
        slice: Slice,
    ) -> Result<(Sql, Vec<Repr>), Error> {
        let mut filtered = self.to_group(tree)?;
        let (select, reprs) = filtered.groups(grouping, slice);
        let sql = self.written(|sql| {
            DB::Builder::default().prepare_select_statement(&select, sql);
            filtered.lowering.require_scopes()
        })?;
        Ok((sql, reprs))
    }

    /// The matching rows, in a statement that any table can be joined to.
    pub(super) fn to_group<'a>(&self, tree: &'a Tree) -> Result<Filtered<'a>, Error> {
        match &self.0 {
            Rows::Select(select) => {
                Filtered::beside_statement(DB::DIALECT, tree, (**select).clone())
            }
            _ => self.filtered(tree),
        }
    }

    pub(super) fn is_table(&self) -> bool {
        matches!(self.0, Rows::Table(_))
    }

    pub(super) fn is_sql_text(&self) -> bool {
        matches!(self.0, Rows::Raw { .. })
    }

    /// Adds what the rows need beyond the source's own columns.
    fn rows<'a>(&self, mut filtered: Filtered<'a>, wanted: Wanted<'_>) -> Filtered<'a> {
        let tree = filtered.lowering.tree;
        if !self.is_table() {
            filtered.computed = self.lacking(tree, wanted);
        }
        filtered.added.push_owner_keys::<DB>(&filtered.frame.row, tree.schema(), wanted.includes);
        filtered
    }

    /// The computed fields that the caller's statement does not name. Another row type may not
    /// need them, so for that they are added only beside a `*`, which has their inputs.
    fn lacking(&self, tree: &Tree, wanted: Wanted<'_>) -> Vec<Named> {
        let mut fields: Vec<_> = row::computed(tree.schema()).collect();
        let text = match &self.0 {
            Rows::Select(select) if !fields.is_empty() => &Sql::of::<DB>(select).text,
            Rows::Raw { sql, .. } => sql,
            _ => return Vec::new(),
        };
        let is_needed = wanted.is_own_struct || DB::SYNTAX.selects_all(text);
        fields.retain(|(name, _)| is_needed && !DB::SYNTAX.mentions(text, name));
        fields
    }

    fn filtered<'a>(&self, tree: &'a Tree) -> Result<Filtered<'a>, Error> {
        match &self.0 {
            Rows::Table(_) => Ok(Filtered::table(DB::DIALECT, tree)),
            Rows::Select(select) => Filtered::statement(DB::DIALECT, tree, &mut select.clone()),
            Rows::Raw { .. } => Ok(Filtered::named(DB::DIALECT, tree, RAW)),
            Rows::Unencodable(why) => Err(sqlx::Error::Encode(why.clone().into()).into()),
        }
    }

    fn render(&self, filtered: &mut Filtered<'_>) -> Result<Sql, Error> {
        self.written(|sql| filtered.write::<DB>(sql))
    }

    pub(super) fn written(
        &self,
        write: impl FnOnce(&mut Sql) -> Result<(), Error>,
    ) -> Result<Sql, Error> {
        let mut rendered = match &self.0 {
            // As a CTE it comes first in the text, so that its binds keep their positions.
            Rows::Raw { sql, arguments, .. } => {
                Sql::continuing::<DB>(format!("WITH {RAW} AS (\n{sql}\n) "), arguments.len())?
            }
            _ => Sql::new::<DB>(),
        };
        write(&mut rendered)?;
        if let Rows::Select(_) = self.0 {
            rendered.require_no_stray_placeholder::<DB>()?;
        }
        Ok(rendered)
    }

    /// Adds the binds of hand-written SQL to a statement that was made from this source.
    pub(crate) fn bind(&self, sql: Sql, tree: &Tree) -> Result<Statement<DB>, Error> {
        tracing::debug!(target: LOG_TARGET, sql = sql.text);
        let earlier = match &self.0 {
            Rows::Raw { arguments, .. } if sql.continues => Some(arguments.clone()),
            _ => None,
        };
        let persistent = sql.persistent && tree.is_persistent() && self.is_persistent();
        let (text, arguments) = sql.bind::<DB>(earlier)?;
        Ok(Statement { text, arguments, persistent })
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

/// What `query!` and `query_as!` return. Only their SQL and binds are used.
impl<'q, DB: Backend, F: Send, A: IntoArguments<DB> + Send> From<Map<'q, DB, F, A>> for Source<DB> {
    fn from(query: Map<'q, DB, F, A>) -> Self {
        let mut source = Self::raw(query);
        if let Rows::Raw { sql, .. } = &mut source.0 {
            *sql = DB::SYNTAX.without_overrides(sql);
        }
        source
    }
}

impl<DB: Backend> From<QueryBuilder<DB>> for Source<DB> {
    fn from(mut builder: QueryBuilder<DB>) -> Self {
        Self::raw(builder.build())
    }
}

impl<DB: Backend> Clone for Source<DB> {
    fn clone(&self) -> Self {
        Self(match &self.0 {
            Rows::Table(planning) => Rows::Table(*planning),
            Rows::Select(select) => Rows::Select(select.clone()),
            Rows::Raw { sql, arguments, persistent } => Rows::Raw {
                sql: sql.clone(),
                arguments: arguments.clone(),
                persistent: *persistent,
            },
            Rows::Unencodable(why) => Rows::Unencodable(why.clone()),
        })
    }
}

impl<DB: Backend> fmt::Debug for Source<DB> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Rows::Table(_) => f.write_str("the struct's table"),
            Rows::Select(select) => select.fmt(f),
            Rows::Raw { sql, .. } | Rows::Unencodable(sql) => sql.fmt(f),
        }
    }
}
