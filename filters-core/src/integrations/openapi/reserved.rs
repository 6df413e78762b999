//! Describes the reserved parameters: search, sort, `include`, `fields`, `tz`, paging and `where`.
//!
//! Those of facets and groups come from `groups`. Each list of keys is taken from the parser's own
//! functions, so that the two agree.

use utoipa::openapi::schema::{ArrayBuilder, Type};

use super::names::{name_keys, pascal_case};
use super::values::{integer, list_of, typed};
use super::{Answer, Listed, depth, groups};
use crate::model::access::Access;
use crate::model::schema::Schema;
use crate::syntax::parse::resolve::View;
use crate::syntax::parse::selection::includes;
use crate::syntax::parse::sort::sort_keys;

/// The reserved parameters of an endpoint, except for `where`, which differs in a URL and a body.
pub(super) fn list(schema: &'static Schema, answer: Answer) -> Vec<Listed> {
    let mut all = if answer == Answer::Row { Vec::new() } else { search(schema) };
    match answer {
        Answer::Row => {
            all.extend(include(schema));
            all.extend(fields(schema));
        }
        Answer::Rows | Answer::Page => {
            all.extend(sort(schema));
            all.extend(include(schema));
            all.extend(fields(schema));
        }
        Answer::Groups => all.extend(groups::grouping(schema)),
    }
    all.extend(zone(schema));
    match answer {
        Answer::Row | Answer::Rows => {}
        Answer::Page => {
            all.extend(paging(schema, schema.spec.max_offset));
            all.extend(groups::facets(schema));
        }
        // Groups have neither a largest offset nor cursors.
        Answer::Groups => {
            all.extend(paging(schema, None).into_iter().filter(|it| it.role() != "cursor"));
        }
    }

    for parameter in &mut all {
        let component = key_enum_name(schema, parameter.role(), answer);
        name_keys(&mut parameter.schema, component);
    }
    all
}

/// The name for the enum of the keys that a parameter takes, such as `ArtistSortKey`.
fn key_enum_name(schema: &Schema, role: &str, answer: Answer) -> String {
    // A struct's groups have other sort keys than its rows.
    let role = if role == "sort" && answer == Answer::Groups { "group_sort" } else { role };
    format!("{}{}Key", schema.spec.name, pascal_case(role))
}

/// `q` and `search_fields`, if the struct has search columns.
fn search(schema: &'static Schema) -> Vec<Listed> {
    let params = &schema.spec.params;
    let limits = &schema.spec.limits;
    let columns: Vec<_> = schema.index().search.iter().map(ToString::to_string).collect();
    if columns.is_empty() {
        return Vec::new();
    }
    let about = format!(
        "Up to {} words or \"quoted phrases\". Each must be found, in any letter case, in one of: {}.",
        limits.search_terms,
        columns.join(", "),
    );
    let text = typed(Type::String).max_length(Some(limits.text_chars));
    vec![
        Listed::reserved("search", params.search_param, text, about),
        Listed::reserved(
            "search_fields",
            params.search_fields_param,
            list_of(columns),
            "Searches only these columns.",
        ),
    ]
}

/// `sort_by`, if there is anything to sort by.
fn sort(schema: &'static Schema) -> Option<Listed> {
    let keys = sort_keys(schema, &Access::new(), depth(schema));
    if keys.is_empty() {
        return None;
    }
    let both_ways = keys.iter().flat_map(|key| [key.clone(), format!("-{key}")]);
    let list = list_of(both_ways).max_items(Some(schema.spec.limits.sort_keys));

    let declared: Vec<_> = schema.index().default_sort.iter().map(ToString::to_string).collect();
    let default_in_words = if declared.is_empty() {
        "the primary key".into()
    } else {
        format!("`{}`", declared.join(","))
    };
    let about =
        format!("Sort keys, each with `-` for descending. The default is {default_in_words}.");
    let mut sort = Listed::reserved("sort", schema.spec.params.sort_param, list, about);

    // Tools are told the default order too. The primary key is only named if clients can sort by it.
    let primary_key: Vec<_> = schema.primary_key().iter().map(|it| it.name().to_owned()).collect();
    if !declared.is_empty() {
        sort.meaning["default"] = declared.join(",").into();
    } else if primary_key.iter().all(|name| keys.contains(name)) {
        sort.meaning["default"] = primary_key.join(",").into();
    }
    Some(sort)
}

