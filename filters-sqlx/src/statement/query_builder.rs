//! Writing into a caller's `sqlx::QueryBuilder`.

use filters_core::tree::Tree;
use sea_query::{DynIden, Expr, QueryBuilder as _};
use sqlx::{Arguments, Execute, QueryBuilder};

use super::render::Sql;
use super::text::SelectText;
use crate::lower::{Frame, Joins, Lowering, all};
use crate::{Backend, Error};

pub(crate) fn push_condition<DB: Backend>(
    tree: &Tree,
    builder: &mut QueryBuilder<DB>,
    alias: DynIden,
) -> Result<(), Error> {
    let condition = Expr::tuple([all(Lowering::new(DB::DIALECT, tree).conditions_on(alias)?)]);
    append(builder, |sql| DB::Builder::default().prepare_expr(&condition, sql))
}

pub(crate) fn push_order<DB: Backend>(
    tree: &Tree,
    builder: &mut QueryBuilder<DB>,
    alias: DynIden,
) -> Result<(), Error> {
    let mut lowering = Lowering::new(DB::DIALECT, tree);
    lowering.avoid(&alias);
    let terms = lowering.terms(&mut Frame::new(lowering.row(alias), Joins::None), false);
    lowering.require_scopes()?;
    append(builder, |sql| {
        lowering.order_by(&mut SelectText::<DB::Builder>::after_order_by(sql), terms)
    })
}

/// `push_bind` can neither number a placeholder on SQLite nor report an error, so the builder is
/// taken apart and made anew, with the same text to `reset` to.
fn append<DB: Backend>(
    builder: &mut QueryBuilder<DB>,
    write: impl FnOnce(&mut Sql),
) -> Result<(), Error> {
    let text = builder.sql().as_str().to_owned();
    let earlier =
        builder.build().take_arguments().map_err(sqlx::Error::Encode)?.unwrap_or_default();
    let start = builder.reset().sql().as_str().len();
    let mut restore = |text: &str, arguments: DB::Arguments| {
        *builder = QueryBuilder::with_arguments(&text[..start], arguments);
        builder.push(&text[start..]);
    };

    let bound = Sql::continuing::<DB>(text.clone(), earlier.len()).and_then(|mut sql| {
        write(&mut sql);
        sql.bind::<DB>(Some(earlier.clone()))
    });
    bound
        .map(|(longer, arguments)| restore(&longer, arguments))
        .inspect_err(|_| restore(&text, earlier))
}
