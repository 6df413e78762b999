//! Computes the rollups of an included row once, however many owners share that row.
//!
//! Fifty issues may all have one label, whose rollup counts its issues. Only a many-to-many relation
//! shares rows in this way. MariaDB needs none of this, since it caches a subquery's results.
//!
//! ```sql
//! WITH _picked AS MATERIALIZED (each owner's rows, without rollups),
//!     _rollups AS MATERIALIZED (SELECT id, (…) FROM labels WHERE id IN (SELECT id FROM _picked))
//! SELECT _rollups.…, _picked.* FROM _picked JOIN _rollups ON … ORDER BY …
//! ```

use filters_core::tree::{Include, Schema};
use sea_query::{
    Asterisk, CommonTableExpression, Expr, ExprTrait, Query, SelectStatement, WithClause,
};

use crate::lower::order::OrderTerm;
use crate::lower::{Lowering, RowRef, alias, all, pairwise_equal, primary_key, table_of};
use crate::statement::layout::Added;
use crate::statement::row::{self, Named, PICKED};

const ROLLUPS: &str = "_rollups";

pub(super) struct SharedRollups {
    target: &'static Schema,
    /// The primary key of a row of [`PICKED`].
    key: Vec<Expr>,
    /// The include's order, on the columns of [`PICKED`].
    order: Vec<OrderTerm>,
}

impl SharedRollups {
    pub(super) fn if_useful(include: &Include, lowering: &Lowering<'_>) -> Option<Self> {
        let relation = include.relation();
        let target = relation.target();
        let is_useful = relation.link().is_some()
            && lowering.dialect.materializes_ctes()
            && rollups(target).any(|named| !lowering.skips(named.field));
        is_useful.then(|| Self { target, key: Vec::new(), order: Vec::new() })
    }

    /// Has the statement for the owners' rows select their primary key and their sort values.
    pub(super) fn note_row(&mut self, row: &RowRef, terms: &[OrderTerm], added: &mut Added) {
        for column in primary_key(row, self.target) {
            self.key.push(added.push_for_outside(column));
        }
        self.order = row::order_outside(terms, added);
    }

    /// The whole statement, given the one for the owners' rows.
    pub(super) fn add_to(
        self,
        picked: SelectStatement,
        lowering: &mut Lowering<'_>,
    ) -> SelectStatement {
        let (computed, computed_key) = self.rollups_of_picked_rows(lowering);
        let mut with = WithClause::new();
        for (name, query) in [(PICKED, picked), (ROLLUPS, computed)] {
            let mut cte = CommonTableExpression::new();
            cte.table_name(name).materialized(true).query(query);
            with.cte(cte);
        }
        let mut select = Query::select();
        select.with_cte(with);
        select.columns(rollups(self.target).map(|named| (ROLLUPS, named.name)));
        select.column((PICKED, Asterisk));
        select.from(PICKED).inner_join(ROLLUPS, all(pairwise_equal(computed_key, self.key)));
        lowering.order_by(&mut select, self.order);
        select
    }

    /// The statement for [`ROLLUPS`], and the columns in which it has the primary key.
    fn rollups_of_picked_rows(&self, lowering: &mut Lowering<'_>) -> (SelectStatement, Vec<Expr>) {
        let target = self.target;
        let row = lowering.new_row();
        let mut select = Query::select();
        select.exprs(lowering.rollups(target, rollups(target), &row));
        let mut key = Vec::new();
        for (position, column) in primary_key(&row, target).into_iter().enumerate() {
            let name = alias::column(&ROLLUPS.into(), position);
            select.expr_as(column, name.clone());
            key.push(Expr::col((ROLLUPS, name)));
        }
        let picked_keys = Query::select().exprs(self.key.clone()).from(PICKED).take();
        select.and_where(Expr::tuple(primary_key(&row, target)).in_subquery(picked_keys));
        select.from(table_of(target).alias(row.alias));
        (select, key)
    }
}

fn rollups(schema: &Schema) -> impl Iterator<Item = Named> {
    row::computed(schema).filter(|named| row::is_rollup(schema, named))
}
