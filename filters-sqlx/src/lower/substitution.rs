//! Lowers one of a request's conditions in another form, which a page's
//! [plan](crate::statement::plan) has chosen because the database runs it faster.

use filters_core::tree::{Node, Op, Related, Value};
use sea_query::{Expr, ExprTrait, Query, SelectStatement};

use super::{
    Frame, Joins, Lowering, any, pairwise_equal, restrict, table_name, table_of, unsupported,
};
use crate::dialect::constant;
use crate::dialect::scalar::{Repr, Scalar};

/// What to lower in place of the condition at `position` among the request's
/// [`required_conditions`](super::required_conditions).
#[derive(Debug, Clone)]
pub(crate) enum Substitution {
    /// In place of an OR: only the alternatives with these indexes.
    Alternatives { position: usize, kept: Vec<usize> },
    /// In place of a condition on a many-to-many relation: a link to a row with one of these keys.
    LinkedTo { position: usize, keys: Vec<i64> },
    /// The same condition, in a form that the database tests for each listed row in turn.
    RowByRow { position: usize },
}

impl Substitution {
    pub(super) fn position(&self) -> usize {
        match *self {
            Self::Alternatives { position, .. }
            | Self::LinkedTo { position, .. }
            | Self::RowByRow { position } => position,
        }
    }
}

impl Lowering<'_> {
    pub(crate) fn substituting(self, substitution: Option<Substitution>) -> Self {
        Self { substitution, ..self }
    }

    pub(super) fn substitute(
        &mut self,
        frame: &mut Frame,
        node: &Node,
        substitution: Substitution,
    ) -> Expr {
        match (node, substitution) {
            (Node::Any(alternatives), Substitution::Alternatives { kept, .. }) => match kept[..] {
                [only] => self.required_node(frame, &alternatives[only]),
                _ => any(kept.iter().map(|&at| self.node(frame, &alternatives[at])).collect()),
            },
            (Node::Related(related), Substitution::LinkedTo { keys, .. }) => {
                self.linked_to(frame, related, &keys)
            }
            (Node::Related(related), Substitution::RowByRow { .. }) => {
                self.row_by_row(frame, related)
            }
            _ => unsupported(),
        }
    }

    /// The keys for [`Substitution::LinkedTo`]: those of the visible rows that meet the conditions.
    pub(crate) fn matching_keys(&mut self, related: &Related) -> SelectStatement {
        let relation = related.relation();
        let mut frame = Frame::new(self.new_row(), Joins::None);
        let mut conditions = self.related_rows_visible(&mut frame, relation);
        conditions.extend(self.nodes(&mut frame, related.conditions()));

        let mut select = Query::select();
        select.exprs(frame.row.columns(relation.target_key()));
        select.from(table_of(relation.target()).alias(frame.row.alias));
        restrict(&mut select, conditions);
        select
    }

    /// `(SELECT 1 FROM related … LIMIT 1) IS NOT NULL`.
    fn row_by_row(&mut self, frame: &Frame, related: &Related) -> Expr {
        let mut rows = self.related_rows(related.relation());
        let conditions = self.nodes(&mut rows.frame, related.conditions());
        rows.conditions.extend(conditions);
        // The database could turn an EXISTS into a join, and start from the related rows again.
        rows.select.limit(1);
        rows.correlated(&frame.row, constant(1)).is_not_null()
    }

    /// `EXISTS (SELECT 1 FROM link WHERE … AND link.related_id IN keys)`, which leaves out the related
    /// table.
    fn linked_to(&mut self, frame: &Frame, related: &Related, keys: &[i64]) -> Expr {
        let relation = related.relation();
        let Some(link) = relation.link() else { return unsupported() };
        if keys.is_empty() {
            return constant(false);
        }
        let row = self.new_row();
        let linked = Scalar::new(row.col(link.to_target()[0]), Repr::Int);
        let keys: Vec<Value> = keys.iter().map(|&key| Value::Int(key.into())).collect();
        let owner_key = frame.row.columns(relation.owner_key());
        let mut conditions = pairwise_equal(row.columns(link.to_owner()), owner_key);
        conditions.push(self.dialect.equals(linked, Op::In, &keys));
        conditions.extend(self.link_visible(row.clone(), relation, link));

        let mut links = Query::select();
        links.expr(constant(1));
        links.from(table_name(link.namespace(), link.table()).alias(row.alias));
        restrict(&mut links, conditions);
        Expr::exists(links)
    }
}
