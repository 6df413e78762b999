//! Describes the filters of a query string, with one parameter for each path and enabled operator.
//!
//! Aliases, quantifiers and logic are not listed. The descriptions of `…__exists` and `where` tell
//! of the last two. `conditions` describes the same filters for a body.

use serde_json::json;

use super::{Listed, depth, values};
use crate::model::schema::{Field, NamedFilter, Relation, Schema};
use crate::model::tree::{Path, Quantifier, Subject};
use crate::model::value::Kind;
use crate::primitives::op::{Op, Takes};
use crate::syntax::parse::reachable::reachable;
use crate::syntax::parse::resolve::View;

const QUOTING: &str = "Put a value that holds a comma in double quotes, as in CSV: `\"Doe, Jo\"`.";

/// The other spelling of `eq`, which is listed as a repeated key. See [`exact_parameter`].
pub(super) const EXACT: &str = "exact";

pub(super) fn list(schema: &'static Schema) -> Vec<Listed> {
    let named_filters = &schema.index().named_filters;
    let mut listed: Vec<_> =
        named_filters.iter().map(|named| named_parameter(schema, named)).collect();
    for path in reachable(View::new(schema, None), depth(schema)) {
        if let Some(relation) = path.subject.counted() {
            listed.extend(to_many_parameters(schema, &path, relation));
        } else if let Some(field) = path.subject.declaration() {
            for op in field.ops().iter() {
                listed.push(operator_parameter(schema, &path, field, op));
            }
            if has_exact_parameter(field) {
                listed.push(exact_parameter(schema, &path));
            }
        }
    }
    listed
}

fn named_parameter(schema: &Schema, named: &NamedFilter) -> Listed {
    let subject = &named.path.subject;
    // The notes do not name the key, which clients may know nothing of.
    let mut notes = Vec::new();
    match subject.declaration() {
        Some(field) => {
            notes = operator_notes(field, named.op);
            // `has_all` is stored as `in`, but one of the values is not enough for it.
            notes.retain(|note| !named.is_has_all() || note != named.op.about());
        }
        None if !named.ends_at_relation => {
            notes.push(format!("The number of related rows. {}", named.op.about()));
        }
        None if named.op == Op::IsNull => notes.push("Whether there is no related row.".into()),
        None => notes.push("Whether there is a related row.".into()),
    }
    for crossing in &named.crossings {
        notes.push(quantifier_note(crossing.quantifier).into());
    }
    Listed {
        name: schema.spec.parameter(named.name, Op::Eq.name()),
        about: notes.join(" "),
        schema: values::operand(subject.kind(), named.op, &schema.spec.limits, None),
        required: false,
        meaning: json!({ "path": named.name, "operator": named.op.name() }),
    }
}

fn quantifier_note(quantifier: Quantifier) -> &'static str {
    match quantifier {
        Quantifier::Some => "At least one related row must match.",
        Quantifier::Every => "Every related row must match.",
        Quantifier::None => "No related row may match.",
        Quantifier::HasAll => "Each of the values needs a related row.",
    }
}

/// The parameter for `op` on `path`, which leads to `field`.
fn operator_parameter(schema: &'static Schema, path: &Path, field: &Field, op: Op) -> Listed {
    // `required` and `default` only apply to the fields of the listed struct itself.
    let is_own_field = path.via.is_empty() && !matches!(path.subject, Subject::Json(_));
    let is_required = is_own_field && field.0.required;
    let has_name = schema.index().named_filters.iter().any(|named| named.is_on_own(field));
    let default = match field.default() {
        Some((default_op, text)) if is_own_field && default_op == op => Some(text),
        _ => None,
    };

    let mut notes = operator_notes(field, op);
    if op == Op::In && has_exact_parameter(field) {
        let exact = schema.spec.parameter(&path.to_string(), EXACT);
        notes.push(format!("`{exact}` needs no quotes."));
    }
    if let Some(text) = default {
        notes.push(format!("`{text}` applies when the field is not filtered."));
    }
    if is_required {
        notes.push(format!("One filter on `{path}` is required."));
    }
    // A custom filter that takes a list needs no operator.
    let written_op = if field.takes_list() { Op::Eq } else { op };
    Listed {
        name: schema.spec.parameter(&path.to_string(), written_op.name()),
        about: notes.join(" "),
        schema: values::operand(field.kind(), op, &schema.spec.limits, default),
        // Any of the field's operators meets the requirement, so with several none is required.
        required: is_required && field.ops().iter().count() == 1 && !has_name,
        meaning: json!({ "path": path.to_string(), "operator": op.name() }),
    }
}

