//! The number of an owner's related rows, as in `comments__count__gte=3`.
//!
//! A correlated subquery counts once for each row of the statement. Where many rows can share one
//! owner, as posts share an author, one grouped subquery counts for all owners instead.

use filters_core::tree::{Relation, Test};
use sea_query::{Expr, Func};

use super::{Frame, Lowering, RowRef, all, complement, pairwise_equal};
use crate::dialect::constant;
use crate::dialect::scalar::{Repr, Scalar};

pub(crate) fn count_star() -> Expr {
    Expr::cust("COUNT(*)")
}

impl Lowering<'_> {
    /// `repeats` tells whether the statement can meet `owner` more than once.
    pub(super) fn count_test(
        &mut self,
        owner: &RowRef,
        relation: &'static Relation,
        test: &Test,
        repeats: bool,
    ) -> Expr {
        if !repeats {
            let count = Scalar::new(self.correlated_count(owner, relation), Repr::Int);
            return self.compare(count, test);
        }
        let rows = self.related_rows(relation);
        let passes = self.compare(Scalar::new(count_star(), Repr::Int), test);
        // An owner with no rows has no group. So if a count of 0 passes, look for those that fail.
        if test.holds_without_row() {
            complement(self.semi_join(owner, rows.having(complement(passes))))
        } else {
            self.semi_join(owner, rows.having(passes))
        }
    }

    /// The number as a value, to sort or to group by.
    pub(super) fn count_value(
        &mut self,
        frame: &mut Frame,
        owner: &RowRef,
        relation: &'static Relation,
    ) -> Scalar {
        let is_joined_row = owner.presence.is_some();
        if !is_joined_row {
            return Scalar::new(self.correlated_count(owner, relation), Repr::Int);
        }
        let counts = match frame.joined(owner, relation) {
            Some(counts) => counts,
            None => self.join_counts(frame, owner, relation),
        };
        let count = Func::coalesce([counts.col(count_column(&counts)), constant(0)]);
        Scalar::new(count.into(), Repr::Int)
    }

    pub(super) fn correlated_count(&mut self, owner: &RowRef, relation: &'static Relation) -> Expr {
        self.related_rows(relation).correlated(owner, count_star())
    }

    /// Joins a derived table that has the count for each owner that has any rows.
    fn join_counts(
        &mut self,
        frame: &mut Frame,
        owner: &RowRef,
        relation: &'static Relation,
    ) -> RowRef {
        let mut rows = self.related_rows(relation);
        rows.group_by_owner();
        let counts = self.new_row();
        rows.select.expr_as(count_star(), count_column(&counts));
        let (table, keys) = rows.into_table_of_owners(&counts);
        let on = all(pairwise_equal(keys, owner.columns(relation.owner_key())));
        frame.join_relation(owner, relation, counts.clone(), table, on);
        counts
    }
}

fn count_column(counts: &RowRef) -> String {
    format!("{}_count", counts.alias)
}
