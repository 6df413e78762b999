//! Compares and sorts enums in the order of their Rust variants, which no database knows.

use filters_core::__private::OrderOp;
use filters_core::tree::{Enum, Kind, Op, Value, Variant};
use sea_query::{CaseStatement, Expr, ExprTrait};

use super::{Lowering, unsupported};
use crate::dialect::constant;
use crate::dialect::scalar::{Repr, Scalar};

impl Lowering<'_> {
    /// Turns a comparison such as `priority__gte=high` into the list of the variants that pass it,
    /// which can use an index.
    pub(super) fn enum_range(
        &self,
        value: Scalar,
        choices: &'static Enum,
        op: OrderOp,
        low: &Value,
        high: &Value,
    ) -> Expr {
        let (Value::Enum(low), Value::Enum(high)) = (low, high) else { return unsupported() };
        let low = low.position();
        let high = high.position();
        let mut passing = Vec::new();
        for variant in choices.variants() {
            let position = variant.position();
            let passes = match op {
                OrderOp::Gt => position > low,
                OrderOp::Gte => position >= low,
                OrderOp::Lt => position < high,
                OrderOp::Lte => position <= high,
                OrderOp::Between => (low..=high).contains(&position),
                OrderOp::NotBetween => !(low..=high).contains(&position),
            };
            if passes {
                passing.push(Value::Enum(variant));
            }
        }
        self.one_of(value, Kind::Enum(choices), Op::In, &passing)
    }

    /// The position of `value` among `variants`, to sort by. A stored value that is none of them
    /// comes last, and NULL stays NULL.
    pub(crate) fn enum_rank(
        &self,
        value: &Scalar,
        variants: impl IntoIterator<Item = &'static Variant>,
    ) -> Scalar {
        let mut case = CaseStatement::new();
        let mut rank: i32 = 0;
        for variant in variants {
            let is_variant = self.dialect.equals(value.clone(), Op::Eq, &[Value::Enum(variant)]);
            case = case.case(is_variant, constant(rank));
            rank += 1;
        }
        case = case.case(value.expr.clone().is_not_null(), constant(rank));
        Scalar::new(case.into(), Repr::Int)
    }
}
