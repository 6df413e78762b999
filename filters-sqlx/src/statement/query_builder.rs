//! Appends a filter's conditions or sort keys to a caller's `sqlx::QueryBuilder`.

use filters_core::tree::Tree;
use sea_query::{DynIden, Expr, NullOrdering};
use sqlx::{Arguments, Execute, QueryBuilder};

use super::arguments;
use crate::dialect::Dialect;
use crate::dialect::sql::Sql;
use crate::lower::order::{Direction, OrderItem};
use crate::lower::{Frame, Joins, Lowering, all};
use crate::{Backend, Error};

/// Lowers a part of a request, and writes it after the builder's text.
type WritePart<'f> = dyn Fn(Lowering<'_>, &mut Sql) -> Result<(), Error> + 'f;

pub(crate) fn push_condition<DB: Backend>(
    tree: &Tree,
    builder: &mut QueryBuilder<DB>,
    alias: DynIden,
) -> Result<(), Error> {
    append(builder, tree, &|mut lowering, sql| {
        let conditions = lowering.conditions_on(alias.clone())?;
        let in_parentheses = Expr::tuple([all(conditions)]);
        DB::DIALECT.renderer().write_expr(&in_parentheses, sql);
        Ok(())
    })
}

pub(crate) fn push_order<DB: Backend>(
    tree: &Tree,
    builder: &mut QueryBuilder<DB>,
    alias: DynIden,
) -> Result<(), Error> {
    append(builder, tree, &|mut lowering, sql| {
        lowering.avoid(&alias);
        let mut frame = Frame::new(lowering.row(alias.clone()), Joins::None);
        let terms = lowering.terms(&mut frame, Direction::Forward);
        lowering.require_no_failure()?;
        write_order(DB::DIALECT, &lowering.order_items(terms), sql);
        Ok(())
    })
}

/// sea-query writes sort keys only as a part of a whole statement.
fn write_order(dialect: &dyn Dialect, items: &[OrderItem], sql: &mut Sql) {
    for (position, item) in items.iter().enumerate() {
        if position > 0 {
            sql.text.push_str(", ");
        }
        dialect.renderer().write_expr(&item.value, sql);
        sql.text.push_str(if item.descending { " DESC" } else { " ASC" });
        match item.nulls {
            Some(NullOrdering::First) => sql.text.push_str(" NULLS FIRST"),
            Some(NullOrdering::Last) => sql.text.push_str(" NULLS LAST"),
            None => {}
        }
    }
}

/// Appends what `write` writes. If that fails, the builder is left as it was.
///
/// `push_bind` can neither number a placeholder on SQLite nor report an error. So this takes the
/// builder apart, and makes a new one.
fn append<DB: Backend>(
    builder: &mut QueryBuilder<DB>,
    tree: &Tree,
    write: &WritePart<'_>,
) -> Result<(), Error> {
    let text = builder.sql().as_str().to_owned();
    let earlier = builder.build().take_arguments().map_err(sqlx::Error::Encode)?;
    let earlier = earlier.unwrap_or_default();
    // `reset` goes back to the text that a builder was made with, and must still do so afterwards.
    let initial_length = builder.reset().sql().as_str().len();
    let mut rebuild = |text: &str, arguments: DB::Arguments| {
        let (initial, pushed) = text.split_at(initial_length);
        *builder = QueryBuilder::with_arguments(initial, arguments);
        builder.push(pushed);
    };

    match continued::<DB>(text.clone(), earlier.clone(), tree, write) {
        Ok((longer_text, all_arguments)) => {
            rebuild(&longer_text, all_arguments);
            Ok(())
        }
        Err(error) => {
            rebuild(&text, earlier);
            Err(error)
        }
    }
}

fn continued<DB: Backend>(
    text: String,
    earlier: DB::Arguments,
    tree: &Tree,
    write: &WritePart<'_>,
) -> Result<(String, DB::Arguments), Error> {
    let mut sql = Sql::continuing(DB::DIALECT.syntax(), text, earlier.len())?;
    write(Lowering::new(DB::DIALECT, tree).after_binds(earlier.len()), &mut sql)?;
    arguments::bind::<DB>(sql, Some(earlier))
}
