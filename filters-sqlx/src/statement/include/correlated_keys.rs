//! Included rows by a correlated subquery that picks the primary keys of each owner's rows:
//!
//! ```sql
//! SELECT c.*, _owners.number
//! FROM (…) _owners CROSS JOIN comments c
//! WHERE c.id IN (SELECT id FROM comments WHERE post_id = _owners.key ORDER BY … LIMIT 21)
//! ```

use sea_query::{Expr, ExprTrait, Query, SelectStatement};

use super::Included;
use crate::dialect::includes::{ListOwners, OwnerKey};
use crate::lower::{Frame, Joins, RowRef, all, pairwise_equal, primary_key, restrict, table_of};
use crate::statement::row;

impl Included<'_> {
    pub(super) fn by_correlated_keys(
        &mut self,
        owners: &[OwnerKey],
        list_owners: ListOwners,
    ) -> SelectStatement {
        let relation = self.include.relation();
        let target = self.target();
        let owners = list_owners(owners, relation.owner_key().len());
        let row = self.lowering.new_row();
        let mut frame = Frame::new(row.clone(), Joins::Plain);

        // SQLite reads the tables of a CROSS JOIN in the order that they are written.
        let mut select = Query::select();
        select.from(owners.table);
        select.cross_join(table_of(target).alias(row.alias.clone()));

        let mut terms = Vec::new();
        if relation.is_to_many() {
            select.and_where(self.is_among_first_rows(&row, owners.key));
            terms = self.terms(&mut frame);
        } else {
            // An owner has at most one row, so there is nothing to limit.
            let mut conditions = pairwise_equal(row.columns(relation.target_key()), owners.key);
            conditions.extend(self.lowering.related_rows_visible(&mut frame, relation));
            restrict(&mut select, conditions);
        }
        frame.move_joins_into(&mut select);

        self.lowering.select_stored(target, &row, &mut select);
        if let Some(shared) = &mut self.shared {
            shared.note_row(&row, &terms, &mut self.added);
        } else {
            select.exprs(self.lowering.rollups(target, row::computed(target), &row));
            self.lowering.order_by(&mut select, terms);
        }
        self.add_nested_keys(&row);
        self.add_number(owners.number);
        select.exprs(self.added.columns.drain(..));
        select
    }

    /// Whether `row` is one of the first rows of the owner that has `owner_key`.
    fn is_among_first_rows(&mut self, row: &RowRef, owner_key: Vec<Expr>) -> Expr {
        let target = self.target();
        let (rows, _) = self.limited_rows();
        let picked_key = primary_key(&rows.frame.row, target);
        let (mut picked, keys) = rows.into_select();
        picked.exprs(picked_key).and_where(all(pairwise_equal(keys, owner_key)));
        Expr::tuple(primary_key(row, target)).in_subquery(picked)
    }
}
