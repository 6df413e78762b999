//! Describes the parameters of facets and groups, for `reserved` to list, and a group in a response.

use utoipa::openapi::schema::{AdditionalProperties, Type};
use utoipa::{PartialSchema, ToSchema};

use super::values::{integer, list_of, typed};
use super::{Listed, ValueSchema};
use crate::Group;
use crate::model::access::Access;
use crate::model::schema::Schema;
use crate::syntax::parse::groups::{offered_aggregates, offered_keys, spelling};
use crate::syntax::parse::paging::DEFAULT_FACET_SIZE;

/// `facets` and `facet_size`, if the struct declares any facet.
pub(super) fn facets(schema: &'static Schema) -> Vec<Listed> {
    let params = &schema.spec.params;
    let limits = &schema.spec.limits;
    let facets = &schema.index().facets;
    if facets.is_empty() {
        return Vec::new();
    }
    let names = facets.iter().map(|facet| facet.path.to_string());
    let max_size = limits.facet_size as u64;
    let default_size = DEFAULT_FACET_SIZE.min(max_size);
    vec![
        Listed::reserved(
            "facets",
            params.facets_param,
            list_of(names).max_items(Some(limits.facets)),
            "Adds the total that each value of these paths would give, or their least and greatest value.",
        ),
        Listed::reserved(
            "facet_size",
            params.facet_size_param,
            integer(1, max_size.cast_signed()),
            format!("The most values of each facet; {default_size} by default."),
        ),
    ]
}

/// `group_by` and `aggregate`, where the struct declares something for them, and `sort_by`.
pub(super) fn grouping(schema: &'static Schema) -> Vec<Listed> {
    let params = &schema.spec.params;
    let keys = offered_keys(schema, &Access::new());
    let aggregates = offered_aggregates(schema, &Access::new());
    let mut all = Vec::new();

    if !keys.is_empty() {
        let list =
            list_of(keys.iter().map(spelling)).max_items(Some(schema.spec.limits.group_keys));
        let about = "What the rows of a group share. A date's bucket shows as its first day.";
        all.push(Listed::reserved("group_by", params.group_by_param, list, about));
    }
    // The first aggregate is `count`, which a group has anyway.
    if aggregates.len() > 1 {
        let list = list_of(aggregates.iter().map(spelling));
        let about = "What to compute for each group, beside its `count`.";
        all.push(Listed::reserved("aggregate", params.aggregate_param, list, about));
    }

    // The buckets of one date are neighbours in `keys`, and have the same name here.
    let mut sortable: Vec<_> = keys.iter().chain(&aggregates).map(ToString::to_string).collect();
    sortable.dedup();
    let both_ways = sortable.into_iter().flat_map(|key| [format!("-{key}"), key]);
    let about =
        "The keys and aggregates to sort by, each with `-` for descending. The keys break ties.";
    all.push(Listed::reserved("sort", params.sort_param, list_of(both_ways), about));
    all
}

impl PartialSchema for Group {
    fn schema() -> ValueSchema {
        typed(Type::Object)
            .description(Some("The number of rows, and each key and aggregate that was asked for."))
            .property("count", typed(Type::Integer).minimum(Some(0)))
            .required("count")
            .additional_properties(Some(AdditionalProperties::FreeForm(true)))
            .into()
    }
}

impl ToSchema for Group {}
