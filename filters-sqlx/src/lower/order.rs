//! Lowers sort keys, and writes ORDER BY.

use std::borrow::Borrow;

use filters_core::tree::{Field, Kind, Relation, SortKey, Subject};
use sea_query::{Expr, ExprTrait, Func, NullOrdering, Order, SelectStatement};

use super::{Frame, Joins, Lowering};
use crate::dialect::constant;
use crate::dialect::scalar::{Repr, Scalar};

/// A sort key as SQL, with its direction.
#[derive(Debug, Clone)]
pub(crate) struct OrderTerm {
    pub(crate) value: Scalar,
    pub(crate) descending: bool,
    /// Where the NULLs go. `None` if the value cannot be NULL.
    pub(crate) nulls: Option<NullOrdering>,
    /// The field of the listed row, if the value is just its column.
    pub(crate) column: Option<&'static Field>,
}

/// Which way rows are read. The page before a cursor is read backward, and then turned around.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Direction {
    Forward,
    Backward,
}

/// One item of an ORDER BY clause, in a form that the database accepts.
pub(crate) struct OrderItem {
    pub(crate) value: Expr,
    pub(crate) descending: bool,
    pub(crate) nulls: Option<NullOrdering>,
}

impl Lowering<'_> {
    /// The request's whole order, which ends in the primary key.
    pub(crate) fn terms(&mut self, frame: &mut Frame, direction: Direction) -> Vec<OrderTerm> {
        self.terms_of(frame, self.tree.order(), direction)
    }

    pub(crate) fn terms_of(
        &mut self,
        frame: &mut Frame,
        keys: impl IntoIterator<Item = impl Borrow<SortKey>>,
        direction: Direction,
    ) -> Vec<OrderTerm> {
        keys.into_iter().map(|key| self.term(frame, key.borrow(), direction)).collect()
    }

    pub(crate) fn term(
        &mut self,
        frame: &mut Frame,
        key: &SortKey,
        direction: Direction,
    ) -> OrderTerm {
        let path = key.path();
        let value = self.sort_value(frame, path.via(), key);

        let is_reversed = direction == Direction::Backward;
        let descending = key.is_descending() != is_reversed;
        let nulls_first = key.nulls_first() != is_reversed;
        let nulls = if !is_nullable(key) {
            None
        } else if nulls_first {
            Some(NullOrdering::First)
        } else {
            Some(NullOrdering::Last)
        };

        let is_own_column = path.via().is_empty() && matches!(value.expr, Expr::Column(_));
        let column = if is_own_column { path.subject().column() } else { None };
        OrderTerm { value, descending, nulls, column }
    }

    pub(crate) fn order_by(&self, select: &mut SelectStatement, terms: Vec<OrderTerm>) {
        for OrderItem { value, descending, nulls } in self.order_items(terms) {
            let order = if descending { Order::Desc } else { Order::Asc };
            match nulls {
                Some(nulls) => select.order_by_expr_with_nulls(value, order, nulls),
                None => select.order_by_expr(value, order),
            };
        }
    }

    pub(crate) fn order_items(&self, terms: Vec<OrderTerm>) -> Vec<OrderItem> {
        let mut items = Vec::with_capacity(terms.len());
        for OrderTerm { value, descending, nulls, .. } in terms {
            if self.dialect.has_nulls_last() {
                items.push(OrderItem { value: value.expr, descending, nulls });
                continue;
            }
            // Here NULL is the lowest value. To make it the highest takes a sort by `IS NULL`
            // first, which keeps an index from being used. So that is added only where needed.
            let as_highest = if descending { NullOrdering::First } else { NullOrdering::Last };
            if nulls == Some(as_highest) {
                let is_null = value.expr.clone().is_null();
                items.push(OrderItem { value: is_null, descending, nulls: None });
            }
            items.push(OrderItem { value: value.expr, descending, nulls: None });
        }
        items
    }

    /// The value to sort by. `via` is the part of the key's path that is left to follow.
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
        if let [relation, further @ ..] = via
            && frame.joins == Joins::None
        {
            let mut rows = self.related_rows(relation);
            let inner = self.sort_value(&mut rows.frame, further, key);
            let value = inner.map(|inner| rows.correlated(&frame.row, inner));
            // A missing row has no related rows, so their count is 0 and not NULL.
            if matches!(subject, Subject::Count(_)) {
                return value.map(|count| Func::coalesce([count, constant(0)]).into());
            }
            return value;
        }

        let row = self.join_path(frame, via);
        if let Subject::Count(relation) = subject {
            return self.count_value(frame, &row, relation);
        }
        let Some(field) = subject.column() else { return Scalar::new(Expr::null(), Repr::Int) };
        let mut value = self.scalar(&row, field, subject);
        if let Kind::Enum(choices) = subject.kind()
            && choices.is_ordered()
        {
            return self.enum_rank(&value, choices.variants());
        }
        if key.ignores_case() {
            value = value.map(|text| Func::lower(text).into());
        }
        self.dialect.sorted(value)
    }
}

/// Whether a sort key can be NULL. A related row's field can, since that row may be missing.
pub(crate) fn is_nullable(key: &SortKey) -> bool {
    let Some(field) = key.path().subject().column() else { return false };
    field.is_nullable() || field.is_json() || !key.path().via().is_empty()
}
