//! Holds a struct's fields against its table.

use filters_core::tree::{Field, Hook, Schema};
use sea_query::{Expr, Order, Query};

use super::report::item;
use super::table::{Table, select};
use super::{Checker, SAMPLE, types, values};
use crate::lower::{field_value, table_name};
use crate::{Backend, Error};

impl<DB: Backend> Checker<'_, DB> {
    pub(super) async fn fields(
        &mut self,
        schema: &'static Schema,
        table: &Table,
    ) -> Result<(), Error> {
        let (engine, mut sampled) = (DB::DIALECT.catalog().engine, Vec::new());
        for field in schema.fields().filter(|field| schema.rollup(field).is_none()) {
            let is_named = self.named.iter().any(|it| std::ptr::eq(*it, field));
            if !is_named && self.is_out_of_reach(schema, field) {
                continue;
            }
            let is_compared = is_named || schema.compares(field);
            let is_read = schema.row_fields().any(|(_, it)| std::ptr::eq(it, field));
            let column = match (field.hook(), table.column(field.column())) {
                (Some(Hook::Computed(_)), _) => {
                    self.computed(schema, field).await?;
                    continue;
                }
                (None, Some(column)) if is_compared || is_read => column,
                (None, None) if is_compared || is_read && !schema.needs_all_columns() => {
                    self.report.error(item(schema, field), table.lacks(field.column(), "column"));
                    continue;
                }
                _ => continue,
            };
            if column.is_nullable && field.refuses_null() {
                let message = format!(
                    "the column `{}` can be NULL; make the field an `Option`, or the column NOT NULL",
                    field.column()
                );
                self.report.error(item(schema, field), message);
            }
            match is_compared.then(|| types::mismatch(engine, field, column)) {
                Some(Some(message)) => self.report.error(item(schema, field), message),
                Some(None) if values::is_worth_sampling(engine, field, column) => {
                    sampled.push(field)
                }
                _ => {}
            }
        }
        self.sample(schema, table, &sampled).await
    }

    /// Only the database can say whether an `expr` makes sense.
    async fn computed(&mut self, schema: &'static Schema, field: &Field) -> Result<(), Error> {
        let probe = {
            let value = field_value(&self.lowering().row(schema.table().into()), field);
            Query::select()
                .expr(value)
                .from(table_name(schema.namespace(), schema.table()))
                .limit(0)
                .take()
        };
        match select::<DB>(self.connection, &probe).await {
            Err(Error::Database(sqlx::Error::Database(refusal))) => {
                self.report
                    .error(item(schema, field), format!("its `expr` fails: {}", refusal.message()));
                Ok(())
            }
            result => result.map(drop),
        }
    }

    /// Reads the first and the last rows, since a change of writer shows at one end.
    async fn sample(
        &mut self,
        schema: &'static Schema,
        table: &Table,
        fields: &[&'static Field],
    ) -> Result<(), Error> {
        let (engine, mut unjudged) = (DB::DIALECT.catalog().engine, vec![true; fields.len()]);
        let key: Vec<_> = schema.primary_key().iter().map(|field| field.column()).collect();
        let ends = match key.first().filter(|first| table.has_index_on(&[first])) {
            _ if fields.is_empty() => vec![],
            Some(&first) => vec![Some((first, Order::Asc)), Some((first, Order::Desc))],
            None => vec![None],
        };
        for end in ends {
            let mut rows = Query::select();
            for field in fields {
                let column = Expr::col((table.name, field.column()));
                rows.expr((DB::DIALECT.catalog().sampled)(column));
            }
            rows.from(table_name(table.namespace, table.name)).limit(SAMPLE);
            end.map(|(column, direction)| rows.order_by((table.name, column), direction));
            for row in select::<DB>(self.connection, &rows).await? {
                for ((field, stored), unjudged) in fields.iter().zip(&row).zip(&mut unjudged) {
                    if let Some(message) =
                        unjudged.then(|| values::miss(engine, field, stored)).flatten()
                    {
                        self.report.error(item(schema, field), message);
                        *unjudged = false;
                    }
                }
            }
        }
        Ok(())
    }
}
