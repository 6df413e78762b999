//! Aggregates, and the fields that hold one.

use filters_core::tree::{Aggregate, Kind, Rollup};
use sea_query::{Expr, ExprTrait, Func, Order};

use super::operator::field_value;
use super::{Lowering, RowRef};
use crate::dialect::constant;
use crate::dialect::scalar::{Repr, Scalar};

impl Lowering<'_> {
    /// `function` of `value`, which has the kind `kind`. A sum of integers is as wide as the
    /// database makes it.
    pub(crate) fn aggregate(&self, function: Aggregate, value: Scalar, kind: Kind) -> Scalar {
        let double = |number| self.dialect.double(number);
        let sum = |number| Expr::from(Func::coalesce([Func::sum(number).into(), constant(0)]));
        match (function, kind) {
            (Aggregate::Sum, Kind::F32 | Kind::F64) => {
                Scalar::new(double(sum(double(value.expr))), Repr::Double)
            }
            (Aggregate::Sum, _) => Scalar::new(sum(value.expr), Repr::Decimal),
            // MariaDB would round the mean of integers to four decimals.
            (Aggregate::Avg, _) => Scalar::new(Func::avg(double(value.expr)).into(), Repr::Double),
            (Aggregate::Min, _) => value.map(|value| Func::min(value).into()),
            (Aggregate::Max, _) => value.map(|value| Func::max(value).into()),
            _ => count(),
        }
    }

    /// A rollup of `owner`, to compare and to sort by.
    pub(super) fn rollup(&mut self, owner: &RowRef, rollup: &Rollup) -> Scalar {
        let rows = self.rows(rollup.relation());
        let value = rollup.of().map_or_else(count, |of| {
            let value =
                self.dialect.column(field_value(&rows.frame.row, of), of.kind(), of.storage());
            match (
                rollup.function(),
                self.aggregate(rollup.function(), value, of.kind()),
                of.kind(),
            ) {
                (Aggregate::Sum, sum, Kind::Int(_) | Kind::UInt(_)) => {
                    Scalar::new(self.dialect.narrowed_sum(sum.expr), Repr::Int)
                }
                (_, value, _) => value,
            }
        });
        let value = value.map(|value| rows.correlated(owner, value));
        owner
            .presence
            .into_iter()
            .fold(value, |value, key| value.only_if(owner.col(key).is_not_null()))
    }

    /// The same in the form that its field is read from.
    pub(crate) fn shown_rollup(&mut self, owner: &RowRef, rollup: &Rollup) -> Expr {
        let (Some(of), Aggregate::Min | Aggregate::Max) = (rollup.of(), rollup.function()) else {
            return self.rollup(owner, rollup).expr;
        };
        let mut rows = self.rows(rollup.relation());
        let stored = field_value(&rows.frame.row, of);
        let compared = self.dialect.column(stored.clone(), of.kind(), of.storage());
        if compared.expr == stored {
            return rows
                .correlated(owner, self.aggregate(rollup.function(), compared, of.kind()).expr);
        }
        // What is compared is a conversion, so this picks the row and reads its column.
        rows.conditions.push(compared.expr.clone().is_not_null());
        let direction = if rollup.function() == Aggregate::Min { Order::Asc } else { Order::Desc };
        rows.select.order_by_expr(compared.expr, direction).limit(1);
        rows.correlated(owner, stored)
    }
}

fn count() -> Scalar {
    Scalar::new(Expr::cust("COUNT(*)"), Repr::Int)
}
