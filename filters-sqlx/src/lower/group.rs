//! What each row gives to a grouping.

use filters_core::__private::Bucket;
use filters_core::tree::{Field, Kind, Node, Relation, Subject};
use sea_query::{Expr, TableRef};

use super::operator::{field_value, json};
use super::{Frame, Lowering, RowRef, alias, all, columns, equal};
use crate::dialect::scalar::{Repr, Scalar};
use crate::dialect::{JsonType, MEMBER, constant};

impl Lowering<'_> {
    /// The value at the end of `via`. Each to-many relation and each array on the way is joined,
    /// so that the row repeats for each of its values. `on_related` holds for the joined rows.
    pub(crate) fn spread(
        &mut self,
        frame: &mut Frame,
        via: &[&'static Relation],
        subject: &Subject,
        on_related: &[Vec<Node>],
    ) -> Scalar {
        let (to_one, rest) = via.split_at(via.iter().take_while(|it| !it.is_to_many()).count());
        let owner = self.join_path(frame, to_one);
        let [relation, beyond @ ..] = rest else {
            return match (subject, subject.column(), subject.kind()) {
                (Subject::Count(relation), ..) => {
                    Scalar::new(self.count(frame, &owner, relation), Repr::Int)
                }
                (_, Some(field), Kind::Array(element)) => {
                    self.elements(frame, &owner, field, subject, *element)
                }
                (_, Some(field), _) => self.scalar(&owner, field, subject),
                _ => Scalar::new(Expr::null(), Repr::Int),
            };
        };
        frame.require(to_one);
        let (mut rows, table) = (self.rows(relation), self.new_row());
        for node in on_related.first().into_iter().flatten() {
            rows.conditions.push(self.demanded(&mut rows.frame, node));
        }
        let value =
            self.spread(&mut rows.frame, beyond, subject, on_related.get(1..).unwrap_or_default());

        let (mut select, keys) = rows.into_select();
        let mut expose = |(at, inner): (usize, Expr)| {
            let name = alias::column(&table.alias, at);
            select.expr_as(inner, name.clone());
            table.col(name)
        };
        let on = equal(
            (1..).zip(keys).map(&mut expose).collect(),
            columns(&owner, relation.owner_key()),
        );
        let value = value.map(|value| expose((0, value)));
        frame.join_table(table.clone(), TableRef::SubQuery(Box::new(select), table.alias), all(on));
        value
    }

    /// `value` as the key of a group: one for all that `eq` takes for the same, or for its bucket.
    pub(crate) fn group_key(&self, value: Scalar, kind: Kind, bucket: Option<Bucket>) -> Scalar {
        let Some(bucket) = bucket else {
            return self.dialect.grouped(self.in_one_spelling(value, kind));
        };
        let day = if kind.is_timestamp() { self.local_day(value, self.tree.zone()) } else { value };
        self.dialect.first_day(day, bucket)
    }

    fn elements(
        &self,
        frame: &mut Frame,
        row: &RowRef,
        field: &Field,
        subject: &Subject,
        element: Kind,
    ) -> Scalar {
        let (function, value, on) = match self.dialect.native_arrays() {
            Some(arrays) if !field.is_json() => {
                let (function, value) = arrays.elements(field_value(row, field));
                (function, self.dialect.column(value, element, field.storage()), constant(true))
            }
            _ => {
                let json = json(row, field, subject);
                let (function, value) = self.dialect.json_elements(&json, element);
                (function, value, self.dialect.json_is(&json, JsonType::Array))
            }
        };
        frame.join_table(
            self.row(MEMBER.into()),
            TableRef::FunctionCall(function, MEMBER.into()),
            on,
        );
        value
    }
}
