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

use filters_core::tree::Schema;
use sea_query::{
    Asterisk, CommonTableExpression, Expr, ExprTrait, Query, SelectStatement, WithClause,
};

use super::Included;
use crate::lower::order::OrderTerm;
use crate::lower::{RowRef, alias, all, equal, field_value, table_name};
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
    pub(super) fn if_useful(included: &Included<'_>) -> Option<Self> {
        let relation = included.include.relation();
        let target = relation.target();
        let lowering = &included.lowering;
        let is_useful = relation.link().is_some()
            && lowering.dialect.materializes_ctes()
            && rollups(target).any(|(_, field)| !lowering.skips(field));
        is_useful.then(|| Self { target, key: Vec::new(), order: Vec::new() })
    }

    /// Has the statement for the owners' rows select their primary key and their sort values.
    pub(super) fn note_row(&mut self, row: &RowRef, terms: &[OrderTerm], added: &mut Added) {
        for column in self.primary_key(row) {
            let (_, name) = added.push(column);
            self.key.push(Expr::col((PICKED, name)));
        }
        self.order = row::order_outside(terms, added);
    }

    /// The whole statement, given the one for the owners' rows.
    pub(super) fn add_to(
        self,
        picked: SelectStatement,
        included: &mut Included<'_>,
    ) -> SelectStatement {
        let target = self.target;
        let lowering = &mut included.lowering;
        let row = lowering.new_row();
        let mut computed = Query::select();
        computed.exprs(lowering.rollups(target, rollups(target), &row));
        let mut computed_key = Vec::new();
        for (at, column) in self.primary_key(&row).into_iter().enumerate() {
            let name = alias::column(&ROLLUPS.into(), at);
            computed.expr_as(column, name.clone());
            computed_key.push(Expr::col((ROLLUPS, name)));
        }
        let picked_keys = Query::select().exprs(self.key.clone()).from(PICKED).take();
        computed.and_where(Expr::tuple(self.primary_key(&row)).in_subquery(picked_keys));
        computed.from(table_name(target.namespace(), target.table()).alias(row.alias));

        let mut with = WithClause::new();
        for (name, query) in [(PICKED, picked), (ROLLUPS, computed)] {
            let mut cte = CommonTableExpression::new();
            cte.table_name(name).materialized(true).query(query);
            with.cte(cte);
        }
        let mut select = Query::select();
        select.with_cte(with);
        select.columns(rollups(target).map(|(name, _)| (ROLLUPS, name)));
        select.column((PICKED, Asterisk));
        select.from(PICKED).inner_join(ROLLUPS, all(equal(computed_key, self.key)));
        lowering.order_by(&mut select, self.order);
        select
    }

    fn primary_key(&self, row: &RowRef) -> Vec<Expr> {
        self.target.primary_key().iter().map(|field| field_value(row, field)).collect()
    }
}

fn rollups(schema: &Schema) -> impl Iterator<Item = Named> {
    row::computed(schema).filter(|(_, field)| schema.rollup(field).is_some())
}
