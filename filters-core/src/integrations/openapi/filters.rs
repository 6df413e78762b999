//! One parameter for each enabled operator. Quantifiers and logic are described, not listed.

use serde_json::json;

use super::{Listed, depth, values};
use crate::model::schema::{Field, Relation, Schema};
use crate::model::tree::{Path, Subject};
use crate::model::value::Kind;
use crate::primitives::op::{Op, Takes};
use crate::syntax::parse::reachable::reachable;
use crate::syntax::parse::resolve::View;

const QUOTING: &str = "Put a value that holds a comma in double quotes, as in CSV: `\"Doe, Jo\"`.";

/// The spelling of `eq` that is listed as a repeated key.
pub(super) const WHOLE: &str = "exact";

pub(super) fn list(schema: &'static Schema) -> Vec<Listed> {
    let mut listed = Vec::new();
    for path in reachable(View::new(schema, None), depth(schema)) {
        match (&path.subject, path.subject.declaration()) {
            (Subject::Count(relation), _) => listed.extend(to_many(schema, &path, relation)),
            (_, Some(field)) => {
                listed.extend(field.ops().iter().map(|op| operator(schema, &path, field, op)));
                listed.extend(whole_values(schema, &path, field));
            }
            _ => {}
        }
    }
    listed
}

fn operator(schema: &Schema, path: &Path, field: &Field, op: Op) -> Listed {
    let own = path.via.is_empty() && !matches!(path.subject, Subject::Json(_));
    let default =
        field.default().filter(|(default_op, _)| own && *default_op == op).map(|(_, text)| text);
    let required = own && field.0.required;
    let (compares, is_list) = (op.compares(), matches!(op.takes(), Takes::List | Takes::Pair));
    let notes = [
        (!field.0.doc.is_empty()).then(|| field.0.doc.to_owned()),
        (!field.is_custom()).then(|| op.about().to_owned()),
        (compares && field.kind().is_timestamp())
            .then(|| "A date alone means that whole day.".into()),
        (compares && (field.kind().is_timestamp() || matches!(field.kind(), Kind::Date))).then(
            || "It also takes a month, `today`, and forms such as `now-7d` and `now-1M/M`.".into(),
        ),
        (op.ignores_case() && field.ignores_accents()).then(|| "Accents are ignored.".into()),
        is_list.then(|| "Separate values with commas.".into()),
        (is_list && matches!(field.kind().operand(op), Kind::Text)).then(|| QUOTING.into()),
        (op == Op::In && has_whole_values(field)).then(|| {
            format!("`{}` needs no quotes.", schema.spec.parameter(&path.to_string(), WHOLE))
        }),
        default.map(|text| format!("`{text}` applies when the field is not filtered.")),
        required.then(|| format!("One filter on `{path}` is required.")),
    ];
    Listed {
        name: schema.spec.parameter(&path.to_string(), op.name()),
        about: notes.into_iter().flatten().collect::<Vec<_>>().join(" "),
        schema: values::operand(field.kind(), op, &schema.spec.limits, default),
        required: required && field.ops().iter().count() == 1,
        meaning: json!({ "path": path.to_string(), "operator": op.name() }),
    }
}

fn has_whole_values(field: &Field) -> bool {
    matches!(field.kind(), Kind::Text)
        && [Op::Eq, Op::In].iter().all(|op| field.ops().contains(*op))
}

/// `in` for any text. A client's `["Doe, Jo"]` and `["Doe", "Jo"]` can look alike in one value.
fn whole_values(schema: &Schema, path: &Path, field: &Field) -> Option<Listed> {
    has_whole_values(field).then(|| Listed {
        name: schema.spec.parameter(&path.to_string(), WHOLE),
        about: "Equals one of the values. Repeat the key for each; a comma is part of its value."
            .into(),
        schema: values::operand(Kind::Text, Op::In, &schema.spec.limits, None),
        required: false,
        meaning: json!({ "path": path.to_string(), "operator": WHOLE }),
    })
}

fn to_many(schema: &Schema, count: &Path, relation: &Relation) -> Vec<Listed> {
    let names: Vec<_> = count.via.iter().copied().chain([relation]).map(Relation::name).collect();
    let name = names.join("__");
    let listed = |path: String, op: Op, operand: Op, about: String| Listed {
        name: schema.spec.parameter(&path, op.name()),
        about,
        schema: values::operand(Subject::COUNT_KIND, operand, &schema.spec.limits, None),
        required: false,
        meaning: json!({ "path": path, "operator": op.name() }),
    };
    let forms = format!(
        "Whether there is any row in `{name}`. `{name}__…` filters need one related row that meets them all. \
         Write `{name}__every__…` for every row and `{name}__none__…` for none. Where a field has `in`, \
         `{name}__…__has_all=a,b` needs a row for each value."
    );
    let mut all = vec![listed(format!("{name}__exists"), Op::Eq, Op::Exists, forms)];
    for op in [Op::Eq, Op::Gte, Op::Lte] {
        let about = format!(
            "The number of rows in `{name}`; it takes every integer operator. {}",
            op.about()
        );
        all.push(listed(count.to_string(), op, op, about));
    }
    all
}
