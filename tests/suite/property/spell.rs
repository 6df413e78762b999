//! A request as text, with a random choice among its spellings.

use chrono::TimeDelta;
use fastrand::Rng;
use serde_json::{Value as Json, json};

use super::request::{Document, End, Leaf, Path, Quantifier, Request};
use super::world::{Cell, Ty, pick};
use crate::support::encode;

fn key(path: &Path, rng: &mut Rng) -> String {
    let mut names = Vec::new();
    for (relation, quantifier) in &path.hops {
        names.push(relation.name);
        names.extend(match quantifier {
            Quantifier::Some => None,
            Quantifier::Every => Some("every"),
            Quantifier::None => Some("none"),
        });
    }
    match &path.end {
        End::Value(keys) => names.extend(keys),
        End::Count(relation) => names.extend([relation.name, "count"]),
        End::Exists(relation) => names.extend([relation.name, "exists"]),
        End::Custom(name) => names.push(name),
    }
    names.join(pick(rng, &["__", "."]))
}

fn leaf_key(leaf: &Leaf, rng: &mut Rng) -> String {
    leaf.name.map_or_else(|| key(&leaf.path, rng), String::from)
}

fn takes_operator(leaf: &Leaf) -> bool {
    leaf.name.is_none() && leaf.op != "list"
}

