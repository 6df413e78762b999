//! Search, sort, paging and `where`.

use serde_json::json;
use utoipa::openapi::schema::{ArrayBuilder, Type};

use super::names::{name_keys, pascal_case};
use super::values::{integer, one_of, typed};
use super::{Answer, Listed, ValueSchema, depth, groups};
use crate::model::access::Access;
use crate::model::schema::Schema;
use crate::syntax::parse::resolve::View;
use crate::syntax::parse::selection::includes;
use crate::syntax::parse::sort::sort_keys;

pub(super) fn listed(
    role: &str,
    name: &str,
    schema: impl Into<ValueSchema>,
    about: impl Into<String>,
) -> Listed {
    Listed {
        name: name.into(),
        about: about.into(),
        schema: schema.into(),
        required: false,
        meaning: json!({ "role": role }),
    }
}

pub(super) fn list(schema: &'static Schema, answer: Answer) -> Vec<Listed> {
    let mut all = search(schema);
    match answer {
        Answer::Groups => all.extend(groups::grouping(schema)),
        _ => all.extend(sort(schema).into_iter().chain(selection(schema))),
    }
    let (tz, zone) = (schema.spec.params.tz_param, &schema.index().zone);
    let about = format!(
        "The time zone of dates, as `Europe/Oslo` or `+05:30`. By default the caller's, or else {zone}."
    );
    all.extend((!tz.is_empty()).then(|| listed("tz", tz, typed(Type::String), about)));
    match answer {
        Answer::Rows => {}
        Answer::Page => all.extend(
            paging(schema, schema.spec.max_offset).into_iter().chain(groups::facets(schema)),
        ),
        Answer::Groups => {
            all.extend(paging(schema, None).into_iter().filter(|it| it.meaning["role"] != "cursor"))
        }
    }
    for Listed { schema: list, meaning, .. } in &mut all {
        let role = match meaning["role"].as_str().unwrap_or_default() {
            "sort" if answer == Answer::Groups => "group_sort",
            role => role,
        };
        name_keys(list, format!("{}{}Key", schema.spec.name, pascal_case(role)));
    }
    all
}

fn search(schema: &'static Schema) -> Vec<Listed> {
    let (params, limits) = (&schema.spec.params, &schema.spec.limits);
    let columns: Vec<_> = schema.index().search.iter().map(ToString::to_string).collect();
    if columns.is_empty() {
        return Vec::new();
    }
    let about = format!(
        "Up to {} words or \"quoted phrases\". Each must be found, in any letter case, in one of: {}.",
        limits.search_terms,
        columns.join(", "),
    );
    vec![
        listed(
            "search",
            params.search_param,
            typed(Type::String).max_length(Some(limits.text_chars)),
            about,
        ),
        listed(
            "search_fields",
            params.search_fields_param,
            ArrayBuilder::new().items(one_of(columns)),
            "Searches only these columns.",
        ),
    ]
}

fn sort(schema: &'static Schema) -> Option<Listed> {
    let keys = sort_keys(schema, &Access::new(), depth(schema));
    let both_ways = keys.iter().flat_map(|key| [key.clone(), format!("-{key}")]);
    let list =
        ArrayBuilder::new().items(one_of(both_ways)).max_items(Some(schema.spec.limits.sort_keys));
    let default: Vec<_> = schema.index().default_sort.iter().map(ToString::to_string).collect();
    let by_key: Vec<_> = schema.primary_key().iter().map(|field| field.name().into()).collect();
    let in_force = match default.is_empty() {
        true => by_key.iter().all(|name| keys.contains(name)).then(|| by_key.join(",")),
        false => Some(default.join(",")),
    };
    let default = if default.is_empty() {
        "the primary key".into()
    } else {
        format!("`{}`", default.join(","))
    };
    let about = format!("Sort keys, each with `-` for descending. The default is {default}.");
    let mut sort = listed("sort", schema.spec.params.sort_param, list, about);
    if let Some(order) = in_force {
        sort.meaning["default"] = order.into();
    }
    (!keys.is_empty()).then_some(sort)
}

fn selection(schema: &'static Schema) -> impl Iterator<Item = Listed> {
    fn walk(view: View<'_>, prefix: &str, depth: usize, paths: &mut Vec<String>) {
        for relation in includes(view).filter(|_| depth > 0) {
            paths.push(format!("{prefix}{}", relation.name()));
            walk(view.across(relation), &format!("{prefix}{}.", relation.name()), depth - 1, paths);
        }
    }

    let (params, mut paths) = (&schema.spec.params, Vec::new());
    walk(View::new(schema, None), "", depth(schema).max(1), &mut paths);
    let about = format!(
        "Related rows to nest in each item, up to {} deep, as in `a.b`.",
        schema.spec.max_depth
    );
    let include = (!paths.is_empty()).then(|| {
        listed("include", params.include_param, ArrayBuilder::new().items(one_of(paths)), about)
    });
    let fields = (!params.fields_param.is_empty()).then(|| {
        let about = format!(
            "The keys to show, among: {}. `relation.key` narrows an included row.",
            schema.keys().into_iter().map(|(key, _)| key).collect::<Vec<_>>().join(", ")
        );
        listed("fields", params.fields_param, ArrayBuilder::new().items(typed(Type::String)), about)
    });
    include.into_iter().chain(fields)
}

fn paging(schema: &Schema, max_offset: Option<u64>) -> [Listed; 6] {
    let (spec, params) = (&schema.spec, &schema.spec.params);
    let size = || integer(1, spec.max_page_size.cast_signed());
    let from = |min: i64| typed(Type::Integer).minimum(Some(min));
    // Swagger UI sends every default, so those that could clash with another parameter are prose.
    let size_about = format!("Rows on a page; {} by default.", spec.page_size);
    [
        listed("page", params.page_param, from(1), "The page's number, from 1."),
        listed("size", params.size_param, size(), size_about),
        listed(
            "offset",
            params.offset_param,
            from(0).maximum(max_offset),
            format!("Rows to skip, in place of `{}`.", params.page_param),
        ),
        listed(
            "limit",
            params.limit_param,
            size(),
            format!("The same as `{}`.", params.size_param),
        ),
        listed(
            "cursor",
            params.cursor_param,
            typed(Type::String),
            "`next_cursor` or `prev_cursor` of a page with the same sort.",
        ),
        listed(
            "with_total",
            params.with_total_param,
            typed(Type::Boolean),
            "Whether to count the rows. By default they are counted, except with a cursor.",
        ),
    ]
}

pub(super) fn logic(schema: &Schema) -> Option<Listed> {
    let prefix = schema.spec.prefix;
    let about = format!(
        "A JSON document, ANDed with the other filters: \
         `{{\"$or\": [{{\"a\": 1}}, {{\"b.c\": {{\"$gt\": 2}}}}]}}`. \
         Keys are paths, or `$and`, `$or`, `$nor` and `$not`. \
         Any filter also works behind `{prefix}not__` for its complement, and behind `{prefix}or__` or \
         `{prefix}or1__` to `{prefix}or9__` as a member of an OR group."
    );
    schema
        .spec
        .logic
        .then(|| listed("where", schema.spec.params.where_param, typed(Type::String), about))
}
