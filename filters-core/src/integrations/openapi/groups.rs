//! The parameters of facets and groups, and the schema of a group.

use utoipa::openapi::schema::{AdditionalProperties, ArrayBuilder, Type};
use utoipa::{PartialSchema, ToSchema};

use super::reserved::listed;
use super::values::{integer, one_of, typed};
use super::{Listed, ValueSchema};
use crate::Group;
use crate::model::access::Access;
use crate::model::schema::Schema;
use crate::syntax::parse::groups::{aggregates, keys, spelling};
use crate::syntax::parse::paging::FACET_SIZE;

pub(super) fn facets(schema: &'static Schema) -> Vec<Listed> {
    let (params, limits, facets) =
        (&schema.spec.params, &schema.spec.limits, &schema.index().facets);
    if facets.is_empty() {
        return Vec::new();
    }
    let names = one_of(facets.iter().map(|facet| facet.path.to_string()));
    let most = limits.facet_size as u64;
    vec![
        listed(
            "facets",
            params.facets_param,
            ArrayBuilder::new().items(names).max_items(Some(limits.facets)),
            "Adds the total that each value of these paths would give, or their least and greatest value.",
        ),
        listed(
            "facet_size",
            params.facet_size_param,
            integer(1, most.cast_signed()),
            format!("The most values of each facet; {} by default.", FACET_SIZE.min(most)),
        ),
    ]
}

pub(super) fn grouping(schema: &'static Schema) -> Vec<Listed> {
    let (params, access) = (&schema.spec.params, &Access::new());
    let (keys, aggregates) = (keys(schema, access), aggregates(schema, access));
    let list = |names: Vec<String>| ArrayBuilder::new().items(one_of(names));
    let mut sortable: Vec<_> = keys.iter().chain(&aggregates).map(ToString::to_string).collect();
    sortable.dedup();
    let sort = list(sortable.into_iter().flat_map(|key| [format!("-{key}"), key]).collect());

    let group_by = (!keys.is_empty()).then(|| {
        let keys = list(keys.iter().map(spelling).collect())
            .max_items(Some(schema.spec.limits.group_keys));
        let about = "What the rows of a group share. A date's bucket shows as its first day.";
        listed("group_by", params.group_by_param, keys, about)
    });
    let aggregate = (aggregates.len() > 1).then(|| {
        let about = "What to compute for each group, beside its `count`.";
        listed(
            "aggregate",
            params.aggregate_param,
            list(aggregates.iter().map(spelling).collect()),
            about,
        )
    });
    let about =
        "The keys and aggregates to sort by, each with `-` for descending. The keys break ties.";
    group_by
        .into_iter()
        .chain(aggregate)
        .chain([listed("sort", params.sort_param, sort, about)])
        .collect()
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
