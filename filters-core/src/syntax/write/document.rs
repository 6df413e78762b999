//! Writes a filter as a JSON body, which is the format of saved filters.
//!
//! `query` uses [`document`] too, for the conditions that it puts into `where`.

use serde_json::{Map, Number, Value as Json, json};

use super::leaves::{Leaf, leaves, would_share_row};
use super::{name_lists, unwritable};
use crate::model::schema::Schema;
use crate::model::tree::{IGNORED_MARK, Node, Tree};
use crate::model::value::Value;
use crate::primitives::rejection::Rejection;

/// The body for `tree`: its conditions under `where`, beside the other reserved parameters.
pub(crate) fn body(tree: &Tree) -> Result<Json, Rejection> {
    let params = &tree.schema.spec.params;
    let mut body = Map::new();
    if !tree.conditions.is_empty() {
        body.insert(params.where_param.into(), document(tree.schema, &tree.conditions)?);
    }
    if !tree.search.texts.is_empty() {
        let search = match &tree.search.texts[..] {
            [text] => json!(text),
            texts => json!(texts),
        };
        body.insert(params.search_param.into(), search);
    }
    for (param, names) in name_lists(tree) {
        body.insert(param.into(), json!(names));
    }
    if let Some(zone) = &tree.clients_zone {
        body.insert(params.tz_param.into(), json!(zone.to_string()));
    }
    if tree.has_ignored_parts() {
        body.insert(IGNORED_MARK.into(), true.into());
    }
    Ok(body.into())
}

/// The document for an AND group.
pub(super) fn document<'a>(
    schema: &'static Schema,
    group: impl IntoIterator<Item = &'a Node>,
) -> Result<Json, Rejection> {
    let mut writer = GroupWriter::new(schema);
    for node in group {
        writer.add(node)?;
    }
    Ok(writer.finish())
}

/// An array with one document for each of `nodes`.
fn documents(schema: &'static Schema, nodes: &[Node]) -> Result<Json, Rejection> {
    nodes.iter().map(|node| document(schema, [node])).collect()
}

/// Gathers the conditions of an AND group into one JSON object.
struct GroupWriter<'a> {
    schema: &'static Schema,
    /// The object so far, which holds only logic words until the end.
    object: Map<String, Json>,
    /// The conditions that are written as paths of the object.
    path_nodes: Vec<&'a Node>,
    /// The keys of `path_nodes`.
    leaves: Vec<Leaf<'a>>,
    /// The documents of the conditions that cannot stand beside the others. They go under `$and`.
    apart: Vec<Json>,
}

impl<'a> GroupWriter<'a> {
    fn new(schema: &'static Schema) -> Self {
        let object = Map::new();
        Self { schema, object, path_nodes: Vec::new(), leaves: Vec::new(), apart: Vec::new() }
    }

    fn add(&mut self, node: &'a Node) -> Result<(), Rejection> {
        match node {
            // An empty AND always holds.
            Node::All(nodes) if nodes.is_empty() => {}
            Node::All(nodes) => self.apart.push(document(self.schema, nodes)?),
            Node::Any(nodes) => self.add_logic("$or", documents(self.schema, nodes)?),
            Node::Not(negated) => {
                if let Node::Any(nodes) = &**negated {
                    self.add_logic("$nor", documents(self.schema, nodes)?);
                } else {
                    self.add_logic("$not", document(self.schema, [&**negated])?);
                }
            }
            Node::Test(_) | Node::Related(_) => self.add_paths(node)?,
        }
        Ok(())
    }

    fn add_logic(&mut self, word: &str, operand: Json) {
        // An object can hold each word only once.
        if self.object.contains_key(word) {
            self.apart.push(json!({ word: operand }));
        } else {
            self.object.insert(word.into(), operand);
        }
    }

    fn add_paths(&mut self, node: &'a Node) -> Result<(), Rejection> {
        // The keys of one object share a related row, and the items of `$and` do not.
        if would_share_row(node, self.path_nodes.iter().copied()) {
            self.apart.push(document(self.schema, [node])?);
            return Ok(());
        }
        let Some(leaves) = leaves(self.schema, node) else {
            return Err(unwritable("clients can only AND the conditions on one related row"));
        };
        self.leaves.extend(leaves);
        self.path_nodes.push(node);
        Ok(())
    }

    fn finish(self) -> Json {
        let Self { mut object, mut leaves, apart, .. } = self;

        // Each pass takes out the leaves with one path and operator. If there are several, they
        // become `{"$ne": {"$each": [1, 2]}}`.
        while let Some(first) = leaves.first() {
            let key = first.key(".");
            let alike = leaves.extract_if(.., |leaf| leaf.key(".") == key);
            let operands = alike.map(|leaf| operand(&leaf)).collect();
            let (path, operator) = key;
            let operators = object.entry(path).or_insert_with(|| json!({}));
            operators[format!("${operator}")] = wrap_unless_single("$each", operands);
        }

        if apart.is_empty() {
            return object.into();
        }
        if object.is_empty() {
            return wrap_unless_single("$and", apart);
        }
        object.insert("$and".into(), apart.into());
        object.into()
    }
}

/// What the operator of `leaf` is given: an array, one value, or the `$any` of a repeated `eq`.
fn operand(leaf: &Leaf<'_>) -> Json {
    // On an open path the JSON type of the literal is the type to match, so a number must stay one.
    let large_integers =
        if leaf.needs_document { LargeIntegers::AsNumbers } else { LargeIntegers::AsStrings };
    let items = leaf.values.iter().map(|value| literal(value, large_integers)).collect();
    if leaf.takes_list() { Json::Array(items) } else { wrap_unless_single("$any", items) }
}

/// The only item, or else `{"<word>": items}`.
fn wrap_unless_single(word: &str, mut items: Vec<Json>) -> Json {
    if items.len() == 1 { items.remove(0) } else { json!({ word: items }) }
}

/// How to write an integer that a double cannot hold exactly.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum LargeIntegers {
    AsNumbers,
    /// Saved filters pass through JavaScript, which would round such a number.
    AsStrings,
}

/// `value` as native JSON where that has its type, and otherwise as the string that spells it.
pub(crate) fn literal(value: &Value, large_integers: LargeIntegers) -> Json {
    const EXACT_IN_DOUBLE: u128 = 1 << 53;
    match *value {
        Value::Bool(flag) => flag.into(),
        Value::Int(number) => {
            let is_large = number.unsigned_abs() > EXACT_IN_DOUBLE;
            let must_be_text = is_large && large_integers == LargeIntegers::AsStrings;
            match Number::from_i128(number) {
                Some(number) if !must_be_text => number.into(),
                Some(_) | None => value.to_string().into(),
            }
        }
        Value::Float(number) => number.into(),
        Value::Decimal(_)
        | Value::Text(_)
        | Value::Enum(_)
        | Value::Uuid(_)
        | Value::Date(_)
        | Value::Time(_)
        | Value::Timestamp(_)
        | Value::Period(_)
        | Value::Bytes(_) => value.to_string().into(),
    }
}
