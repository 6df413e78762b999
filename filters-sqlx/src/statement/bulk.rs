//! The condition of an UPDATE or a DELETE.

use filters_core::tree::Tree;
use sea_query::{DynIden, Expr, ExprTrait, Query, QueryBuilder as _, TableRef};

use super::render::Sql;
use super::shape::Table;
use crate::lower::{Lowering, all};
use crate::{Backend, Error};

const SNAPSHOT: &str = "_matching";

pub(crate) fn condition<DB: Backend>(tree: &Tree, table: &Table) -> Result<Expr, Error> {
    let parts = Lowering::new(DB::DIALECT, tree).conditions_on(table.alias.clone())?;
    let (Some(name), true) = (&table.name, DB::DIALECT.writes_see_own_changes()) else {
        return Ok(all(parts));
    };
    let (reading, mut direct): (Vec<_>, Vec<_>) = parts.into_iter().partition(has_subquery::<DB>);
    if !reading.is_empty() {
        let rows = TableRef::Table(name.clone(), Some(table.alias.clone()));
        direct.push(snapshot(tree, rows, &table.alias, all(reading)));
    }
    Ok(all(direct))
}

/// Read from the SQL, so that the subqueries of `expr` and `with` functions count too.
fn has_subquery<DB: Backend>(condition: &Expr) -> bool {
    let mut sql = Sql::new::<DB>();
    DB::Builder::default().prepare_expr(condition, &mut sql);
    sql.text.to_ascii_uppercase().contains("SELECT")
}

/// Whether the row's key is in one derived table of the matching keys. No row can change before
/// that table is made, and DISTINCT keeps it from being merged into the write.
fn snapshot(tree: &Tree, rows: TableRef, alias: &DynIden, condition: Expr) -> Expr {
    let key = |table: DynIden| {
        let fields = tree.schema().primary_key().iter();
        fields.map(move |field| Expr::col((table.clone(), field.column())))
    };
    let mut matching = Query::select();
    matching.distinct().exprs(key(alias.clone())).from(rows).and_where(condition);
    let keys = Query::select().exprs(key(SNAPSHOT.into())).from_subquery(matching, SNAPSHOT).take();
    Expr::tuple(key(alias.clone())).in_subquery(keys)
}
