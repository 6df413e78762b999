//! Included rows on MariaDB, which has no LATERAL join and so gets a UNION.

use sea_query::{Expr, ExprTrait, Func};

use crate::dialect::constant;
use crate::dialect::includes::IncludeForm;

/// The time to plan a UNION grows faster than its number of parts.
const MAX_OWNERS: usize = 250;

pub(super) const FORM: IncludeForm = IncludeForm::Union { max_owners: MAX_OWNERS, position_among };

fn position_among(key: Expr, keys: Vec<Expr>) -> Expr {
    // FIELD counts from 1.
    Func::cust("FIELD").args([key].into_iter().chain(keys)).sub(constant(1))
}
