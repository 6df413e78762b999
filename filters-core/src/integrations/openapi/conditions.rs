//! Describes a JSON document of conditions, which `document` makes part of a request body.
//!
//! The document is one component, such as `PostWhere`, with a property for each path. The operators
//! of each path are another component, such as `PostWhereTitle`, so that `$not` can refer to them.

use std::collections::BTreeMap;

use utoipa::openapi::schema::{
    AdditionalProperties, AnyOfBuilder, ArrayBuilder, ObjectBuilder, Ref, Type,
};

use super::names::{constants, pascal_case};
use super::values::{operand, typed};
use super::{Component, ValueSchema, depth};
use crate::model::schema::{Relation, Schema};
use crate::model::tree::{Path, Subject};
use crate::model::value::Kind;
use crate::primitives::op::{Op, OpSet};
use crate::syntax::parse::reachable::reachable;
use crate::syntax::parse::resolve::View;

/// The schemas for the conditions on one struct.
pub(super) struct Conditions {
    pub(super) document: ObjectBuilder,
    /// The operators of each path, which `document` refers to.
    pub(super) path_components: Vec<Component>,
}

/// What one path can be given.
struct Offer {
    kind: Kind,
    ops: OpSet,
    /// Whether it takes `$has_all`, which is not an `Op`.
    has_all: bool,
    /// The path, and then its forms with `every` and `none`.
    keys: Vec<String>,
}

/// Offers by their paths, without quantifiers.
type Offers = BTreeMap<String, Offer>;

/// The name of the document's component.
pub(super) fn component_name(schema: &Schema) -> String {
    format!("{}Where", schema.spec.name)
}

pub(super) fn conditions(schema: &'static Schema) -> Conditions {
    let about = "Conditions by path, all of which must hold. \
        A bare value means `$eq`, a bare list `$in`, and `null` means `$isnull`.";
    let mut document = typed(Type::Object).description(Some(about));
    let mut path_components = Vec::new();

    let paths = reachable(View::new(schema, None), depth(schema));
    let offers = offers(&paths);
    let distinct_names = constants(offers.keys().map(String::as_str));
    let mut properties = Vec::new();
    for (constant, offer) in distinct_names.iter().zip(offers.values()) {
        let name = component_name(schema) + &pascal_case(constant);
        for key in &offer.keys {
            properties.push((key.as_str(), offer.operators_or_bare_value(schema, &name)));
        }
        let operators = offer.operators(schema, &name);
        path_components.push((name, operators));
    }
    for named in &schema.index().named_filters {
        // A relation may have the same name.
        let of_relation = properties.extract_if(.., |(key, _)| *key == named.name);
        let mut forms: Vec<_> = of_relation.map(|(_, forms)| forms).collect();
        forms.push(operand(named.path.subject.kind(), named.op, &schema.spec.limits, None));
        properties.push((named.name, any_of(forms)));
    }
    for (key, value) in properties {
        document = document.property(key, value);
    }
    document = add_logic_words(document, schema);

    // An open JSON column has paths that no one has listed.
    let mut fields = paths.iter().filter_map(|path| path.subject.declaration());
    if fields.any(|field| field.0.open) {
        document = document.additional_properties(Some(AdditionalProperties::FreeForm(true)));
    }
    Conditions { document, path_components }
}

/// Adds `$and`, and the other logic words if the struct has `logic`.
fn add_logic_words(document: ObjectBuilder, schema: &Schema) -> ObjectBuilder {
    let nested = || Ref::from_schema_name(component_name(schema));
    let nested_list = || ArrayBuilder::new().items(nested());
    let document = document.property("$and", nested_list());
    if !schema.spec.logic {
        return document;
    }
    document
        .property("$or", nested_list())
        .property("$nor", nested_list())
        .property("$not", nested())
}

/// The offers for `paths`, and for each relation along them.
fn offers(paths: &[Path]) -> Offers {
    let mut on_fields = Offers::new();
    let mut on_relations = Offers::new();
    for path in paths {
        let Path { via, subject } = path;
        let last = path.names().skip(via.len()).collect::<Vec<_>>().join(".");
        match subject.declaration() {
            Some(field) if field.ops() == OpSet::default() => {}
            Some(field) => {
                let mut ops = field.ops();
                // A key inside a JSON column has `$exists` wherever it has `$isnull`.
                if matches!(subject, Subject::Json(_)) && ops.contains(Op::IsNull) {
                    ops = ops.iter().chain([Op::Exists]).collect();
                }
                let mut offer = Offer::new(via, &last, field.kind(), ops);
                offer.has_all = ops.contains(Op::In) && via.iter().any(|it| it.is_to_many());
                offer.add_to(&mut on_fields);
            }
            // The count of a to-many relation has every operator of its type.
            None => {
                let kind = subject.kind();
                Offer::new(via, &last, kind, kind.operators()).add_to(&mut on_relations);
            }
        }

        let relations: Vec<_> = via.iter().copied().chain(subject.counted()).collect();
        for (at, relation) in relations.iter().enumerate() {
            add_existence_offers(&relations[..at], relation, &mut on_relations);
        }
    }

    // A related field that is called `count` or `exists` wins, as it does in the parser.
    let mut all = on_relations;
    all.append(&mut on_fields);
    all
}

