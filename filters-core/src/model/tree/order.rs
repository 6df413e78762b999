//! Completes a request's sort keys, so that no two rows tie. Offsets and cursors both depend on
//! that.

use std::borrow::Cow;

use super::{Path, SortKey};
use crate::model::access::Access;
use crate::model::schema::Schema;

/// `chosen`, or else the struct's default sort, and then what it lacks of the primary key.
pub(super) fn whole<'a>(
    schema: &'static Schema,
    chosen: &'a [SortKey],
    access: &'a Access,
    is_ranked: bool,
) -> impl Iterator<Item = Cow<'a, SortKey>> {
    // With no search there is no rank to sort by.
    let applies = move |key: &&SortKey| is_ranked || !key.is_relevance();
    let chosen = chosen.iter().filter(applies);
    let defaults =
        if chosen.clone().next().is_none() { &schema.index().default_sort[..] } else { &[] };
    // A cursor shows the values it was sorted by, so a withheld field is no default either.
    let defaults = defaults.iter().filter(move |key| access.allows(schema, &key.path));
    let keys = chosen.chain(defaults.filter(applies));
    let descending = keys.clone().last().is_some_and(|key| key.descending);
    let named = keys.clone();
    let tie_breaks = (schema.primary_key().iter())
        .map(move |field| SortKey { path: Path::to(schema, field), descending, tie_break: true })
        .filter(move |tie_break| {
            !named.clone().any(|key| key.path == tie_break.path && !key.ignores_case())
        });
    keys.map(Cow::Borrowed).chain(tie_breaks.map(Cow::Owned))
}
