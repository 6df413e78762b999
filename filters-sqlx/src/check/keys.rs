//! Holds a struct's keys and relations against its tables: that they exist, are unique, and have indexes.

use filters_core::tree::{Relation, Schema};
use sea_query::{Expr, ExprTrait, Query, SelectStatement};

use super::report::item;
use super::table::{Table, select};
use super::{Checker, SAMPLE};
use crate::dialect::constant;
use crate::lower::{alias, table_name};
use crate::{Backend, Error};

impl<DB: Backend> Checker<'_, DB> {
    pub(super) async fn primary_key(
        &mut self,
        schema: &'static Schema,
        table: &Table,
    ) -> Result<(), Error> {
        let key: Vec<_> = schema.primary_key().iter().map(|field| field.column()).collect();
        if key.iter().any(|column| table.column(column).is_none()) || table.is_unique(&key, true) {
            return Ok(());
        }
        let rows = Query::select().from(table_name(table.namespace, table.name)).take();
        let columns = key.iter().map(|&column| Expr::col((table.name, column))).collect();
        if table.is_plain || self.repeats(rows, columns).await? {
            let message = format!(
                "`{}` is not unique in `{}`, so pages can lose rows; name a unique key in `primary_key(…)`, or add a unique index",
                key.join(", "),
                table.name
            );
            self.report.error(schema.struct_name().into(), message);
        }
        Ok(())
    }

    pub(super) fn indexes(&mut self, schema: &'static Schema, table: &Table) {
        for field in schema.first_sort_fields() {
            self.wants_index(item(schema, field), table, &[field.column()], "sorting");
        }
        let searched: Vec<_> =
            schema.full_text_columns().iter().map(|field| field.column()).collect();
        if table.is_plain && !searched.is_empty() && !table.has_word_index(&searched) {
            let (item, message) = (
                schema.struct_name().into(),
                format!(
                    "`{}` has no word index; run the statements of `search_indexes`",
                    table.name
                ),
            );
            if DB::DIALECT.catalog().searches_without_index {
                self.report.missing_index(item, message);
            } else {
                self.report.error(item, message);
            }
        }
    }

    pub(super) async fn relation(
        &mut self,
        schema: &'static Schema,
        own: &Table,
        relation: &'static Relation,
    ) -> Result<(), Error> {
        let (item, related) =
            (format!("{}.{}", schema.struct_name(), relation.name()), relation.target());
        let Some(target) = self.table(related.namespace(), related.table()).await? else {
            return Ok(());
        };
        let mut is_whole = self.has_key(&item, own, relation.owner_key())
            & self.has_key(&item, &target, relation.target_key());
        if let Some(link) = relation.link() {
            let Some(middle) = self.table(link.namespace(), link.table()).await? else {
                self.report.error(
                    item,
                    format!(
                        "there is no table `{}`; name the right one in `through`",
                        link.table()
                    ),
                );
                return Ok(());
            };
            is_whole &= self.has_key(&item, &middle, link.to_owner())
                & self.has_key(&item, &middle, link.to_target());
        }
        let key = relation.target_key();
        if !is_whole || relation.is_to_many() || target.is_unique(key, true) {
            return Ok(());
        }
        // With `on(…)` or a soft delete only some rows need be unique, which no index has to promise.
        let is_of_all_rows = !relation.has_condition()
            && self.tree.access().row_conditions(related).next().is_none();
        let (rows, columns) = self.lowering().related_rows(relation).into_select();
        if target.is_plain && is_of_all_rows || self.repeats(rows, columns).await? {
            let message = format!(
                "`{}` is not unique in `{}`, so a row can repeat; make it a `has_many`, or add a unique index",
                key.join(", "),
                target.name
            );
            self.report.error(item, message);
        }
        Ok(())
    }

    fn has_key(&mut self, item: &str, table: &Table, key: &[&str]) -> bool {
        let missing: Vec<_> = key.iter().filter(|column| table.column(column).is_none()).collect();
        missing
            .iter()
            .for_each(|column| self.report.error(item.into(), table.lacks(column, "key")));
        self.wants_index(item.into(), table, key, "following it");
        missing.is_empty()
    }

    fn wants_index(&mut self, item: String, table: &Table, key: &[&str], purpose: &str) {
        let exists = key.iter().all(|column| table.column(column).is_some());
        if exists && table.is_plain && !table.has_index_on(key) {
            let message =
                format!("{purpose} needs an index on `{} ({})`", table.name, key.join(", "));
            self.report.missing_index(item, message);
        }
    }

    /// Whether two of the first `rows` agree in `columns`.
    async fn repeats(
        &mut self,
        mut rows: SelectStatement,
        columns: Vec<Expr>,
    ) -> Result<bool, Error> {
        let mut twice = Query::select();
        for (at, column) in columns.into_iter().enumerate() {
            rows.and_where(column.clone().is_not_null()).expr_as(column, alias::added_column(at));
            twice.group_by_col(alias::added_column(at));
        }
        twice.expr(constant("twice")).from_subquery(rows.limit(SAMPLE).take(), "_rows");
        twice.and_having(Expr::cust("COUNT(*) > 1")).limit(1);
        Ok(!select::<DB>(self.connection, &twice).await?.is_empty())
    }
}
