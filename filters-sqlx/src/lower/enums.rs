//! Enums in their declared order, which no database knows.

use filters_core::tree::{Enum, Kind, Op, Value, Variant};
use sea_query::{CaseStatement, Expr, ExprTrait};

use super::Lowering;
use crate::dialect::constant;
use crate::dialect::scalar::{Repr, Scalar};

impl Lowering<'_> {
    /// A comparison by order, as the list of variants that pass it, which an index can serve.
    pub(super) fn enum_range(
        &self,
        value: Scalar,
        of: &'static Enum,
        op: Op,
        bounds: &[Value],
    ) -> Expr {
        let position = |bound: Option<&Value>| {
            if let Some(Value::Enum(it)) = bound { it.position() } else { 0 }
        };
        let (low, high) = (position(bounds.first()), position(bounds.last()));
        let passes = |variant: &&Variant| match (op, variant.position()) {
            (Op::Gt, at) => at > low,
            (Op::Gte, at) => at >= low,
            (Op::Lt, at) => at < low,
            (Op::Lte, at) => at <= low,
            (_, at) => (low..=high).contains(&at) == (op == Op::Between),
        };
        let passing: Vec<_> = of.variants().iter().filter(passes).map(Value::Enum).collect();
        self.one_of(value, Kind::Enum(of), Op::In, &passing)
    }

    /// The position of `value` among `variants`. A stored value that is none of them comes last.
    pub(crate) fn enum_rank(
        &self,
        value: &Scalar,
        variants: impl IntoIterator<Item = &'static Variant>,
    ) -> Scalar {
        let is = |variant| self.dialect.equals(value.clone(), Op::Eq, &[Value::Enum(variant)]);
        let tests = variants.into_iter().map(is).chain([value.expr.clone().is_not_null()]);
        let case = tests.zip(0..).fold(CaseStatement::new(), |case, (test, rank): (_, i32)| {
            case.case(test, constant(rank))
        });
        Scalar::new(case.into(), Repr::Int)
    }
}
