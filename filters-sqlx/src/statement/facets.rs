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
    CommonTableExpression, DynIden, Expr, ExprTrait, JoinType, Order, Query, QueryBuilder as _,
    SelectExprTrait, SelectStatement, UnionType, WithClause,
};

use super::plan::has_filters;
use super::render::Sql;
use super::select::{Base, Filtered};
use super::source::Source;
use crate::dialect::constant;
use crate::dialect::scalar::Repr;
use crate::lower::{Frame, Joins, Lowering, RowRef, demands};
use crate::{Backend, Error};

/// MariaDB joins at most 61 tables, and SQLite 64.
const MAX_FACETS: usize = 32;

const NUMBERS: &str = "_facets";
const NUMBER: &str = "_number";

/// One facet: the rows that it counts, and how.
pub(crate) type PlannedFacet = (Tree, Grouping);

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

impl<DB: Backend> Source<DB> {
    /// The first `limit` values of each facet. `None` if each needs a statement of its own.
    pub(crate) fn facets(
        &self,
        facets: &[PlannedFacet],
        limit: u64,
    ) -> Result<Option<FacetStatement>, Error> {
        // SQL text becomes a common table expression. If that were read twice, the database would
        // compute all of its rows before it applied any filter.
        if self.is_sql_text() || !(2..=MAX_FACETS).contains(&facets.len()) {
            return Ok(None);
        }
        let number = || Expr::col((NUMBERS, NUMBER));
        let mut select = Query::select();
        select.expr(number()).from_subquery(numbers(facets.len()), NUMBERS);
        select.order_by_expr(number(), Order::Asc);

        let mut shared = Vec::new();
        let mut all_reprs = Vec::new();
        for (at, facet) in facets.iter().enumerate() {
            let (tree, grouping) = facet;
            let mut filtered = if self.shares_rows(facet, facets) {
                reading_shared_rows::<DB>(tree, &mut shared)
            } else {
                self.to_group(tree)?
            };
            let (groups, reprs) = filtered.first_groups(grouping, limit);
            let lowering = filtered.lowering;
            lowering.require_scopes()?;

            let alias = DynIden::from(format!("_facet{at}"));
            let is_its_row = number().eq(constant(at as i64));
            select.join_subquery(JoinType::LeftJoin, groups, alias.clone(), is_its_row);
            select.exprs(lowering.readable_groups(alias.clone(), &reprs));
            lowering.order_groups(&mut select, alias, grouping, &reprs);
            all_reprs.push(reprs);
        }
        if !shared.is_empty() {
            let mut with = WithClause::new();
            for rows in shared {
                with.cte(rows.into_cte::<DB>()?);
            }
            select.with_cte(with);
        }

        let sql = self.written(|sql| {
            DB::Builder::default().prepare_select_statement(&select, sql);
            Ok(())
        })?;
        let fits = sql.values.len() <= DB::MAX_BINDS;
        Ok(fits.then_some(FacetStatement { sql, reprs: all_reprs }))
    }

    /// Without filters, each facet does better to read the table or an index by itself.
    fn shares_rows(&self, facet: &PlannedFacet, all: &[PlannedFacet]) -> bool {
        let (tree, grouping) = facet;
        let is_alike = |(other, grouping): &&PlannedFacet| {
            can_read_shared_rows(grouping) && have_same_rows(tree, other)
        };
        self.is_table()
            && DB::DIALECT.materializes_ctes()
            && has_filters(tree)
            && can_read_shared_rows(grouping)
            && all.iter().filter(is_alike).count() > 1
    }
}

/// A range can come straight from an index, and an `expr` function may name any column in its SQL.
fn can_read_shared_rows(grouping: &Grouping) -> bool {
    let Some(GroupColumn::Key(path, _)) = grouping.columns.first() else { return false };
    path.subject().column().is_none_or(|field| field.hook().is_none())
}

fn have_same_rows(a: &Tree, b: &Tree) -> bool {
    demands(a).eq(demands(b))
}

/// A statement over the shared rows of `tree`, which are added to `shared` if they are new.
fn reading_shared_rows<'a, DB: Backend>(
    tree: &'a Tree,
    shared: &mut Vec<SharedRows<'a>>,
) -> Filtered<'a> {
    let lowering = Lowering::new(DB::DIALECT, tree);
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
    fn into_cte<DB: Backend>(self) -> Result<CommonTableExpression, Error> {
        let mut filtered = Filtered::table(DB::DIALECT, self.tree);
        filtered.selects_row = false;
        for (column, name) in self.row.renamings().unwrap_or_default() {
            filtered.added.push_named(filtered.frame.row.col(column).alias(name));
        }
        filtered.lowering.require_scopes()?;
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
