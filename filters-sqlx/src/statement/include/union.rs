//! Included rows by a UNION that has one part for each owner:
//!
//! ```sql
//! SELECT _picked.* FROM (
//!     (SELECT …, 0 AS _owner FROM comments WHERE post_id = ? ORDER BY … LIMIT 21)
//!     UNION ALL
//!     (SELECT …, 1 AS _owner FROM comments WHERE post_id = ? ORDER BY … LIMIT 21)
//! ) _picked
//! ```

use sea_query::{Asterisk, Expr, ExprTrait, Query, SelectStatement, UnionType};

use super::{Included, Picked};
use crate::dialect::constant;
use crate::dialect::includes::{KeyPart, OwnerKey};
use crate::lower::{all, pairwise_equal};
use crate::statement::row::PICKED;

impl Included<'_> {
    pub(super) fn by_union(
        &mut self,
        owners: &[OwnerKey],
        position_among: fn(Expr, Vec<Expr>) -> Expr,
    ) -> SelectStatement {
        let Picked { mut rows, keys, mut around } = self.picked();

        // A to-one relation needs no limit, and an integer equals only itself, so that each row
        // belongs to just one key. One lookup then serves all owners.
        if let [key] = &keys[..]
            && !self.include.relation().is_to_many()
            && owners.iter().all(is_one_integer)
        {
            let values: Vec<Expr> = owners.iter().flatten().map(Expr::from).collect();
            rows.expr(self.add_number(position_among(key.clone(), values.clone())));
            rows.and_where(key.clone().is_in(values));
            around.from_subquery(rows, PICKED);
            return around;
        }

        let mut number_column = self.add_number(constant(0));
        let mut parts = Vec::new();
        for (number, owner) in owners.iter().enumerate() {
            number_column.expr = constant(number as i64);
            let owner_key = owner.iter().map(Expr::from).collect();
            let mut part = rows.clone();
            part.expr(number_column.clone());
            part.and_where(all(pairwise_equal(keys.clone(), owner_key)));
            parts.push(part);
        }
        // The first part is a subquery, or sea-query would apply its ORDER BY and LIMIT to the
        // whole UNION.
        let mut parts = parts.into_iter();
        let mut union = Query::select();
        union.column(Asterisk).from_subquery(parts.next().unwrap_or_default(), "_first");
        union.unions(parts.map(|part| (UnionType::All, part)));
        around.from_subquery(union, PICKED);
        around
    }
}

fn is_one_integer(key: &OwnerKey) -> bool {
    matches!(key[..], [KeyPart::Int(_) | KeyPart::Unsigned(_)])
}
