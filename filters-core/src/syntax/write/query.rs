//! Writes a filter as a query string.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use super::document::document;
use super::{Leaf, leaves, name_lists, unwritable, would_share_row};
use crate::model::tree::{IGNORED_MARK, Node, Tree};
use crate::model::value::Value;
use crate::primitives::list;
use crate::primitives::op::Takes;
use crate::primitives::rejection::Rejection;

const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b',').remove(b':');

/// Plain keys where they can say it, and `where` for the rest.
pub(crate) fn query_string(tree: &Tree) -> Result<String, Rejection> {
    let spec = &tree.schema.spec;
    let (mut plain, mut rest): (Vec<&Node>, Vec<&Node>) = (Vec::new(), Vec::new());
    let mut keys: Vec<Leaf<'_>> = Vec::new();
    for node in &tree.conditions {
        match leaves(node)
            .filter(|new| fit_beside(new, &keys) && !would_share_row(node, plain.iter().copied()))
        {
            Some(new) => {
                keys.extend(new);
                plain.push(node);
            }
            None => rest.push(node),
        }
    }

    let mut pairs = Vec::new();
    let mut add = |key: &str, value: &str| {
        pairs.push(format!(
            "{}={}",
            utf8_percent_encode(key, ESCAPED),
            utf8_percent_encode(value, ESCAPED)
        ));
    };
    for leaf in &keys {
        let (key, values) = (
            spec.parameter(&leaf.path.join("__"), leaf.operator),
            leaf.values.iter().map(Value::to_string),
        );
        match leaf.op.takes() {
            Takes::List | Takes::Pair => {
                add(&key, &values.map(list::quote).collect::<Vec<_>>().join(","))
            }
            _ => values.for_each(|value| add(&key, &value)),
        }
    }
    if !rest.is_empty() {
        if !spec.logic {
            return Err(unwritable(
                "this filter needs `where`, and so `logic`; write it as JSON instead",
            ));
        }
        add(spec.params.where_param, &document(rest)?.to_string());
    }
    tree.search.texts.iter().for_each(|text| add(spec.params.search_param, text));
    name_lists(tree).for_each(|(param, names)| add(param, &names.join(",")));
    tree.clients_zone.iter().for_each(|zone| add(spec.params.tz_param, &zone.to_string()));
    if tree.has_ignored_parts() {
        add(IGNORED_MARK, "true");
    }
    Ok(pairs.join("&"))
}

/// Whether each new key would be read back whole: not as blank, and not merged with another.
fn fit_beside(new: &[Leaf<'_>], written: &[Leaf<'_>]) -> bool {
    new.iter().enumerate().all(|(at, leaf)| {
        let blank = match leaf.op.takes() {
            Takes::List | Takes::Pair => {
                leaf.values.is_empty() && !matches!(leaf.operator, "in" | "not_in")
            }
            _ => leaf.values.contains(&Value::Text(String::new())),
        };
        let repeats =
            |other: &Leaf<'_>| (&other.path, other.operator) == (&leaf.path, leaf.operator);
        let merges = leaf.op.merges() && written.iter().chain(&new[..at]).any(repeats);
        !(leaf.needs_document || blank || merges)
    })
}
