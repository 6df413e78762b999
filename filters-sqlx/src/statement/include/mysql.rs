//! The statement for included rows on MariaDB, which has no LATERAL join: a UNION with one limited
//! SELECT for each owner.

use sea_query::{Asterisk, Expr, ExprTrait, Func, Query, SelectStatement, UnionType};

use super::{Included, Picked};
use crate::Backend;
use crate::dialect::constant;
use crate::driver::owner_key::{KeyPart, OwnerKey};
use crate::lower::{all, equal};
use crate::statement::row::PICKED;

/// The time to plan a UNION grows faster than its number of parts.
pub(super) const MAX_OWNERS: usize = 250;

impl Included<'_> {
    pub(super) fn by_union<DB: Backend>(&mut self, owners: &[OwnerKey]) -> SelectStatement {
        let Picked { mut rows, keys, mut around } = self.picked::<DB>();
        let is_integer =
            |key: &OwnerKey| matches!(key[..], [KeyPart::Int(_) | KeyPart::Unsigned(_)]);
        // With no limit, and keys that are equal only to themselves, one lookup serves all.
        if let ([key], false) = (&keys[..], self.include.relation().is_to_many())
            && owners.iter().all(is_integer)
        {
            let values = || owners.iter().flatten().map(Expr::from);
            let position = Func::cust("FIELD").args([key.clone()].into_iter().chain(values()));
            rows.expr(self.number(position.sub(constant(1))))
                .and_where(key.clone().is_in(values()));
            return around.from_subquery(rows, PICKED).take();
        }

        let column = self.number(constant(0));
        let mut parts = owners.iter().enumerate().map(|(number, owner)| {
            let number = sea_query::SelectExpr { expr: constant(number as i64), ..column.clone() };
            let is_its = all(equal(keys.clone(), owner.iter().map(Expr::from).collect()));
            rows.clone().expr(number).and_where(is_its).take()
        });
        // sea-query would apply the first part's ORDER BY and LIMIT to the whole UNION.
        let mut union = Query::select();
        union.column(Asterisk).from_subquery(parts.next().unwrap_or_default(), "_first");
        union.unions(parts.map(|part| (UnionType::All, part)));
        around.from_subquery(union, PICKED).take()
    }
}
