//! Writes a filter as a JSON document, which is the format of saved filters.

use serde_json::{Map, Value as Json, json};

use super::{Leaf, leaves, name_lists, unwritable, would_share_row};
use crate::model::tree::{IGNORED_MARK, Node, Tree};
use crate::model::value::Value;
use crate::primitives::op::Takes;
use crate::primitives::rejection::Rejection;

pub(crate) fn body(tree: &Tree) -> Result<Json, Rejection> {
    let params = &tree.schema.spec.params;
    let mut body = Map::new();
    if !tree.conditions.is_empty() {
        body.insert(params.where_param.into(), document(&tree.conditions)?);
    }
    match &tree.search.texts[..] {
        [] => {}
        [text] => _ = body.insert(params.search_param.into(), json!(text)),
        texts => _ = body.insert(params.search_param.into(), json!(texts)),
    }
    body.extend(name_lists(tree).map(|(param, names)| (param.into(), json!(names))));
    body.extend(
        tree.clients_zone.iter().map(|zone| (params.tz_param.into(), json!(zone.to_string()))),
    );
    if tree.has_ignored_parts() {
        body.insert(IGNORED_MARK.into(), true.into());
    }
    Ok(body.into())
}

/// The document for an AND group. What cannot stand beside the rest goes under `$and`.
pub(super) fn document<'a>(group: impl IntoIterator<Item = &'a Node>) -> Result<Json, Rejection> {
    let (mut object, mut apart) = (Map::new(), Vec::new());
    let (mut placed, mut keys): (Vec<&Node>, Vec<Leaf<'_>>) = (Vec::new(), Vec::new());
    let each =
        |nodes: &[Node]| nodes.iter().map(|node| document([node])).collect::<Result<Json, _>>();
    for node in group {
        let (word, operand) = match node {
            Node::All(nodes) if nodes.is_empty() => continue,
            Node::All(nodes) => {
                apart.push(document(nodes)?);
                continue;
            }
            Node::Any(nodes) => ("$or", each(nodes)?),
            Node::Not(inner) => match &**inner {
                Node::Any(nodes) => ("$nor", each(nodes)?),
                inner => ("$not", document([inner])?),
            },
            _ if would_share_row(node, placed.iter().copied()) => {
                apart.push(document([node])?);
                continue;
            }
            _ => {
                let why = "clients can only AND the conditions on one related row";
                keys.extend(leaves(node).ok_or_else(|| unwritable(why))?);
                placed.push(node);
                continue;
            }
        };
        if object.contains_key(word) {
            apart.push(json!({ word: operand }));
        } else {
            object.insert(word.into(), operand);
        }
    }

    while let Some(first) = keys.first() {
        let (path, operator) = (first.path.clone(), first.operator);
        let same = keys.extract_if(.., |leaf| leaf.path == path && leaf.operator == operator);
        let operators = object.entry(path.join(".")).or_insert_with(|| json!({}));
        operators[format!("${operator}")] =
            one_or("$each", same.map(|leaf| operand(&leaf)).collect());
    }
    if object.is_empty() {
        return Ok(if apart.is_empty() { json!({}) } else { one_or("$and", apart) });
    }
    if !apart.is_empty() {
        object.insert("$and".into(), apart.into());
    }
    Ok(object.into())
}

fn operand(leaf: &Leaf<'_>) -> Json {
    let items = leaf.values.iter().map(|value| literal(value, leaf.needs_document)).collect();
    match leaf.op.takes() {
        Takes::List | Takes::Pair => Json::Array(items),
        _ => one_or("$any", items),
    }
}

fn one_or(wrapper: &str, items: Vec<Json>) -> Json {
    match <[Json; 1]>::try_from(items) {
        Ok([only]) => only,
        Err(items) => json!({ wrapper: items }),
    }
}

pub(crate) fn literal(value: &Value, typed_by_literal: bool) -> Json {
    /// JavaScript rounds larger integers, and saved filters pass through it.
    const EXACT_IN_DOUBLE: u128 = 1 << 53;
    match *value {
        Value::Bool(flag) => flag.into(),
        Value::Int(number) if typed_by_literal || number.unsigned_abs() <= EXACT_IN_DOUBLE => {
            (number as i64).into()
        }
        Value::Float(number) => number.into(),
        _ => value.to_string().into(),
    }
}
