use std::fmt;

use filters_core::__private::Grouping;
use filters_core::tree::{Include, Tree, Window};
use sea_query::{QueryBuilder as _, SelectStatement};
use sqlx::query::{Map, Query, QueryAs};
use sqlx::{Arguments, Execute, IntoArguments, QueryBuilder};

use super::groups::Slice;
use super::layout::Layout;
use super::plan::{Plan, Planning, Runs};
use super::render::Sql;
use super::row::{self, Named};
use super::select::Filtered;
use crate::dialect::scalar::Repr;
use crate::driver::guard::Statement;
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
    Table(Planning),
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
    pub(crate) const TABLE: Self = Self::table(Planning::Chosen);

    pub(crate) const fn table(planning: Planning) -> Self {
        Self(Rows::Table(planning))
    }

    /// The statement for all matching rows.
    pub(crate) fn all(&self, tree: &Tree, wanted: Wanted<'_>) -> Result<(Sql, Layout), Error> {
        let mut filtered = self.rows(tree, wanted)?;
        Ok((self.render(filtered.order())?, filtered.added.layout))
    }

    pub(crate) fn count(&self, tree: &Tree, most: Option<u64>) -> Result<Sql, Error> {
        self.render(self.filtered(tree)?.count(most))
    }

    pub(crate) fn page(
        &self,
        tree: &Tree,
        window: &Window,
        wanted: Wanted<'_>,
        plan: Plan,
    ) -> Result<(Sql, Layout), Error> {
        let mut filtered = self.rows(tree, wanted)?;
        filtered.page::<DB>(window, plan)?;
        Ok((self.render(&mut filtered)?, filtered.added.layout))
    }

    /// A caller's statement is always read plainly.
    pub(crate) fn planning(&self) -> Planning {
        if let Rows::Table(planning) = self.0 { planning } else { Planning::Plain }
    }

    pub(crate) fn count_first_run(
        &self,
        tree: &Tree,
        window: &Window,
        runs: Runs,
        most: u64,
    ) -> Result<Sql, Error> {
        self.render(self.filtered(tree)?.count_first_run::<DB>(runs, window, most)?)
    }

    pub(crate) fn first_rows(
        &self,
        tree: &Tree,
        window: &Window,
        places_nulls: bool,
    ) -> Result<Sql, Error> {
        self.render(self.filtered(tree)?.first_rows(window, places_nulls))
    }

    pub(crate) fn groups(
        &self,
        tree: &Tree,
        grouping: &Grouping,
        slice: Slice,
    ) -> Result<(Sql, Vec<Repr>), Error> {
        let mut filtered = match &self.0 {
            Rows::Select(select) => {
                Filtered::beside_statement(DB::DIALECT, tree, (**select).clone())?
            }
            _ => self.filtered(tree)?,
        };
        let (select, reprs) = filtered.groups(grouping, slice);
        let sql = self.written(|sql| {
            DB::Builder::default().prepare_select_statement(&select, sql);
            filtered.lowering.require_scopes()
        })?;
        Ok((sql, reprs))
    }

    fn rows<'a>(&self, tree: &'a Tree, wanted: Wanted<'_>) -> Result<Filtered<'a>, Error> {
        let mut filtered = self.filtered(tree)?;
        if !matches!(self.0, Rows::Table(_)) {
            filtered.computed = self.lacking(tree, wanted);
        }
        filtered.added.push_owner_keys::<DB>(&filtered.frame.row, tree.schema(), wanted.includes);
        Ok(filtered)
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

    fn written(&self, write: impl FnOnce(&mut Sql) -> Result<(), Error>) -> Result<Sql, Error> {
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
