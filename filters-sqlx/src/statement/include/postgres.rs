//! The statement for included rows on PostgreSQL, which gets the owners' keys as arrays.

use sea_query::{Expr, JoinType, Query, SelectStatement};

use super::{Included, NUMBER, OWNERS, Picked};
use crate::Backend;
use crate::dialect::constant;
use crate::driver::owner_key::{KeyPart, OwnerKey};
use crate::lower::{all, equal};
use crate::statement::row::PICKED;

impl Included<'_> {
    /// The owners are one array for each part of the key, so their number makes no new statement.
    pub(super) fn by_lateral_join<DB: Backend>(&mut self, owners: &[OwnerKey]) -> SelectStatement {
        let Picked { mut rows, keys, mut around } = self.picked::<DB>();
        let (mut table, mut owner) = (Query::select(), Vec::new());
        for at in 0..keys.len() {
            table.expr_as(unnested(owners.iter().map(|key| &key[at])), format!("part{at}"));
            owner.push(Expr::col((OWNERS, format!("part{at}"))));
        }
        let numbers: Vec<_> = (0..owners.len() as i64).map(KeyPart::Int).collect();
        table.expr_as(unnested(numbers.iter()), NUMBER);
        rows.and_where(all(equal(keys, owner)));
        around.expr(self.number(Expr::col((OWNERS, NUMBER)))).from_subquery(table, OWNERS);
        around.join_lateral(JoinType::InnerJoin, rows, PICKED, constant(true)).take()
    }
}

fn unnested<'a>(parts: impl Iterator<Item = &'a KeyPart>) -> Expr {
    let mut type_name = "int8";
    let item = |part: &'a KeyPart| match part {
        KeyPart::Int(number) => number.to_string(),
        KeyPart::Typed(text, its_type) => {
            type_name = its_type;
            format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
        }
        _ => "NULL".into(),
    };
    let array = format!("{{{}}}", parts.map(item).collect::<Vec<_>>().join(","));
    // The type's name is the catalog's, quoted by the server.
    Expr::cust_with_exprs(
        "unnest(CAST($1 AS $2))",
        [array.into(), Expr::cust(format!("{type_name}[]"))],
    )
}
