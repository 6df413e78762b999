//! The condition of an UPDATE or a DELETE.

use filters_core::tree::{Node, Tree};
use sea_query::{Expr, ExprTrait, Query, TableRef};

use super::shape::Table;
use crate::Error;
use crate::dialect::Dialect;
use crate::dialect::sql::Sql;
use crate::lower::{Lowering, RowRef, all, field_value, primary_key};

const SNAPSHOT: &str = "_matching";

pub(crate) fn condition(
    dialect: &'static dyn Dialect,
    tree: &Tree,
    table: &Table,
) -> Result<Expr, Error> {
    let mut lowering = Lowering::new(dialect, tree);
    let parts = lowering.conditions_on(table.alias.clone())?;
    let name = match &table.name {
        Some(name) if dialect.writes_see_own_changes() => name,
        _ => return Ok(all(parts)),
    };
    // Here a subquery could run after some rows have changed, and match others than it did before.
    let (with_subqueries, mut plain): (Vec<_>, Vec<_>) =
        parts.into_iter().partition(|part| has_subquery(dialect, part));
    if !with_subqueries.is_empty() {
        let rows = TableRef::Table(name.clone(), Some(table.alias.clone()));
        let row = lowering.row(table.alias.clone());
        plain.push(in_snapshot(tree, rows, &row, all(with_subqueries)));
    }
    lowering.require_no_failure()?;
    Ok(all(plain))
}

/// Refuses a request whose custom filters turn out to restrict nothing, as `feed=false` may.
pub(crate) fn require_restricting_functions(
    dialect: &'static dyn Dialect,
    tree: &Tree,
) -> Result<(), Error> {
    let lowering = Lowering::new(dialect, tree);
    let expanded: Vec<Node> =
        tree.conditions().iter().map(|node| lowering.with_custom_filters_expanded(node)).collect();
    if expanded != tree.conditions() {
        tree.require_condition_among(&expanded)?;
    }
    Ok(())
}

/// This looks at the SQL, so that the subqueries of `expr` and `with` functions count too.
fn has_subquery(dialect: &dyn Dialect, condition: &Expr) -> bool {
    let mut sql = Sql::new(dialect.syntax());
    dialect.renderer().write_expr(condition, &mut sql);
    sql.text.to_ascii_uppercase().contains("SELECT")
}

/// Whether the row's key is in a derived table of the keys that meet `condition`. No row can change
/// before that table is made, and DISTINCT keeps the database from merging it into the write.
fn in_snapshot(tree: &Tree, rows: TableRef, row: &RowRef, condition: Expr) -> Expr {
    let schema = tree.schema();
    let mut matching = Query::select();
    let mut keys = Query::select();
    for field in schema.primary_key() {
        // A key with an `expr` has no name of its own.
        matching.expr_as(field_value(row, field), field.column());
        keys.column((SNAPSHOT, field.column()));
    }
    matching.distinct().from(rows).and_where(condition);
    keys.from_subquery(matching, SNAPSHOT);
    Expr::tuple(primary_key(row, schema)).in_subquery(keys)
}
