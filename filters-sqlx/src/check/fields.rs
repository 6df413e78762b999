//! Checks a struct's fields: that each has a column, that the column's type suits it, and that a
//! sample of the stored values is in the form that its filters expect.

use std::ptr;

use filters_core::tree::{Field, Hook, Schema};
use sea_query::{Expr, Order, Query, SelectStatement};

use super::report::field_item;
use super::table::{Table, fetch_rows};
use super::{Checker, SAMPLE_ROWS, types, values};
use crate::dialect::catalog::Catalog;
use crate::lower::{field_value, table_name};
use crate::{Backend, Error};

impl<DB: Backend> Checker<'_, DB> {
    pub(super) async fn check_fields(
        &mut self,
        schema: &'static Schema,
        table: &Table,
    ) -> Result<(), Error> {
        let engine = DB::DIALECT.catalog().engine;
        let mut fields_to_sample = Vec::new();
        for field in schema.fields() {
            // A rollup has no column of its own.
            if schema.rollup(field).is_some() {
                continue;
            }
            let is_named = self.named_fields.iter().any(|&named| ptr::eq(named, field));
            if !is_named && self.is_out_of_reach(schema, field) {
                continue;
            }
            match field.hook() {
                None => {}
                Some(Hook::Computed(_)) => {
                    self.check_expr(schema, field).await?;
                    continue;
                }
                // The function of `with` writes its own condition, on whatever columns it likes.
                Some(_) => continue,
            }

            let is_compared = is_named || schema.compares(field);
            let is_read = schema.row_fields().any(|(_, read)| ptr::eq(read, field));
            if !is_compared && !is_read {
                continue;
            }
            let Some(column) = table.column(field.column()) else {
                // A struct that selects all columns does not name this one in its statement.
                if is_compared || !schema.needs_all_columns() {
                    let message = table.missing_column_message(field.column(), "column");
                    self.report.error(field_item(schema, field), message);
                }
                continue;
            };
            if column.is_nullable && field.refuses_null() {
                let message = format!(
                    "the column `{}` can be NULL; make the field an `Option`, or the column NOT NULL",
                    field.column()
                );
                self.report.error(field_item(schema, field), message);
            }

            // The rules for types and values are about comparing.
            if !is_compared {
                continue;
            }
            if let Some(message) = types::mismatch(engine, field, column) {
                self.report.error(field_item(schema, field), message);
            } else if values::is_worth_sampling(engine, field, column) {
                fields_to_sample.push(field);
            }
        }
        self.check_stored_values(schema, table, &fields_to_sample).await
    }

    /// Selects a field's `expr` from no rows, since only the database can say whether it is valid.
    async fn check_expr(&mut self, schema: &'static Schema, field: &Field) -> Result<(), Error> {
        let value = field_value(&self.lowering().row(schema.table().into()), field);
        let mut probe = Query::select();
        probe.expr(value).from(table_name(schema.namespace(), schema.table())).limit(0);
        match fetch_rows::<DB>(self.connection, &probe).await {
            Ok(_) => Ok(()),
            Err(Error::Database(sqlx::Error::Database(refusal))) => {
                let message = format!("its `expr` fails: {}", refusal.message());
                self.report.error(field_item(schema, field), message);
                Ok(())
            }
            Err(other) => Err(other),
        }
    }

    /// Reads a sample of the table's rows, and reports the first wrong value of each field.
    async fn check_stored_values(
        &mut self,
        schema: &'static Schema,
        table: &Table,
        fields: &[&'static Field],
    ) -> Result<(), Error> {
        if fields.is_empty() {
            return Ok(());
        }
        let catalog = DB::DIALECT.catalog();
        let mut is_reported = vec![false; fields.len()];
        for statement in sample_statements(catalog, schema, table, fields) {
            for row in fetch_rows::<DB>(self.connection, &statement).await? {
                for (position, field) in fields.iter().enumerate() {
                    if is_reported[position] {
                        continue;
                    }
                    if let Some(message) = values::mismatch(catalog.engine, field, &row[position]) {
                        self.report.error(field_item(schema, field), message);
                        is_reported[position] = true;
                    }
                }
            }
        }
        Ok(())
    }
}

/// The statements that read `fields` from the first and the last rows of `table`. If the program
/// that writes the table has changed, the two ends will differ.
fn sample_statements(
    catalog: &Catalog,
    schema: &'static Schema,
    table: &Table,
    fields: &[&'static Field],
) -> Vec<SelectStatement> {
    let mut sample = Query::select();
    for field in fields {
        let column = Expr::col((table.name, field.column()));
        sample.expr((catalog.sampled)(column));
    }
    sample.from(table_name(table.namespace, table.name)).limit(SAMPLE_ROWS);

    let key_column = schema.primary_key().first().map(|field| field.column());
    let Some(key_column) = key_column.filter(|&column| table.has_index_on(&[column])) else {
        // With no index, finding the ends would read the whole table. So any rows will do.
        return vec![sample];
    };
    let mut first_rows = sample.clone();
    first_rows.order_by((table.name, key_column), Order::Asc);
    let mut last_rows = sample;
    last_rows.order_by((table.name, key_column), Order::Desc);
    vec![first_rows, last_rows]
}