/// `include`, if a relation can be included.
fn include(schema: &'static Schema) -> Option<Listed> {
    let mut paths = Vec::new();
    // The struct's own relations are listed even with an `openapi_depth` of 0.
    add_include_paths(View::new(schema, None), "", depth(schema).max(1), &mut paths);
    if paths.is_empty() {
        return None;
    }
    let about = format!(
        "Related rows to nest in each item, up to {} deep, as in `a.b`.",
        schema.spec.max_depth
    );
    Some(Listed::reserved("include", schema.spec.params.include_param, list_of(paths), about))
}

/// Adds each chain of up to `depth` relations that can be included from `view`, after `prefix`.
fn add_include_paths(view: View<'_>, prefix: &str, depth: usize, paths: &mut Vec<String>) {
    if depth == 0 {
        return;
    }
    for relation in includes(view) {
        let path = format!("{prefix}{}", relation.name());
        let nested_prefix = format!("{path}.");
        paths.push(path);
        add_include_paths(view.across(relation), &nested_prefix, depth - 1, paths);
    }
}

/// `fields`, if the struct has turned it on.
fn fields(schema: &'static Schema) -> Option<Listed> {
    let param = schema.spec.params.fields_param;
    if param.is_empty() {
        return None;
    }
    let keys: Vec<_> = schema.keys().into_iter().map(|(key, _)| key).collect();
    let about = format!(
        "The keys to show, among: {}. `relation.key` narrows an included row.",
        keys.join(", ")
    );
    let list = ArrayBuilder::new().items(typed(Type::String));
    Some(Listed::reserved("fields", param, list, about))
}

/// `tz`, if the struct has turned it on.
fn zone(schema: &'static Schema) -> Option<Listed> {
    let param = schema.spec.params.tz_param;
    if param.is_empty() {
        return None;
    }
    let zone = &schema.index().zone;
    let about = format!(
        "The time zone of dates, as `Europe/Oslo` or `+05:30`. By default the caller's, or else {zone}."
    );
    Some(Listed::reserved("tz", param, typed(Type::String), about))
}

/// The paging parameters.
///
/// Their defaults are only given in words. Swagger UI sends every default that a schema has, and
/// `page` would then conflict with the user's `offset`, or `size` with `limit`.
fn paging(schema: &Schema, max_offset: Option<u64>) -> [Listed; 6] {
    let spec = &schema.spec;
    let params = &spec.params;
    let size = || integer(1, spec.max_page_size.cast_signed());
    let at_least = |min: i64| typed(Type::Integer).minimum(Some(min));
    [
        Listed::reserved("page", params.page_param, at_least(1), "The page's number, from 1."),
        Listed::reserved(
            "size",
            params.size_param,
            size(),
            format!("Rows on a page; {} by default.", spec.page_size),
        ),
        Listed::reserved(
            "offset",
            params.offset_param,
            at_least(0).maximum(max_offset),
            format!("Rows to skip, in place of `{}`.", params.page_param),
        ),
        Listed::reserved(
            "limit",
            params.limit_param,
            size(),
            format!("The same as `{}`.", params.size_param),
        ),
        Listed::reserved(
            "cursor",
            params.cursor_param,
            typed(Type::String),
            "`next_cursor` or `prev_cursor` of a page with the same sort.",
        ),
        Listed::reserved(
            "with_total",
            params.with_total_param,
            typed(Type::Boolean),
            "Whether to count the rows. By default they are counted, except with a cursor.",
        ),
    ]
}

/// The `where` of a query string, if the struct has `logic`. It also tells of `or__` and `not__`.
pub(super) fn logic(schema: &Schema) -> Option<Listed> {
    if !schema.spec.logic {
        return None;
    }
    let prefix = schema.spec.prefix;
    let about = format!(
        "A JSON document, ANDed with the other filters: \
         `{{\"$or\": [{{\"a\": 1}}, {{\"b.c\": {{\"$gt\": 2}}}}]}}`. \
         Keys are paths, or `$and`, `$or`, `$nor` and `$not`. \
         Any filter also works behind `{prefix}not__` for its complement, and behind `{prefix}or__` or \
         `{prefix}or1__` to `{prefix}or9__` as a member of an OR group."
    );
    Some(Listed::reserved("where", schema.spec.params.where_param, typed(Type::String), about))
}
