//! The schemas of a document of conditions: one for the document, and one for each path's operators.

use std::collections::BTreeMap;

use utoipa::openapi::schema::{
    AdditionalProperties, AnyOfBuilder, ArrayBuilder, ObjectBuilder, Ref, Type,
};

use super::names::{constants, pascal_case};
use super::values::{operand, typed};
use super::{ValueSchema, depth};
use crate::model::schema::{Relation, Schema};
use crate::model::tree::{Path, Subject};
use crate::model::value::Kind;
use crate::primitives::op::{Op, OpSet};
use crate::syntax::parse::reachable::reachable;
use crate::syntax::parse::resolve::View;

/// What one path can be given.
struct Offer {
    kind: Kind,
    ops: OpSet,
    has_all: bool,
    /// The path, and then its forms with `every` and `none`.
    keys: Vec<String>,
}

pub(super) fn component_name(schema: &Schema) -> String {
    format!("{}Where", schema.spec.name)
}

/// The document's schema, and the components of its paths.
pub(super) fn document(schema: &'static Schema) -> (ObjectBuilder, Vec<(String, ValueSchema)>) {
    let about = "Conditions by path, all of which must hold. \
        A bare value means `$eq`, a bare list `$in`, and `null` means `$isnull`.";
    let (mut document, mut components) = (typed(Type::Object).description(Some(about)), Vec::new());
    let paths = reachable(View::new(schema, None), depth(schema));
    let offers = offers(&paths);
    for (constant, offer) in
        constants(offers.keys().map(String::as_str)).iter().zip(offers.values())
    {
        let name = component_name(schema) + &pascal_case(constant);
        for key in &offer.keys {
            document = document.property(key, offer.forms(schema, &name));
        }
        components.push((name.clone(), offer.operators(schema, &name)));
    }

    let nested = || Ref::from_schema_name(component_name(schema));
    let lists = if schema.spec.logic { &["$and", "$or", "$nor"][..] } else { &["$and"] };
    for word in lists {
        document = document.property(*word, ArrayBuilder::new().items(nested()));
    }
    if schema.spec.logic {
        document = document.property("$not", nested());
    }
    // An open JSON column has paths that no one has listed.
    let is_open = paths.iter().filter_map(|path| path.subject.declaration()).any(|it| it.0.open);
    let others = is_open.then_some(AdditionalProperties::FreeForm(true));
    (document.additional_properties(others), components)
}

fn offers(paths: &[Path]) -> BTreeMap<String, Offer> {
    let (mut fields, mut relations) = (BTreeMap::new(), BTreeMap::new());
    let add = |offers: &mut BTreeMap<_, _>, via: &[&Relation], last: &str, kind, ops: OpSet| {
        let keys = keys(via, last);
        let has_all = ops.contains(Op::In) && via.iter().any(|relation| relation.is_to_many());
        offers.insert(keys[0].clone(), Offer { kind, ops, has_all, keys });
    };
    for path @ Path { via, subject } in paths {
        let last = path.names().skip(via.len()).collect::<Vec<_>>().join(".");
        match subject.declaration().map(|field| (field.kind(), field.ops())) {
            Some((_, ops)) if ops == OpSet::default() => {}
            Some((kind, ops)) => {
                let exists = matches!(subject, Subject::Json(_)) && ops.contains(Op::IsNull);
                let ops = ops.iter().chain(exists.then_some(Op::Exists)).collect();
                add(&mut fields, via, &last, kind, ops);
            }
            None => add(&mut relations, via, &last, subject.kind(), subject.kind().operators()),
        }
        let crossed: Vec<_> = via.iter().copied().chain(subject.counted()).collect();
        for (at, relation) in crossed.iter().enumerate() {
            let null = [Op::IsNull, Op::NotIsNull].into_iter().filter(|_| !relation.is_to_many());
            let (via, name) = (&crossed[..at], relation.name());
            add(&mut relations, via, name, Kind::Bool, null.chain([Op::Exists]).collect());
            add(
                &mut relations,
                via,
                &format!("{name}.exists"),
                Kind::Bool,
                [Op::Eq].into_iter().collect(),
            );
        }
    }
    relations.values_mut().for_each(|offer: &mut Offer| offer.has_all = false);
    // A related field that is called `count` or `exists` wins.
    relations.append(&mut fields);
    relations
}

fn keys(via: &[&Relation], last: &str) -> Vec<String> {
    via.iter().rev().fold(vec![last.to_owned()], |ends, relation| {
        let quantifiers = if relation.is_to_many() { &["", "every.", "none."][..] } else { &[""] };
        let behind = |word| ends.iter().map(move |end| format!("{}.{word}{end}", relation.name()));
        quantifiers.iter().flat_map(behind).collect()
    })
}

impl Offer {
    /// The component `name`. Bare values stay out of it: some generators refuse a recursive union.
    fn operators(&self, schema: &Schema, name: &str) -> ValueSchema {
        let mut operators = typed(Type::Object);
        for op in self.ops.iter() {
            let or_null = self.null().filter(|_| matches!(op, Op::Eq | Op::Ne));
            operators =
                operators.property(format!("${op}"), any_of(self.takes(schema, op), or_null));
        }
        if self.has_all {
            operators = operators.property("$has_all", self.takes(schema, Op::In));
        }
        if schema.spec.logic {
            operators = operators.property("$not", Ref::from_schema_name(name));
        }
        operators.into()
    }

    /// The operators, or a bare value.
    fn forms(&self, schema: &Schema, operators: &str) -> ValueSchema {
        let value = self.ops.contains(Op::Eq).then(|| self.takes(schema, Op::Eq));
        let has_list = self.ops.contains(Op::In) || value.is_some();
        let list =
            (has_list && !matches!(self.kind, Kind::Bool)).then(|| self.takes(schema, Op::In));
        any_of(
            Ref::from_schema_name(operators).into(),
            [value, list, self.null()].into_iter().flatten(),
        )
    }

    fn takes(&self, schema: &Schema, op: Op) -> ValueSchema {
        operand(self.kind, op, &schema.spec.limits, None)
    }

    fn null(&self) -> Option<ValueSchema> {
        self.ops.contains(Op::IsNull).then(|| typed(Type::Null).into())
    }
}

fn any_of(first: ValueSchema, others: impl IntoIterator<Item = ValueSchema>) -> ValueSchema {
    let mut others = others.into_iter().peekable();
    match others.peek() {
        None => first,
        Some(_) => others.fold(AnyOfBuilder::new().item(first), AnyOfBuilder::item).into(),
    }
}
