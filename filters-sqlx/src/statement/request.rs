//! [`Statements`], which has a method for each statement that a request can need.

use filters_core::__private::{Grouping, Planning};
use filters_core::tree::{Include, Tree, Window};
use sea_query::SelectStatement;

use super::Origin;
use super::alternatives::Alternatives;
use super::groups::{GroupsStatement, Slice};
use super::layout::Layout;
use super::plan::{Plan, seeks_by_keys};
use super::row::{self, Named};
use super::select::Filtered;
use crate::Error;
use crate::dialect::Dialect;
use crate::dialect::sql::Sql;
use crate::lower::Lowering;
use crate::lower::substitution::Substitution;

/// The name of a caller's SQL text inside our statement.
const CALLERS_TEXT: &str = "_source";

/// Writes the statements of one request.
#[derive(Clone, Copy)]
pub(crate) struct Statements<'a> {
    pub(crate) dialect: &'static dyn Dialect,
    pub(crate) origin: &'a Origin,
    pub(crate) tree: &'a Tree,
}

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

/// A statement that selects rows, and where they have the columns that we added.
pub(crate) struct RowsStatement {
    pub(crate) sql: Sql,
    pub(crate) layout: Layout,
}

impl<'a> Statements<'a> {
    /// All matching rows, in order.
    pub(crate) fn all(self, wanted: Wanted<'_>) -> Result<RowsStatement, Error> {
        let mut filtered = self.filtered()?;
        self.add_wanted_columns(&mut filtered, wanted);
        filtered.sort();
        let sql = self.finish(&mut filtered)?;
        Ok(RowsStatement { sql, layout: filtered.added.layout })
    }

    /// The number of matching rows. It stops counting at `most`.
    pub(crate) fn count(self, most: Option<u64>) -> Result<Sql, Error> {
        let mut filtered = self.filtered()?;
        let may_use_union = self.planning() != Planning::Plain && self.tree.full_text().is_none();
        if may_use_union && let Some(alternatives) = Alternatives::of(self.tree) {
            let select = filtered.count_alternatives(alternatives, most);
            return self.render(&select, &filtered.lowering);
        }
        filtered.count(most);
        self.finish(&mut filtered)
    }

    /// The rows of one page, read by `plan`.
    pub(crate) fn page(
        self,
        window: &Window,
        wanted: Wanted<'_>,
        plan: Plan,
    ) -> Result<RowsStatement, Error> {
        // MariaDB notices that an index covers a subquery only on a prepared statement's first run.
        // On later runs it goes by whichever statement last used the table.
        let needs_covering_index =
            seeks_by_keys(self.tree, self.dialect) && !matches!(plan, Plan::Plain(_));

        let mut filtered = if let Plan::Plain(Some(substitution)) = &plan {
            Filtered::table_with(self.dialect, self.tree, Some(substitution.clone()))
        } else {
            self.filtered()?
        };
        self.add_wanted_columns(&mut filtered, wanted);
        filtered.page(window, plan)?;
        let mut sql = self.finish(&mut filtered)?;
        sql.persistent = !needs_covering_index;
        Ok(RowsStatement { sql, layout: filtered.added.layout })
    }

    /// The table's first matches in the page's order. It is only ever explained, to learn whether
    /// an index has that order.
    pub(crate) fn first_rows(
        self,
        window: &Window,
        substitution: Option<Substitution>,
    ) -> Result<Sql, Error> {
        let mut filtered = Filtered::table_with(self.dialect, self.tree, substitution);
        filtered.first_rows(window);
        self.finish(&mut filtered)
    }

    pub(crate) fn groups(
        self,
        grouping: &Grouping,
        slice: Slice,
    ) -> Result<GroupsStatement, Error> {
        let mut filtered = self.joinable()?;
        let groups = filtered.page_of_groups(grouping, slice);
        let sql = self.render(&groups.select, &filtered.lowering)?;
        Ok(GroupsStatement { sql, reprs: groups.reprs })
    }