fn operator(op: &'static str, rng: &mut Rng) -> &'static str {
    let others = [
        ("eq", "exact"),
        ("ne", "neq"),
        ("not_in", "nin"),
        ("in", "isanyof"),
        ("between", "range"),
        ("arr_overlap", "arr_any"),
    ];
    others
        .into_iter()
        .find(|(name, _)| *name == op && rng.u8(..4) == 0)
        .map_or(op, |(_, other)| other)
}

fn text(cell: &Cell, ty: Ty, rng: &mut Rng) -> String {
    match cell {
        Cell::Number(number) => number.to_string(),
        Cell::Bool(flag) => {
            pick(rng, if *flag { &["true", "1", "Yes", "ON"] } else { &["false", "0", "n", "F"] })
                .into()
        }
        Cell::Text(name) if ty == Ty::Mood && rng.bool() => name.to_uppercase(),
        Cell::Text(text) => text.clone(),
        Cell::Uuid(id) if rng.bool() => id.simple().to_string().to_uppercase(),
        Cell::Uuid(id) => id.to_string(),
        Cell::Date(date) => date.format(pick(rng, &["%F", "%Y/%-m/%-d"])).to_string(),
        Cell::Time(time) => time.format(pick(rng, &["%T%.f", "%-H:%M:%S%.6f"])).to_string(),
        Cell::Stamp(at) => {
            let (hours, zone) = pick(rng, &[(0, "Z"), (2, "+02:00"), (2, " 02"), (-5, "-0500")]);
            format!(
                "{}{zone}",
                (*at + TimeDelta::hours(hours)).format(pick(rng, &["%FT%T%.f", "%F %T%.f"]))
            )
        }
    }
}

fn list(items: impl Iterator<Item = String>) -> String {
    let quote =
        |item: String| match item.contains([',', '"']) || item.trim() != item || item.is_empty() {
            true => format!("\"{}\"", item.replace('"', "\"\"")),
            false => item,
        };
    items.map(quote).collect::<Vec<_>>().join(",")
}

fn pairs(prefix: &str, leaf: &Leaf, rng: &mut Rng) -> Vec<String> {
    let mut key = format!("{prefix}{}", leaf_key(leaf, rng));
    if takes_operator(leaf) && (leaf.op != "eq" || rng.bool()) {
        key = format!("{key}__{}", operator(leaf.op, rng));
    }
    let items: Vec<String> =
        leaf.operands.iter().map(|cell| text(cell, leaf.path.ty, rng)).collect();
    if prefix.is_empty() && !items.is_empty() && !items.contains(&String::new()) && rng.u8(..6) == 0
    {
        // As qs and jQuery write it.
        let key = key.replace('.', "__").replace("__", "][").replacen(']', "", 1);
        let end = if key.contains('[') { "]" } else { "" };
        let pair = |(at, item)| format!("{key}{end}[{at}]={}", encode(item));
        return items.iter().enumerate().map(pair).collect();
    }
    let values = match leaf.takes_list() {
        true if prefix.is_empty() && items.len() > 1 && rng.bool() => {
            items.into_iter().map(|item| list([item].into_iter())).collect()
        }
        true => vec![list(items.into_iter())],
        false => items,
    };
    values.iter().map(|value| format!("{key}={}", encode(value))).collect()
}

pub fn document(document: &Document, rng: &mut Rng) -> Json {
    let mut object = json!({});
    for leaf in &document.leaves {
        let mut items: Vec<Json> = Vec::new();
        for cell in &leaf.operands {
            items.push(match cell {
                Cell::Bool(flag) if leaf.path.is_open() || rng.bool() => json!(flag),
                Cell::Number(number) if leaf.path.is_open() || rng.bool() => {
                    number.to_string().parse().unwrap()
                }
                other => json!(text(other, leaf.path.ty, rng)),
            });
        }
        let operand = match items.len() {
            _ if leaf.takes_list() => Json::Array(items),
            1 => items.remove(0),
            _ => json!({ "$any": items }),
        };
        let entry = &mut object[leaf_key(leaf, rng)];
        if takes_operator(leaf) {
            let name = format!("${}", operator(leaf.op, rng));
            entry[if rng.bool() { name } else { name.to_uppercase() }] = operand;
        } else if operand.is_object() || rng.bool() {
            entry["$eq"] = operand;
        } else {
            *entry = operand;
        }
    }
    if let Some((word, parts)) = &document.logic {
        let mut parts: Vec<Json> = parts.iter().map(|part| self::document(part, rng)).collect();
        object[word] = if *word == "$not" { parts.remove(0) } else { parts.into() };
    }
    object
}

fn search(request: &Request) -> String {
    request.search.iter().map(|term| format!("\"{term}\" ")).collect()
}

fn sort(request: &Request, rng: &mut Rng) -> String {
    let item = |(path, descending): &(Path, bool)| {
        let forms: &[&str] =
            if *descending { &["-{}", "{}:desc"] } else { &["{}", "+{}", "{}:asc"] };
        pick(rng, forms).replace("{}", &key(path, rng))
    };
    request.sort.iter().map(item).collect::<Vec<_>>().join(",")
}

fn reserved(request: &Request, rng: &mut Rng) -> [(&'static str, String); 3] {
    [
        ("q", search(request)),
        ("sort_by", sort(request, rng)),
        ("tz", request.zone.unwrap_or("").into()),
    ]
}

pub fn query_string(request: &Request, rng: &mut Rng) -> String {
    let mut all = Vec::new();
    let groups = request.or_groups.iter().zip(["or__", "or7__"]);
    for (leaves, prefix) in groups.chain([(&request.plain, ""), (&request.negated, "not__")]) {
        all.extend(leaves.iter().flat_map(|leaf| pairs(prefix, leaf, rng)));
    }
    all.extend(
        request.document.as_ref().map(|each| format!("where={}", encode(document(each, rng)))),
    );
    for (name, value) in reserved(request, rng) {
        if !value.is_empty() {
            all.insert(rng.usize(..=all.len()), format!("{name}={}", encode(value)));
        }
    }
    all.join("&")
}

/// The conditions of `request`, all in one document.
pub fn as_document(request: &Request) -> Document {
    let alone = |leaves: &[Leaf]| {
        leaves.iter().map(|leaf| Document { leaves: vec![leaf.clone()], logic: None }).collect()
    };
    let logic = |word, parts| Document { leaves: Vec::new(), logic: Some((word, parts)) };
    let mut parts: Vec<Document> =
        request.or_groups.iter().map(|group| logic("$or", alone(group))).collect();
    parts.extend(
        request.negated.iter().map(|leaf| logic("$not", alone(std::slice::from_ref(leaf)))),
    );
    parts.extend(request.document.clone());
    Document { leaves: request.plain.clone(), logic: Some(("$and", parts)) }
}

pub fn body(request: &Request, rng: &mut Rng) -> String {
    let conditions = document(&as_document(request), rng);
    let mut body = if rng.bool() { json!({ "where": conditions }) } else { conditions };
    for (name, value) in reserved(request, rng) {
        if !value.is_empty() {
            body[name] = json!(value);
        }
    }
    body.to_string()
}
