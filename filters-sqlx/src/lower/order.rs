//! ORDER BY.

use std::borrow::Borrow;

use filters_core::tree::{Field, Kind, Relation, SortKey, Subject};
use sea_query::{Expr, ExprTrait, Func, NullOrdering};

use super::{Clauses, Frame, Joins, Lowering};
use crate::dialect::constant;
use crate::dialect::scalar::{Repr, Scalar};

/// A sort key as SQL.
#[derive(Debug, Clone)]
pub(crate) struct OrderTerm {
    pub(crate) value: Scalar,
    pub(crate) descending: bool,
    /// `None` if it cannot be NULL.
    pub(crate) nulls: Option<NullOrdering>,
    /// The field of the listed row, if the value is just its column.
    pub(crate) column: Option<&'static Field>,
}

impl Lowering<'_> {
    /// `reversed` gives the order that a backward cursor reads in.
    pub(crate) fn terms(&mut self, frame: &mut Frame, reversed: bool) -> Vec<OrderTerm> {
        self.terms_of(frame, self.tree.order(), reversed)
    }

    pub(crate) fn terms_of(
        &mut self,
        frame: &mut Frame,
        keys: impl IntoIterator<Item = impl Borrow<SortKey>>,
        reversed: bool,
    ) -> Vec<OrderTerm> {
        let mut terms = Vec::new();
        for key in keys {
            let key: &SortKey = key.borrow();
            let path = key.path();
            let value = self.sort_value(frame, path.via(), key);
            let first = if key.nulls_first() == reversed {
                NullOrdering::Last
            } else {
                NullOrdering::First
            };
            let (descending, nulls) =
                (key.is_descending() != reversed, is_nullable(key).then_some(first));
            let is_column = path.via().is_empty() && matches!(value.expr, Expr::Column(_));
            let column = path.subject().column().filter(|_| is_column);
            terms.push(OrderTerm { value, descending, nulls, column });
        }
        terms
    }

    pub(crate) fn order_by(&self, out: &mut impl Clauses, terms: Vec<OrderTerm>) {
        for OrderTerm { value, descending, mut nulls, .. } in terms {
            // The extra key costs the index, so it is added only to move NULLs.
            if nulls.is_some() && !self.dialect.has_nulls_last() {
                let highest = if descending { NullOrdering::First } else { NullOrdering::Last };
                if nulls.take() == Some(highest) {
                    out.order_by(value.expr.clone().is_null(), descending, None);
                }
            }
            out.order_by(value.expr, descending, nulls);
        }
    }

    fn sort_value(
        &mut self,
        frame: &mut Frame,
        via: &[&'static Relation],
        key: &SortKey,
    ) -> Scalar {
        if key.is_relevance() {
            return Scalar::new(self.relevance(frame), Repr::Double);
        }
        let subject = key.path().subject();
        if let ([relation, further @ ..], Joins::None) = (via, frame.joins) {
            let mut rows = self.rows(relation);
            let value = self
                .sort_value(&mut rows.frame, further, key)
                .map(|value| rows.correlated(&frame.row, value));
            return match subject {
                Subject::Count(_) => value.map(|count| Func::coalesce([count, constant(0)]).into()),
                _ => value,
            };
        }
        let row = self.join_path(frame, via);
        match (subject, subject.column()) {
            (Subject::Count(relation), _) => {
                Scalar::new(self.count(frame, &row, relation), Repr::Int)
            }
            (_, Some(field)) => {
                let value = self.scalar(&row, field, subject);
                if let Kind::Enum(of) = subject.kind()
                    && of.is_ordered()
                {
                    return self.enum_rank(&value, of.variants());
                }
                let lower = |text| Func::lower(text).into();
                self.dialect.sorted(if key.ignores_case() { value.map(lower) } else { value })
            }
            _ => Scalar::new(Expr::null(), Repr::Int),
        }
    }
}

pub(crate) fn is_nullable(key: &SortKey) -> bool {
    let may_be_null =
        |field: &Field| field.is_nullable() || field.is_json() || !key.path().via().is_empty();
    key.path().subject().column().is_some_and(may_be_null)
}