    /// How freely a page's plan may be chosen. A caller's statement is always read plainly.
    pub(crate) fn planning(self) -> Planning {
        match self.origin {
            Origin::Table(planning) => planning.unwrap_or(self.tree.schema().planning()),
            Origin::Select(_) | Origin::Text { .. } | Origin::Unencodable(_) => Planning::Plain,
        }
    }

    /// The matching rows, in a statement that any table can be joined to.
    pub(super) fn joinable(self) -> Result<Filtered<'a>, Error> {
        if let Origin::Select(select) = self.origin {
            return Filtered::around_statement(self.dialect, self.tree, (**select).clone());
        }
        self.filtered()
    }

    /// The text of a statement that reads from the origin.
    pub(super) fn render_unchecked(self, select: &SelectStatement) -> Result<Sql, Error> {
        let mut sql = match self.origin {
            // A common table expression comes first in the text, so its values keep their positions.
            Origin::Text { sql, binds } => {
                let text = format!("WITH {CALLERS_TEXT} AS (\n{sql}\n) ");
                Sql::continuing(self.dialect.syntax(), text, *binds)?
            }
            Origin::Table(_) | Origin::Select(_) | Origin::Unencodable(_) => {
                Sql::new(self.dialect.syntax())
            }
        };
        self.dialect.renderer().write_select(select, &mut sql);
        if let Origin::Select(_) = self.origin {
            sql.require_no_stray_placeholder()?;
        }
        Ok(sql)
    }

    /// The same, once `lowering` has confirmed that nothing is missing.
    fn render(self, select: &SelectStatement, lowering: &Lowering<'_>) -> Result<Sql, Error> {
        lowering.require_no_failure()?;
        self.render_unchecked(select)
    }

    fn finish(self, filtered: &mut Filtered<'_>) -> Result<Sql, Error> {
        let select = filtered.take_select();
        self.render(&select, &filtered.lowering)
    }

    /// The origin's rows that meet the request's conditions.
    fn filtered(self) -> Result<Filtered<'a>, Error> {
        let Self { dialect, tree, origin } = self;
        match origin {
            Origin::Table(_) => Ok(Filtered::table(dialect, tree)),
            Origin::Select(select) => Filtered::statement(dialect, tree, &mut select.clone()),
            Origin::Text { binds, .. } => Ok(Filtered::named(dialect, tree, CALLERS_TEXT, *binds)),
            Origin::Unencodable(why) => Err(sqlx::Error::Encode(why.clone().into()).into()),
        }
    }

    /// Selects what the rows need beyond the origin's own columns.
    fn add_wanted_columns(self, filtered: &mut Filtered<'_>, wanted: Wanted<'_>) {
        if !self.origin.is_table() {
            filtered.computed = self.lacking_fields(wanted);
        }
        let row = &filtered.frame.row;
        filtered.added.push_owner_keys(self.dialect, row, self.tree.schema(), wanted.includes);
    }

    /// The computed fields that a caller's statement does not name, and that we must therefore add.
    fn lacking_fields(self, wanted: Wanted<'_>) -> Vec<Named> {
        let mut fields: Vec<Named> = row::computed(self.tree.schema()).collect();
        if fields.is_empty() {
            return fields;
        }
        let text = match self.origin {
            Origin::Select(select) => &self.dialect.render(select).text,
            Origin::Text { sql, .. } => sql,
            Origin::Table(_) | Origin::Unencodable(_) => return Vec::new(),
        };
        let syntax = self.dialect.syntax();
        // Another row type may not need them, and the statement may lack the columns that they are
        // computed from. A `*` is sure to have those.
        if !wanted.is_own_struct && !syntax.selects_all(text) {
            return Vec::new();
        }
        fields.retain(|named| !syntax.mentions(text, named.name));
        fields
    }
}
