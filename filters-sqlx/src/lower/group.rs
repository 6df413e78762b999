//! The values that each row contributes to a facet or a grouping.

use filters_core::__private::Bucket;
use filters_core::tree::{Field, Kind, Node, Relation, Subject};
use sea_query::{Expr, TableRef};

use super::value::json_place;
use super::{Frame, Lowering, RowRef, alias, all, field_value, pairwise_equal};
use crate::dialect::scalar::{Repr, Scalar};
use crate::dialect::{JsonType, MEMBER, constant};

impl Lowering<'_> {
    /// The value of `subject` at the end of `via`.
    ///
    /// Each to-many relation and each array on the way is joined, so that the frame's row repeats
    /// once for each of its values. `on_related` has the conditions that the rows of each to-many
    /// relation must meet, in the order of the path.
    pub(crate) fn each_value(
        &mut self,
        frame: &mut Frame,
        via: &[&'static Relation],
        subject: &Subject,
        on_related: &[Vec<Node>],
    ) -> Scalar {
        let to_one_steps = via.iter().take_while(|relation| !relation.is_to_many()).count();
        let (to_one, rest) = via.split_at(to_one_steps);
        let owner = self.join_path(frame, to_one);
        let [to_many, beyond @ ..] = rest else {
            return self.each_own_value(frame, &owner, subject);
        };
        // A row with no owner has no values either, so it need not be kept.
        frame.make_joins_inner(to_one);

        // The rest of the path goes into a derived table of owners' keys and values.
        let mut rows = self.related_rows(to_many);
        let table = self.new_row();
        let (conditions, on_further) = match on_related {
            [conditions, on_further @ ..] => (&conditions[..], on_further),
            [] => (&[][..], on_related),
        };
        for node in conditions {
            rows.conditions.push(self.required_node(&mut rows.frame, node));
        }
        let inner_value = self.each_value(&mut rows.frame, beyond, subject, on_further);
        let (mut select, inner_keys) = rows.into_select();

        // Its column 0 is the value, and the key's columns follow.
        let mut keys = Vec::new();
        for (position, key) in (1..).zip(inner_keys) {
            let name = alias::column(&table.alias, position);
            select.expr_as(key, name.clone());
            keys.push(table.col(name));
        }
        let value_name = alias::column(&table.alias, 0);
        select.expr_as(inner_value.expr, value_name.clone());
        let value = Scalar::new(table.col(value_name), inner_value.repr);

        let on = all(pairwise_equal(keys, owner.columns(to_many.owner_key())));
        let derived = TableRef::SubQuery(Box::new(select), table.alias.clone());
        frame.join_table(table, derived, on);
        value
    }

    /// `value` as the key of a group. Values that `eq` takes for the same share a group, and so do
    /// the dates in one `bucket`.
    pub(crate) fn group_key(&self, value: Scalar, kind: Kind, bucket: Option<Bucket>) -> Scalar {
        let Some(bucket) = bucket else {
            return self.dialect.grouped(self.in_one_spelling(value, kind));
        };
        let day = if kind.is_timestamp() { self.local_day(value, self.tree.zone()) } else { value };
        self.dialect.first_day(day, bucket)
    }

    /// [`each_value`](Self::each_value) at the end of the path.
    fn each_own_value(&mut self, frame: &mut Frame, row: &RowRef, subject: &Subject) -> Scalar {
        if let Subject::Count(relation) = subject {
            return self.count_value(frame, row, relation);
        }
        let Some(field) = subject.column() else { return Scalar::new(Expr::null(), Repr::Int) };
        if let Kind::Array(&element) = subject.kind() {
            return self.each_element(frame, row, field, subject, element);
        }
        self.scalar(row, field, subject)
    }

    /// Joins a table function that has a row for each element of an array.
    fn each_element(
        &self,
        frame: &mut Frame,
        row: &RowRef,
        field: &Field,
        subject: &Subject,
        element: Kind,
    ) -> Scalar {
        let member = self.row(MEMBER.into());
        if let Some(arrays) = self.dialect.native_arrays()
            && !field.is_json()
        {
            let (function, value) = arrays.elements(field_value(row, field));
            frame.join_table(
                member,
                TableRef::FunctionCall(function, MEMBER.into()),
                constant(true),
            );
            return self.dialect.column(value, element, field.storage());
        }
        let json = json_place(row, field, subject);
        let (function, value) = self.dialect.json_elements(&json, element);
        let is_array = self.dialect.json_is(&json, JsonType::Array);
        frame.join_table(member, TableRef::FunctionCall(function, MEMBER.into()), is_array);
        value
    }
}