/// The sentences that say what `op` does on `field`, and how to write its value.
fn operator_notes(field: &Field, op: Op) -> Vec<String> {
    let kind = field.kind();
    let mut notes = Vec::new();
    if !field.0.doc.is_empty() {
        notes.push(field.0.doc.to_owned());
    }
    // What a custom filter does is up to its function.
    if !field.is_custom() {
        notes.push(op.about().to_owned());
    }
    if op.compares() && kind.is_timestamp() {
        notes.push("A date alone means that whole day.".into());
    }
    if op.compares() && (kind.is_timestamp() || matches!(kind, Kind::Date)) {
        notes.push(
            "It also takes a month, `today`, and forms such as `now-7d` and `now-1M/M`.".into(),
        );
    }
    if op.ignores_case() && field.ignores_accents() {
        notes.push("Accents are ignored.".into());
    }
    if matches!(op.takes(), Takes::List | Takes::Pair) {
        notes.push("Separate values with commas.".into());
        if matches!(kind.operand(op), Kind::Text) {
            notes.push(QUOTING.into());
        }
    }
    notes
}

fn has_exact_parameter(field: &Field) -> bool {
    let ops = field.ops();
    matches!(field.kind(), Kind::Text) && ops.contains(Op::Eq) && ops.contains(Op::In)
}

/// `name__exact`, which does the job of `name__in` for texts that may hold commas.
///
/// A generated client joins the items of `in` with commas, so that `["Doe, Jo"]` is read as two
/// names. For this parameter it repeats the key instead.
fn exact_parameter(schema: &Schema, path: &Path) -> Listed {
    Listed {
        name: schema.spec.parameter(&path.to_string(), EXACT),
        about: "Equals one of the values. Repeat the key for each; a comma is part of its value."
            .into(),
        schema: values::operand(Kind::Text, Op::In, &schema.spec.limits, None),
        required: false,
        meaning: json!({ "path": path.to_string(), "operator": EXACT }),
    }
}

/// The parameters of a to-many relation itself: `exists`, and three operators on its `count`.
fn to_many_parameters(schema: &Schema, count: &Path, relation: &Relation) -> Vec<Listed> {
    let names: Vec<_> = count.via.iter().copied().chain([relation]).map(Relation::name).collect();
    let name = names.join("__");
    let operand = |op| values::operand(Subject::COUNT_KIND, op, &schema.spec.limits, None);

    let exists = format!("{name}__exists");
    let about = format!(
        "Whether there is any row in `{name}`. `{name}__…` filters need one related row that meets them all. \
         Write `{name}__every__…` for every row and `{name}__none__…` for none. Where a field has `in`, \
         `{name}__…__has_all=a,b` needs a row for each value."
    );
    let mut all = vec![Listed {
        name: schema.spec.parameter(&exists, Op::Eq.name()),
        about,
        schema: operand(Op::Exists),
        required: false,
        meaning: json!({ "path": exists, "operator": Op::Eq.name() }),
    }];

    let count = count.to_string();
    for op in [Op::Eq, Op::Gte, Op::Lte] {
        let about = format!(
            "The number of rows in `{name}`; it takes every integer operator. {}",
            op.about()
        );
        all.push(Listed {
            name: schema.spec.parameter(&count, op.name()),
            about,
            schema: operand(op),
            required: false,
            meaning: json!({ "path": count, "operator": op.name() }),
        });
    }
    all
}
