//! Checks a struct's keys: that the columns of its primary key and its relations exist, are unique
//! where they must be, and have indexes. It also checks the indexes for sorting and searching.

use filters_core::tree::{Relation, Schema};
use sea_query::{Expr, ExprTrait, Query, SelectStatement};

use super::report::field_item;
use super::table::{Table, fetch_rows};
use super::{Checker, SAMPLE_ROWS};
use crate::dialect::constant;
use crate::lower::{alias, table_name};
use crate::{Backend, Error};

impl<DB: Backend> Checker<'_, DB> {
    pub(super) async fn check_primary_key(
        &mut self,
        schema: &'static Schema,
        table: &Table,
    ) -> Result<(), Error> {
        let key: Vec<_> = schema.primary_key().iter().map(|field| field.column()).collect();
        // `check_fields` reports a missing column.
        if !table.has_columns(&key) || table.has_unique_index_within(&key) {
            return Ok(());
        }
        // A plain table must have the index. A view cannot, so it is judged by its rows.
        let rows = Query::select().from(table_name(table.namespace, table.name)).take();
        let columns = key.iter().map(|&column| Expr::col((table.name, column))).collect();
        if table.is_plain || self.has_duplicates(rows, columns).await? {
            let message = format!(
                "`{}` is not unique in `{}`, so pages can lose rows; name a unique key in `primary_key(…)`, or add a unique index",
                key.join(", "),
                table.name
            );
            self.report.error(schema.struct_name().into(), message);
        }
        Ok(())
    }

    pub(super) fn check_sort_indexes(&mut self, schema: &'static Schema, table: &Table) {
        for field in schema.first_sort_fields() {
            self.check_index(field_item(schema, field), table, &[field.column()], "sorting");
        }
    }

    pub(super) fn check_word_index(&mut self, schema: &'static Schema, table: &Table) {
        let searched: Vec<_> =
            schema.full_text_columns().iter().map(|field| field.column()).collect();
        if !table.is_plain || searched.is_empty() || table.has_word_index(&searched) {
            return;
        }
        let item = schema.struct_name().into();
        let message =
            format!("`{}` has no word index; run the statements of `search_indexes`", table.name);
        if DB::DIALECT.catalog().searches_without_index {
            self.report.missing_index(item, message);
        } else {
            self.report.error(item, message);
        }
    }

    pub(super) async fn check_relation(
        &mut self,
        schema: &'static Schema,
        owner: &Table,
        relation: &'static Relation,
    ) -> Result<(), Error> {
        let item = format!("{}.{}", schema.struct_name(), relation.name());
        let related = relation.target();
        let Some(target) = self.table(related.namespace(), related.table()).await? else {
            // This is reported when the related struct itself is checked.
            return Ok(());
        };
        let mut has_all_columns = self.check_key(&item, owner, relation.owner_key());
        has_all_columns &= self.check_key(&item, &target, relation.target_key());
        if let Some(link) = relation.link() {
            let Some(link_table) = self.table(link.namespace(), link.table()).await? else {
                let message = format!(
                    "there is no table `{}`; name the right one in `through`",
                    link.table()
                );
                self.report.error(item, message);
                return Ok(());
            };
            has_all_columns &= self.check_key(&item, &link_table, link.to_owner());
            has_all_columns &= self.check_key(&item, &link_table, link.to_target());
        }

        // What is left is to check that a to-one relation leads to at most one row.
        let key = relation.target_key();
        if !has_all_columns || relation.is_to_many() || target.has_unique_index_within(key) {
            return Ok(());
        }
        // With `on(…)` or a soft delete, the key need only be unique among some of the rows. That
        // can be so without an index, so such a relation is judged by its rows, as a view is.
        let reaches_all_rows = !relation.has_condition()
            && self.tree.access().row_conditions(related).next().is_none();
        let needs_unique_index = target.is_plain && reaches_all_rows;
        let (rows, columns) = self.lowering().related_rows(relation).into_select();
        if needs_unique_index || self.has_duplicates(rows, columns).await? {
            let message = format!(
                "`{}` is not unique in `{}`, so a row can repeat; make it a `has_many`, or add a unique index",
                key.join(", "),
                target.name
            );
            self.report.error(item, message);
        }
        Ok(())
    }

    /// Checks one of a relation's keys, and returns whether all its columns exist.
    fn check_key(&mut self, item: &str, table: &Table, key: &[&str]) -> bool {
        for column in key {
            if table.column(column).is_none() {
                self.report.error(item.into(), table.missing_column_message(column, "key"));
            }
        }
        self.check_index(item.into(), table, key, "following it");
        table.has_columns(key)
    }

    /// Reports a missing index on `key`. `purpose` starts the message, and says what would be slow.
    fn check_index(&mut self, item: String, table: &Table, key: &[&str], purpose: &str) {
        if table.has_columns(key) && table.is_plain && !table.has_index_on(key) {
            let message =
                format!("{purpose} needs an index on `{} ({})`", table.name, key.join(", "));
            self.report.missing_index(item, message);
        }
    }

    /// Whether two of the first [`SAMPLE_ROWS`] of `rows` have the same values in `columns`.
    async fn has_duplicates(
        &mut self,
        rows: SelectStatement,
        columns: Vec<Expr>,
    ) -> Result<bool, Error> {
        let statement = first_duplicate(rows, columns);
        let duplicates = fetch_rows::<DB>(self.connection, &statement).await?;
        Ok(!duplicates.is_empty())
    }
}

/// A statement that returns a row if a sample of `rows` repeats a value of `columns`. A row with a
/// NULL in one of them does not count.
fn first_duplicate(mut rows: SelectStatement, columns: Vec<Expr>) -> SelectStatement {
    let mut duplicates = Query::select();
    for (position, column) in columns.into_iter().enumerate() {
        rows.and_where(column.clone().is_not_null());
        rows.expr_as(column, alias::added_column(position));
        duplicates.group_by_col(alias::added_column(position));
    }
    rows.limit(SAMPLE_ROWS);
    // What is selected does not matter, as long as it is text, which `fetch_rows` reads.
    duplicates.expr(constant("twice")).from_subquery(rows, "_rows");
    duplicates.and_having(Expr::cust("COUNT(*) > 1")).limit(1);
    duplicates
}
