//! Keyset pagination: the condition for the rows that come after a cursor.

use filters_core::tree::{Key, Kind, Op, SortKey, Subject, Value};
use sea_query::{BinOper, Expr, ExprTrait, Func, NullOrdering, Query};

use super::order::OrderTerm;
use super::{Frame, Joins, Lowering, any, restrict, table_of};
use crate::dialect::constant;
use crate::dialect::scalar::{Repr, Scalar};

/// A cursor as SQL.
pub(crate) struct Keyset {
    /// A value for each term of the order, with `None` for NULL.
    pub(crate) values: Vec<Option<Expr>>,
    /// Whether the row that has these values is wanted too.
    pub(crate) is_inclusive: bool,
}

impl Lowering<'_> {
    /// The condition that a row comes after `keyset` in the order of `terms`.
    pub(crate) fn after(&self, terms: &[OrderTerm], keyset: Keyset) -> Expr {
        let Some(first) = terms.first() else { return constant(keyset.is_inclusive) };

        // `a >= x` follows from the exact condition, but it gives the planner a place in the index
        // to start from. And postgres_fdw sends it to a shard, unlike a comparison of rows.
        let nulls_follow = first.nulls == Some(NullOrdering::Last);
        let start = match &keyset.values[0] {
            Some(value) if terms.len() > 1 && !nulls_follow => {
                Some(first.value.expr.clone().binary(first.at_or_after(), value.clone()))
            }
            _ => None,
        };

        let is_one_range =
            terms.iter().all(|term| !term.may_be_null() && term.descending == first.descending);
        let exact = if is_one_range && self.dialect.compares_rows_by_index() {
            compare_rows(terms, keyset)
        } else {
            self.compare_term_by_term(terms, keyset)
        };
        match start {
            Some(start) => start.and(exact),
            None => exact,
        }
    }

    /// `a > x OR (a = x AND (b > y OR …))`, which also works with NULLs and mixed directions.
    fn compare_term_by_term(&self, terms: &[OrderTerm], keyset: Keyset) -> Expr {
        // It is built from the last term outward. `on_tie` is what a row must meet if it is level
        // with the cursor in all earlier terms. `None` means that no such row is wanted.
        let mut on_tie = keyset.is_inclusive.then(|| constant(true));
        for (term, position) in terms.iter().zip(keyset.values).rev() {
            on_tie = self.after_in_term(term, position, on_tie);
        }
        on_tie.unwrap_or_else(|| constant(false))
    }

    /// Whether a row is past `position` in this term, or is level with it and meets `on_tie`.
    /// `None` if no row can be.
    fn after_in_term(
        &self,
        term: &OrderTerm,
        position: Option<Expr>,
        on_tie: Option<Expr>,
    ) -> Option<Expr> {
        let value = || term.value.expr.clone();
        let is_null = || self.dialect.is_null(term.value.clone());
        let mut alternatives = Vec::new();
        let is_level = match position {
            Some(position) => {
                alternatives.push(value().binary(term.after(), position.clone()));
                if term.nulls == Some(NullOrdering::Last) {
                    alternatives.push(is_null());
                }
                value().eq(position)
            }
            None => {
                if term.nulls == Some(NullOrdering::First) {
                    alternatives.push(value().is_not_null());
                }
                is_null()
            }
        };
        if let Some(on_tie) = on_tie {
            alternatives.push(is_level.and(on_tie));
        }
        if alternatives.is_empty() { None } else { Some(any(alternatives)) }
    }

    /// Brings a cursor's key up to date. `literal` is that key as SQL, which is returned as it is
    /// for all but one kind of column.
    ///
    /// MariaDB sorts an ENUM by position, and adding a label can move the others. Only a row can
    /// tell where a label is now, so this asks one, and falls back on the cursor if there is none.
    pub(crate) fn current_key(&mut self, sort_key: &SortKey, key: &Key, literal: Expr) -> Expr {
        let path = sort_key.path();
        let (Subject::Field(field), Key::Text(key)) = (path.subject(), key) else { return literal };
        let schema = match path.via().last() {
            Some(relation) => relation.target(),
            None if self.is_own_table => self.tree.schema(),
            // The struct of a caller's statement need not name a real table.
            None => return literal,
        };
        let has_labels = matches!(field.kind(), Kind::Enum(_) | Kind::Text);
        if !has_labels || field.is_json() || sort_key.ignores_case() {
            return literal;
        }
        let mut frame = Frame::new(self.new_row(), Joins::None);
        let value = self.scalar(&frame.row, field, path.subject());
        let Some(label) = self.dialect.label_behind_position(&value, key) else { return literal };

        let mut conditions = self.visible(&mut frame, schema);
        let as_text = Scalar::new(value.expr.clone(), Repr::Text);
        conditions.push(self.dialect.equals(as_text, Op::Eq, &[Value::Text(label.to_owned())]));
        let mut lookup = Query::select();
        lookup.expr(self.dialect.sorted(value).expr);
        lookup.from(table_of(schema).alias(frame.row.alias));
        restrict(&mut lookup, conditions);
        lookup.limit(1);
        Func::coalesce([lookup.into(), literal]).into()
    }
}

/// `(a, b) > (x, y)`, for terms that cannot be NULL and all have one direction.
fn compare_rows(terms: &[OrderTerm], keyset: Keyset) -> Expr {
    let row = Expr::tuple(terms.iter().map(|term| term.value.expr.clone()));
    let position = Expr::tuple(keyset.values.into_iter().flatten());
    let operator = if keyset.is_inclusive { terms[0].at_or_after() } else { terms[0].after() };
    row.binary(operator, position)
}

impl OrderTerm {
    /// Whether equal values sort alike in any column, as text under two collations does not.
    pub(crate) fn has_no_collation(&self) -> bool {
        matches!(self.value.repr, Repr::Int | Repr::Uuid)
    }

    pub(crate) fn may_be_null(&self) -> bool {
        self.nulls.is_some()
    }

    fn after(&self) -> BinOper {
        if self.descending { BinOper::SmallerThan } else { BinOper::GreaterThan }
    }

    fn at_or_after(&self) -> BinOper {
        if self.descending { BinOper::SmallerThanOrEqual } else { BinOper::GreaterThanOrEqual }
    }
}