/// Adds the two ways to ask whether `relation`, which `via` leads to, has a row.
fn add_existence_offers(via: &[&Relation], relation: &Relation, offers: &mut Offers) {
    let name = relation.name();
    // `{"author": {"$exists": true}}`, and for a to-one relation also `{"author": null}`.
    let ops = if relation.is_to_many() {
        OpSet::from_iter([Op::Exists])
    } else {
        OpSet::from_iter([Op::IsNull, Op::NotIsNull, Op::Exists])
    };
    Offer::new(via, name, Kind::Bool, ops).add_to(offers);
    // `{"author.exists": true}`
    let exists = format!("{name}.exists");
    Offer::new(via, &exists, Kind::Bool, OpSet::from_iter([Op::Eq])).add_to(offers);
}

/// Each way to write `last` behind the relations in `via`, with the plain one first:
/// `tags.name`, `tags.every.name` and `tags.none.name`.
fn keys(via: &[&Relation], last: &str) -> Vec<String> {
    let Some((relation, deeper)) = via.split_first() else { return vec![last.to_owned()] };
    let quantifiers: &[&str] = if relation.is_to_many() { &["", "every.", "none."] } else { &[""] };
    let endings = keys(deeper, last);
    let mut all = Vec::new();
    for quantifier in quantifiers {
        for ending in &endings {
            all.push(format!("{}.{quantifier}{ending}", relation.name()));
        }
    }
    all
}

impl Offer {
    /// The offer for `last` behind the relations in `via`, without `$has_all`.
    fn new(via: &[&Relation], last: &str, kind: Kind, ops: OpSet) -> Self {
        Self { kind, ops, has_all: false, keys: keys(via, last) }
    }

    fn add_to(self, offers: &mut Offers) {
        offers.insert(self.keys[0].clone(), self);
    }

    /// The object of operators, which becomes the component `name`.
    ///
    /// Bare values are not part of it. With `$not` it would then be a recursive union, which some
    /// generators refuse.
    fn operators(&self, schema: &Schema, name: &str) -> ValueSchema {
        let mut operators = typed(Type::Object);
        for op in self.ops.iter() {
            let mut forms = vec![self.operand(schema, op)];
            // `{"$eq": null}` and `{"$ne": null}` stand for `$isnull`.
            if matches!(op, Op::Eq | Op::Ne) && self.ops.contains(Op::IsNull) {
                forms.push(typed(Type::Null).into());
            }
            operators = operators.property(format!("${op}"), any_of(forms));
        }
        if self.has_all {
            operators = operators.property("$has_all", self.operand(schema, Op::In));
        }
        if schema.spec.logic {
            operators = operators.property("$not", Ref::from_schema_name(name));
        }
        operators.into()
    }

    /// All that the path can be given: the `component` of its operators, a value, a list or `null`.
    fn operators_or_bare_value(&self, schema: &Schema, component: &str) -> ValueSchema {
        let mut forms = vec![Ref::from_schema_name(component).into()];
        if self.ops.contains(Op::Eq) {
            forms.push(self.operand(schema, Op::Eq));
        }
        // Without `in`, the parser reads a bare list as a repeated `eq`.
        let takes_list = self.ops.contains(Op::In) || self.ops.contains(Op::Eq);
        if takes_list && !matches!(self.kind, Kind::Bool) {
            forms.push(self.operand(schema, Op::In));
        }
        if self.ops.contains(Op::IsNull) {
            forms.push(typed(Type::Null).into());
        }
        any_of(forms)
    }

    fn operand(&self, schema: &Schema, op: Op) -> ValueSchema {
        operand(self.kind, op, &schema.spec.limits, None)
    }
}

/// The union of `forms`, or the only one.
fn any_of(mut forms: Vec<ValueSchema>) -> ValueSchema {
    if forms.len() == 1 {
        return forms.remove(0);
    }
    let mut union = AnyOfBuilder::new();
    for form in forms {
        union = union.item(form);
    }
    union.into()
}
