//! Completes a request's sort keys, so that no two rows tie. Offsets and cursors both depend on
//! that.

use std::borrow::Cow;

use super::{Path, SortKey};
use crate::model::access::Access;
use crate::model::schema::Schema;

/// The whole order: `chosen`, or else the struct's default sort, followed by the primary key's
/// fields that are still missing.
///
/// `is_ranked` says whether there is a full-text search. Without one, `relevance` is skipped.
pub(super) fn whole<'a>(
    schema: &'static Schema,
    chosen: &'a [SortKey],
    access: &'a Access,
    is_ranked: bool,
) -> impl Iterator<Item = Cow<'a, SortKey>> {
    let is_usable = move |key: &&SortKey| is_ranked || !key.is_relevance();
    let chosen = chosen.iter().filter(is_usable);

    let has_chosen = chosen.clone().next().is_some();
    let defaults: &[SortKey] = if has_chosen { &[] } else { &schema.index().default_sort };
    // A cursor reveals the values that it was sorted by, so a withheld field is skipped.
    let defaults = defaults.iter().filter(move |key| access.allows(schema, &key.path));
    let keys = chosen.chain(defaults.filter(is_usable));

    // The primary key takes the direction of the last key before it.
    let descending = keys.clone().last().is_some_and(|key| key.descending);
    let earlier_keys = keys.clone();
    let tie_breaks = schema.primary_key().iter().filter_map(move |field| {
        let path = Path::to(schema, field);
        // A key that ignores case does not count, since it leaves `a` and `A` tied.
        let is_sorted = earlier_keys.clone().any(|key| key.path == path && !key.ignores_case());
        if is_sorted { None } else { Some(SortKey { path, descending, tie_break: true }) }
    });
    keys.map(Cow::Borrowed).chain(tie_breaks.map(Cow::Owned))
}
