//! Aggregate functions, and *rollups*: the fields that hold an aggregate of related rows.

use filters_core::tree::{Aggregate, Kind, Rollup};
use sea_query::{Expr, ExprTrait, Func, Order};

use super::{Lowering, RowRef, count_star, field_value};
use crate::dialect::constant;
use crate::dialect::scalar::{Repr, Scalar};

impl Lowering<'_> {
    /// Applies `function` to `value`, which has the kind `kind`. A sum of integers is as wide as
    /// the database makes it.
    pub(crate) fn aggregate(&self, function: Aggregate, value: Scalar, kind: Kind) -> Scalar {
        let double = |number| self.dialect.double(number);
        match function {
            Aggregate::Count => count(),
            Aggregate::Sum if matches!(kind, Kind::F32 | Kind::F64) => {
                Scalar::new(double(sum_or_zero(double(value.expr))), Repr::Double)
            }
            Aggregate::Sum => Scalar::new(sum_or_zero(value.expr), Repr::Decimal),
            // Without the cast, MariaDB would round the mean of integers to four decimals.
            Aggregate::Avg => Scalar::new(Func::avg(double(value.expr)).into(), Repr::Double),
            Aggregate::Min => value.map(|value| Func::min(value).into()),
            Aggregate::Max => value.map(|value| Func::max(value).into()),
            _ => Scalar::new(Expr::null(), Repr::Int),
        }
    }

    /// A rollup of `owner`, to compare and to sort by.
    pub(super) fn rollup(&mut self, owner: &RowRef, rollup: &Rollup) -> Scalar {
        let (rows, related) = self.rows_along(&rollup.relations());
        let aggregate = self.rollup_aggregate(&related, rollup);
        let value = aggregate.map(|aggregate| rows.correlated(owner, aggregate));
        // A missing owner's rollup is NULL like its other fields, and not 0.
        match owner.is_present() {
            Some(is_present) => value.only_if(is_present),
            None => value,
        }
    }

    /// A rollup of `owner`, in the form that sqlx can read into its field.
    pub(crate) fn shown_rollup(&mut self, owner: &RowRef, rollup: &Rollup) -> Expr {
        let function = rollup.function();
        let (Some(field), Aggregate::Min | Aggregate::Max) = (rollup.of(), function) else {
            return self.rollup(owner, rollup).expr;
        };
        let (mut rows, related) = self.rows_along(&rollup.relations());
        let stored = field_value(&related, field);
        let compared = self.dialect.column(stored.clone(), field.kind(), field.storage());
        if compared.expr == stored {
            let extreme = self.aggregate(function, compared, field.kind());
            return rows.correlated(owner, extreme.expr);
        }
        // The value is converted to be compared, and the field cannot be read from that form. So
        // this finds the row with the extreme value, and selects its column as it is stored.
        rows.conditions.push(compared.expr.clone().is_not_null());
        let direction = if function == Aggregate::Min { Order::Asc } else { Order::Desc };
        rows.select.order_by_expr(compared.expr, direction).limit(1);
        rows.correlated(owner, stored)
    }

    /// The aggregate call of a rollup, over `related`.
    fn rollup_aggregate(&self, related: &RowRef, rollup: &Rollup) -> Scalar {
        let Some(field) = rollup.of() else { return count() };
        let value = self.dialect.column(field_value(related, field), field.kind(), field.storage());
        let aggregate = self.aggregate(rollup.function(), value, field.kind());
        // The rollup's own field is a 64-bit integer.
        let is_integer = matches!(field.kind(), Kind::Int(_) | Kind::UInt(_));
        if rollup.function() == Aggregate::Sum && is_integer {
            return Scalar::new(self.dialect.narrowed_sum(aggregate.expr), Repr::Int);
        }
        aggregate
    }
}

fn count() -> Scalar {
    Scalar::new(count_star(), Repr::Int)
}

fn sum_or_zero(number: Expr) -> Expr {
    Func::coalesce([Func::sum(number).into(), constant(0)]).into()
}
