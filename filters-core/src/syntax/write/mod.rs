//! From a [`Tree`](crate::tree::Tree) back to text that parses to it.
//!
//! Only what a client could have sent is written. Scopes, defaults and the handler's own
//! conditions belong to the server, which applies them again when the filter is loaded.

mod document;
mod query;

pub(crate) use document::body;
#[cfg(feature = "utoipa")]
pub(crate) use document::literal;
pub(crate) use query::query_string;

use crate::model::tree::{Node, Quantifier, Related, Tree};
use crate::model::value::Value;
use crate::primitives::op::Op;
use crate::primitives::rejection::{Code, Fault, Rejection};

/// One key with its operands: the unit that both syntaxes are made of.
struct Leaf<'a> {
    path: Vec<&'a str>,
    /// As it is written, which for `has_all` is not the name of `op`.
    operator: &'static str,
    op: Op,
    values: &'a [Value],
    needs_document: bool,
}

/// The parameters that are lists of names, less the empty ones.
fn name_lists(tree: &Tree) -> impl Iterator<Item = (&'static str, Vec<String>)> {
    let (params, [includes, keys]) = (&tree.schema.spec.params, tree.selection.written());
    let lists = [
        (params.search_fields_param, tree.search.only.iter().map(ToString::to_string).collect()),
        (params.sort_param, tree.sort.iter().map(ToString::to_string).collect()),
        (params.include_param, includes),
        (params.fields_param, keys),
    ];
    lists.into_iter().filter(|(_, names)| !names.is_empty())
}

/// The keys that, sent side by side, make `node`. `None` if it needs logic.
fn leaves(node: &Node) -> Option<Vec<Leaf<'_>>> {
    let mut leaves = Vec::new();
    collect(node, &[], false, &mut leaves).map(|()| leaves)
}

fn collect<'a>(
    node: &'a Node,
    prefix: &[&'a str],
    has_all: bool,
    out: &mut Vec<Leaf<'a>>,
) -> Option<()> {
    let mut path = prefix.to_vec();
    let related = match node {
        Node::Related(related) => related,
        Node::Test(test) => {
            path.extend(test.path.names());
            let operator = if has_all { "has_all" } else { test.op.name() };
            let needs_document = test.path.subject.is_open() || test.op == Op::Exists;
            out.push(Leaf { path, operator, op: test.op, values: test.written(), needs_document });
            return Some(());
        }
        _ => return None,
    };
    path.extend(related.via.iter().chain([&related.relation]).map(|relation| relation.name()));
    if related.conditions.is_empty() {
        let values: &[Value] = match related.quantifier {
            Quantifier::Some => &[Value::Bool(true)],
            Quantifier::None => &[Value::Bool(false)],
            _ => return None,
        };
        let is_shadowed = related.relation.target().index().members.contains_key("exists");
        if is_shadowed && !related.relation.is_to_many() {
            out.push(Leaf {
                path,
                operator: "not_isnull",
                op: Op::Exists,
                values,
                needs_document: false,
            });
            return Some(());
        }
        path.push("exists");
        // `Op::Exists` keeps a repeated key from merging, as `eq` would.
        out.push(Leaf { path, operator: "eq", op: Op::Exists, values, needs_document: false });
        return Some(());
    }
    path.extend(match related.quantifier {
        Quantifier::Every => Some("every"),
        Quantifier::None => Some("none"),
        Quantifier::Some | Quantifier::HasAll => None,
    });
    for (at, inner) in related.conditions.iter().enumerate() {
        if would_share_row(inner, &related.conditions[..at]) {
            return None;
        }
        collect(inner, &path, related.quantifier == Quantifier::HasAll, out)?;
    }
    Some(())
}

/// Whether writing `node` beside `others` would tie it to the related row of one of them.
fn would_share_row<'a>(node: &Node, others: impl IntoIterator<Item = &'a Node>) -> bool {
    let Node::Related(Related { via, relation, quantifier, conditions, .. }) = node else {
        return false;
    };
    let shares = |other: &Node| match other {
        Node::Related(other) => other.shares_row_with(via, relation, *quantifier),
        _ => false,
    };
    !conditions.is_empty() && others.into_iter().any(shares)
}

pub(crate) fn unwritable(why: &str) -> Rejection {
    Fault::new("", Code::Unwritable, why).into()
}
