//! The rows that come after a cursor.

use filters_core::tree::{Key, Kind, Op, SortKey, Subject, Value};
use sea_query::{BinOper, Expr, ExprTrait, Func, NullOrdering, Query};

use super::order::OrderTerm;
use super::{Clauses, Frame, Joins, Lowering, any, table_name};
use crate::dialect::constant;
use crate::dialect::scalar::{Repr, Scalar};

impl Lowering<'_> {
    /// A cursor's key as it would be read today. `literal` is that key as SQL.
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
        lookup.from(table_name(schema.namespace(), schema.table()).alias(frame.row.alias));
        lookup.restrict(conditions);
        lookup.limit(1);
        Func::coalesce([lookup.into(), literal]).into()
    }

    /// `position` has a value for each term, and `None` for NULL.
    pub(crate) fn after(
        &self,
        terms: &[OrderTerm],
        position: Vec<Option<Expr>>,
        inclusive: bool,
    ) -> Expr {
        let Some(first) = terms.first() else { return constant(inclusive) };
        // Implied by the rest, but it gives the planner a place in the index to start from. And
        // postgres_fdw sends it to a shard, which it does not do with a comparison of rows.
        let start = match (&position[0], first.nulls) {
            (Some(at), None | Some(NullOrdering::First)) if terms.len() > 1 => {
                Some(first.value.expr.clone().binary(first.onward(true), at.clone()))
            }
            _ => None,
        };
        let is_one_range =
            terms.iter().all(|term| term.nulls.is_none() && term.descending == first.descending);
        if is_one_range && self.dialect.compares_rows_by_index() {
            let row = Expr::tuple(terms.iter().map(|term| term.value.expr.clone()));
            let at = Expr::tuple(position.into_iter().flatten());
            let after = row.binary(first.onward(inclusive), at);
            return start.into_iter().fold(after, |after, start| start.and(after));
        }
        let mut on_tie = inclusive.then(|| constant(true));
        for (term, at) in terms.iter().zip(position).rev() {
            on_tie = term.after(at, on_tie, || self.dialect.is_null(term.value.clone()));
        }
        let after = on_tie.unwrap_or_else(|| constant(false));
        start.into_iter().fold(after, |after, start| start.and(after))
    }
}

impl OrderTerm {
    fn onward(&self, or_equal: bool) -> BinOper {
        match (self.descending, or_equal) {
            (false, false) => BinOper::GreaterThan,
            (false, true) => BinOper::GreaterThanOrEqual,
            (true, false) => BinOper::SmallerThan,
            (true, true) => BinOper::SmallerThanOrEqual,
        }
    }

    /// Past `at` in this term, or level with it and meeting `on_tie`. `None` stands for never.
    fn after(
        &self,
        at: Option<Expr>,
        on_tie: Option<Expr>,
        is_null: impl Fn() -> Expr,
    ) -> Option<Expr> {
        let value = || self.value.expr.clone();
        let mut ways = Vec::new();
        match &at {
            Some(at) => {
                ways.push(value().binary(self.onward(false), at.clone()));
                ways.extend((self.nulls == Some(NullOrdering::Last)).then(&is_null));
            }
            None => ways
                .extend((self.nulls == Some(NullOrdering::First)).then(|| value().is_not_null())),
        }
        ways.extend(on_tie.map(|rest| at.map_or_else(&is_null, |at| value().eq(at)).and(rest)));
        (!ways.is_empty()).then(|| any(ways))
    }

    /// Whether equal values sort alike in any column, as text under two collations does not.
    pub(crate) fn has_no_collation(&self) -> bool {
        matches!(self.value.repr, Repr::Int | Repr::Uuid)
    }

    pub(crate) fn may_be_null(&self) -> bool {
        self.nulls.is_some()
    }
}
