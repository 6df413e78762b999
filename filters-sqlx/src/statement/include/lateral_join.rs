//! Included rows by a lateral join:
//!
//! ```sql
//! SELECT _picked.*, _owners._owner
//! FROM (…) _owners
//! JOIN LATERAL (SELECT … FROM comments WHERE post_id = _owners.key ORDER BY … LIMIT 21) _picked ON TRUE
//! ```

use sea_query::{JoinType, SelectStatement};

use super::{Included, Picked};
use crate::dialect::constant;
use crate::dialect::includes::{ListOwners, OwnerKey};
use crate::lower::{all, pairwise_equal};
use crate::statement::row::PICKED;

impl Included<'_> {
    pub(super) fn by_lateral_join(
        &mut self,
        owners: &[OwnerKey],
        list_owners: ListOwners,
    ) -> SelectStatement {
        let Picked { mut rows, keys, mut around } = self.picked();
        let owners = list_owners(owners, keys.len());
        rows.and_where(all(pairwise_equal(keys, owners.key)));
        around.expr(self.add_number(owners.number));
        around.from(owners.table);
        around.join_lateral(JoinType::InnerJoin, rows, PICKED, constant(true));
        around
    }
}
