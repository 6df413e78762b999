//! The statement for included rows on SQLite, which gets the owners' keys as one JSON array.

use std::fmt::Write;

use sea_query::{Expr, ExprTrait, Func, Query, SelectStatement};
use serde_json::Value as Json;

use super::{Included, OWNERS};
use crate::Backend;
use crate::driver::owner_key::{KeyPart, OwnerKey};
use crate::lower::{Clauses, Frame, Joins, RowRef, all, columns, equal, table_name};
use crate::statement::row;

impl Included<'_> {
    /// The owners are one JSON array. A subquery picks the primary keys of each one's rows.
    pub(super) fn by_correlated_keys<DB: Backend>(
        &mut self,
        owners: &[OwnerKey],
    ) -> SelectStatement {
        let (relation, (array, owner)) = (self.include.relation(), owners_as_json(owners));
        let target = relation.target();
        let mut frame = Frame::new(self.lowering.new_row(), Joins::Plain);
        let (mut select, row) = (Query::select(), frame.row.clone());
        // SQLite takes a CROSS JOIN in the order that it is written.
        select.from_function(Func::cust("json_each").arg(array.to_string()), OWNERS);
        select.cross_join(table_name(target.namespace(), target.table()).alias(row.alias.clone()));

        let mut terms = Vec::new();
        if relation.is_to_many() {
            let (rows, _) = self.rows();
            let key_of = |row: &RowRef| {
                Vec::from_iter(target.primary_key().iter().map(|field| row.col(field.column())))
            };
            let picked_key = key_of(&rows.frame.row);
            let (mut picked, keys) = rows.into_select();
            picked.exprs(picked_key).and_where(all(equal(keys, owner)));
            select.and_where(Expr::tuple(key_of(&row)).in_subquery(picked));
            terms = self.terms(&mut frame);
        } else {
            let mut conditions = equal(columns(&row, relation.target_key()), owner);
            conditions.extend(self.lowering.related_rows_visible(&mut frame, relation));
            select.restrict(conditions);
        }
        frame.drain_joins_into(&mut select);

        self.lowering.select_stored(target, &row, &mut select);
        if let Some(shared) = &mut self.shared {
            shared.note_row(&row, &terms, &mut self.added);
        } else {
            select.exprs(self.lowering.rollups(target, row::computed(target), &row));
            self.lowering.order_by(&mut select, terms);
        }
        self.added.push_owner_keys::<DB>(&row, target, self.include.nested());
        self.number(Expr::col((OWNERS, "key")));
        select.exprs(self.added.columns.drain(..)).take()
    }
}

/// The array, and the parts of the key in one of its items.
fn owners_as_json(owners: &[OwnerKey]) -> (Json, Vec<Expr>) {
    let item = Expr::col((OWNERS, "value"));
    if owners.iter().all(|key| matches!(key[..], [KeyPart::Int(_) | KeyPart::Text(_)])) {
        return (owners.iter().flatten().map(|part| json(part).0).collect(), vec![item]);
    }
    let key = |key: &OwnerKey| key.iter().map(json).flat_map(<[Json; 2]>::from).collect::<Json>();
    let part = |at| {
        let template = format!("coalesce(? ->> {}, unhex(? ->> {}))", 2 * at, 2 * at + 1);
        Expr::cust_with_exprs(template, [item.clone(), item.clone()])
    };
    (owners.iter().map(key).collect(), (0..owners.first().map_or(0, Vec::len)).map(part).collect())
}

/// The value, or else its bytes in hexadecimal, which JSON has no type for.
fn json(part: &KeyPart) -> (Json, Json) {
    match part {
        KeyPart::Int(number) => ((*number).into(), Json::Null),
        KeyPart::Unsigned(number) => ((*number).into(), Json::Null),
        KeyPart::Float(bits) => (f64::from_bits(*bits).into(), Json::Null),
        KeyPart::Text(text) | KeyPart::Typed(text, _) => (text.as_str().into(), Json::Null),
        KeyPart::Bytes(bytes) => {
            let mut hex = String::new();
            bytes.iter().for_each(|byte| _ = write!(hex, "{byte:02x}"));
            (Json::Null, hex.into())
        }
    }
}
