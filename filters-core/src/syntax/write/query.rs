//! Writes a filter as a query string.
//!
//! A condition becomes plain keys, such as `views__gt=10`, if those would be read back as the same
//! condition. All others go into one `where` parameter, which `document` writes.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use super::document::document;
use super::leaves::{Leaf, leaves, would_share_row};
use super::{name_lists, unwritable};
use crate::model::tree::{IGNORED_MARK, Node, Tree};
use crate::model::value::Value;
use crate::primitives::list;
use crate::primitives::rejection::Rejection;

/// The characters that are percent-encoded: all but letters, digits and `-_.,:`.
const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b',').remove(b':');

/// The query string for `tree`, without a `?`.
pub(crate) fn query_string(tree: &Tree) -> Result<String, Rejection> {
    let spec = &tree.schema.spec;
    let Partition { plain_keys, for_where } = partition(tree);
    let mut pairs = Vec::new();

    for leaf in &plain_keys {
        let (path, operator) = leaf.key("__");
        let key = spec.parameter(&path, operator);
        let values = leaf.values.iter().map(Value::to_string);
        if leaf.takes_list() {
            let items: Vec<_> = values.map(list::quote).collect();
            pairs.push(pair(&key, &items.join(",")));
        } else {
            for value in values {
                pairs.push(pair(&key, &value));
            }
        }
    }
    if !for_where.is_empty() {
        if !spec.logic {
            return Err(unwritable(
                "this filter needs `where`, and so `logic`; write it as JSON instead",
            ));
        }
        pairs.push(pair(spec.params.where_param, &document(tree.schema, for_where)?.to_string()));
    }

    for text in &tree.search.texts {
        pairs.push(pair(spec.params.search_param, text));
    }
    for (param, names) in name_lists(tree) {
        pairs.push(pair(param, &names.join(",")));
    }
    if let Some(zone) = &tree.clients_zone {
        pairs.push(pair(spec.params.tz_param, &zone.to_string()));
    }
    if tree.has_ignored_parts() {
        pairs.push(pair(IGNORED_MARK, "true"));
    }
    Ok(pairs.join("&"))
}

/// `key=value`, percent-encoded.
fn pair(key: &str, value: &str) -> String {
    format!("{}={}", utf8_percent_encode(key, ESCAPED), utf8_percent_encode(value, ESCAPED))
}

/// The conditions of a filter, divided by how they are written.
struct Partition<'a> {
    plain_keys: Vec<Leaf<'a>>,
    for_where: Vec<&'a Node>,
}

fn partition(tree: &Tree) -> Partition<'_> {
    let mut plain_nodes = Vec::new();
    let mut plain_keys = Vec::new();
    let mut for_where = Vec::new();
    for node in &tree.conditions {
        if let Some(keys) = leaves(tree.schema, node)
            && fit_beside(&keys, &plain_keys)
            && !would_share_row(node, plain_nodes.iter().copied())
        {
            plain_keys.extend(keys);
            plain_nodes.push(node);
        } else {
            for_where.push(node);
        }
    }
    Partition { plain_keys, for_where }
}

/// Whether each of the `new` keys would be read back unchanged, after those already `written`.
fn fit_beside(new: &[Leaf<'_>], written: &[Leaf<'_>]) -> bool {
    for (at, leaf) in new.iter().enumerate() {
        if leaf.needs_document || reads_as_blank(leaf) {
            return false;
        }
        // Two `id=…` conditions must both hold, but the parser would read them as alternatives.
        let mut earlier = written.iter().chain(&new[..at]);
        if leaf.op.merges()
            && earlier.any(|other| other.path == leaf.path && other.operator == leaf.operator)
        {
            return false;
        }
    }
    true
}

/// Whether the parser would skip `leaf`, or one of its values, as blank.
fn reads_as_blank(leaf: &Leaf<'_>) -> bool {
    if leaf.takes_list() {
        // An empty text in a list is quoted, and `in=` and `not_in=` mean the empty list.
        leaf.values.is_empty() && !matches!(leaf.operator, "in" | "not_in")
    } else {
        leaf.values.contains(&Value::Text(String::new()))
    }
}
