//! All of a page's facets in one statement.
//!
//! Facets have values of different types, so a UNION cannot hold them. Instead each has columns of
//! its own, which are NULL in the other facets' rows:
//!
//! ```sql
//! SELECT _facets._number, _facet0.*, _facet1.*
//! FROM (SELECT 0 AS _number UNION ALL SELECT 1) _facets
//! LEFT JOIN (…) _facet0 ON _facets._number = 0
//! LEFT JOIN (…) _facet1 ON _facets._number = 1
//! ```
//!
//! Facets with the same filters read one common table expression, so the filters run only once.

use filters_core::__private::{GroupColumn, Grouping};
use filters_core::tree::Tree;
use sea_query::{
    CommonTableExpression, DynIden, Expr, ExprTrait, JoinType, Order, Query, SelectExprTrait,
    SelectStatement, UnionType, WithClause,
};

use super::Statements;
use super::groups::Groups;
use super::plan::has_filters;
use super::select::{Base, Filtered};
use crate::Error;
use crate::dialect::scalar::Repr;
use crate::dialect::sql::Sql;
use crate::dialect::{Dialect, constant};
use crate::lower::{Frame, Joins, Lowering, RowRef, required_conditions};

/// MariaDB joins at most 61 tables, and SQLite 64.
const MAX_FACETS: usize = 32;

const NUMBERS: &str = "_facets";
const NUMBER: &str = "_number";

/// One facet, ready to be counted.
pub(crate) struct PlannedFacet {
    /// The rows that it counts: the request's, less its conditions on the facet's own path.
    pub(crate) tree: Tree,
    pub(crate) grouping: Grouping,
}

/// The statement's first column is a facet's number. Each facet's columns follow in turn.
pub(crate) struct FacetStatement {
    pub(crate) sql: Sql,
    /// For each facet, how its columns are read.
    pub(crate) reprs: Vec<Vec<Repr>>,
}

/// The matching rows that several facets read.
struct SharedRows<'a> {
    tree: &'a Tree,
    /// It notes which columns the facets use.
    row: RowRef,
}

impl Statements<'_> {
    /// The first `limit` values of each facet. `None` if each needs a statement of its own.
    pub(crate) fn facets(
        self,
        facets: &[PlannedFacet],
        limit: u64,
    ) -> Result<Option<FacetStatement>, Error> {
        // SQL text becomes a common table expression. If that were read twice, the database would
        // compute all of its rows before it applied any filter.
        if self.origin.is_text() || !(2..=MAX_FACETS).contains(&facets.len()) {
            return Ok(None);
        }
        let number_column = || Expr::col((NUMBERS, NUMBER));
        let mut select = Query::select();
        select.expr(number_column()).from_subquery(numbers(facets.len()), NUMBERS);
        select.order_by_expr(number_column(), Order::Asc);

        let mut shared = Vec::new();
        let mut all_reprs = Vec::new();
        for (number, facet) in facets.iter().enumerate() {
            let mut filtered = if self.shares_rows(facet, facets) {
                reading_shared_rows(self.dialect, &facet.tree, &mut shared)
            } else {
                Statements { tree: &facet.tree, ..self }.joinable()?
            };
            let Groups { select: groups, reprs } = filtered.first_groups(&facet.grouping, limit);
            let lowering = filtered.lowering;
            lowering.require_no_failure()?;

            let alias = DynIden::from(format!("_facet{number}"));
            let is_its_row = number_column().eq(constant(number as i64));
            select.join_subquery(JoinType::LeftJoin, groups, alias.clone(), is_its_row);
            select.exprs(lowering.readable_groups(&alias, &reprs));
            lowering.order_groups(&mut select, &alias, &facet.grouping, &reprs);
            all_reprs.push(reprs);
        }
        // These come last, since they select only the columns that the facets have used.
        if !shared.is_empty() {
            let mut with = WithClause::new();
            for rows in shared {
                with.cte(rows.into_cte(self.dialect)?);
            }
            select.with_cte(with);
        }

        let sql = self.render_unchecked(&select)?;
        // Each facet may bind the request's values again, so together they may be too many.
        if sql.values.len() > self.dialect.max_binds() {
            return Ok(None);
        }
        Ok(Some(FacetStatement { sql, reprs: all_reprs }))
    }

    /// Whether `facet` should read its rows from a common table expression, along with another.
    fn shares_rows(self, facet: &PlannedFacet, all: &[PlannedFacet]) -> bool {
        let can_share_with_it = |other: &&PlannedFacet| {
            can_read_shared_rows(&other.grouping) && have_same_rows(&facet.tree, &other.tree)
        };
        self.origin.is_table()
            && self.dialect.materializes_ctes()
            // Without filters, each facet does better to read the table or an index by itself.
            && has_filters(&facet.tree)
            && can_read_shared_rows(&facet.grouping)
            // `all` has this facet too.
            && all.iter().filter(can_share_with_it).count() > 1
    }
}

fn can_read_shared_rows(grouping: &Grouping) -> bool {
    // A range facet has no key, and can come straight from an index.
    let Some(GroupColumn::Key(path, _)) = grouping.columns.first() else { return false };
    // An `expr` function may name any column in its SQL, so we could not tell which to select.
    path.subject().column().is_none_or(|field| field.hook().is_none())
}

fn have_same_rows(a: &Tree, b: &Tree) -> bool {
    required_conditions(a).eq(required_conditions(b))
}

/// A statement over the shared rows of `tree`, which are added to `shared` if they are new.
fn reading_shared_rows<'a>(
    dialect: &'static dyn Dialect,
    tree: &'a Tree,
    shared: &mut Vec<SharedRows<'a>>,
) -> Filtered<'a> {
    let lowering = Lowering::new(dialect, tree);
    let row = match shared.iter().find(|rows| have_same_rows(rows.tree, tree)) {
        Some(rows) => rows.row.clone(),
        None => {
            let row = lowering.row(format!("_matches{}", shared.len()).into()).renaming();
            shared.push(SharedRows { tree, row: row.clone() });
            row
        }
    };
    Filtered::unrestricted(lowering, Base::Named, Frame::new(row, Joins::Plain))
}

impl SharedRows<'_> {
    fn into_cte(self, dialect: &'static dyn Dialect) -> Result<CommonTableExpression, Error> {
        let mut filtered = Filtered::table(dialect, self.tree);
        filtered.selects_row = false;
        for (column, name) in self.row.renamings().unwrap_or_default() {
            filtered.added.push_named(filtered.frame.row.col(column).alias(name));
        }
        filtered.lowering.require_no_failure()?;
        let mut cte = CommonTableExpression::new();
        cte.table_name(self.row.alias).materialized(true).query(filtered.take_select());
        Ok(cte)
    }
}

/// A row for each number below `count`.
fn numbers(count: usize) -> SelectStatement {
    let row = |number: usize| Query::select().expr_as(constant(number as i64), NUMBER).take();
    row(0).unions((1..count).map(|number| (UnionType::All, row(number)))).take()
}
