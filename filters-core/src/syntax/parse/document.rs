//! Reads a JSON document of conditions: the value of `where`, or the conditions of a body.
//!
//! Each key of a document is a logic word or a path:
//! `{"$or": [{"id": 1}, {"id": 2}], "views": {"$gte": 10}}`. This file reads the logic, the paths
//! and the names of the operators, and `literal` reads the operands.
//!
//! Throughout, `param` is the parameter that faults are reported under, `depth` is the number of
//! logic words around the current place, and `group` is the AND group that receives the conditions.

use serde_json::value::RawValue;

use super::condition::Verb;
use super::json::{Json, malformed};
use super::literal::{WrittenOperator, each_operand};
use super::resolve::{Target, resolve, split};
use super::{Parser, Problem};
use crate::model::tree::{Node, Step};
use crate::model::value::Kind;
use crate::primitives::advice::{advice, quoted};
use crate::primitives::rejection::Code;

impl Parser {
    /// Reads the document in `text`, and adds its conditions to the tree.
    pub(super) fn read_where(&mut self, param: &str, text: &str) -> Result<(), Problem> {
        let mut group = Vec::new();
        for (key, raw) in Json::root_object(text)? {
            self.read_entry(param, &key, raw, 0, &mut group);
        }
        self.tree.conditions.append(&mut group);
        Ok(())
    }

    /// Reads one key of a document. It records its own faults, so that the other keys are still read.
    pub(super) fn read_entry(
        &mut self,
        param: &str,
        key: &str,
        raw: &RawValue,
        depth: usize,
        group: &mut Vec<Node>,
    ) {
        let result = match as_path(key) {
            Some(path) => self.read_path_entry(param, path, raw, depth, group),
            None => self.read_logic_entry(param, key, raw, depth + 1, group),
        };
        if let Err(mut problem) = result {
            // At the top of a body, the fault's `param` names the key already.
            if key != param {
                problem = problem.at(&quoted(key));
            }
            self.refuse(param, problem);
        }
    }

    /// Reads `$and`, `$or` or `$nor` with its array of documents, or `$not` with its one document.
    fn read_logic_entry(
        &mut self,
        param: &str,
        key: &str,
        raw: &RawValue,
        depth: usize,
        group: &mut Vec<Node>,
    ) -> Result<(), Problem> {
        let word = key.to_ascii_lowercase();
        let available: &[&str] =
            if self.spec.logic { &["$and", "$or", "$nor", "$not"] } else { &["$and"] };
        if !available.contains(&word.as_str()) {
            let message = format!("not available; {}", advice(key, available));
            return Err(Problem::new(Code::UnknownOperator, message));
        }
        self.budget.nesting(depth)?;

        let documents = if word == "$not" { vec![raw] } else { Json::array(raw)? };
        // An empty array still becomes a node, so it counts towards the limit.
        if documents.is_empty() {
            self.budget.condition()?;
        }
        let mut nodes = Vec::new();
        for document in documents {
            nodes.push(self.read_nested_document(param, document, depth)?);
        }
        group.push(match word.as_str() {
            "$and" => Node::All(nodes),
            "$or" => Node::Any(nodes),
            // `$not` is `$nor` with a single document.
            _ => Node::Not(Box::new(Node::Any(nodes))),
        });
        Ok(())
    }

    /// Reads a document under a logic word into an AND group of its own.
    fn read_nested_document(
        &mut self,
        param: &str,
        document: &RawValue,
        depth: usize,
    ) -> Result<Node, Problem> {
        let entries = Json::object(document)?;
        // `{}` still becomes a node, so it counts towards the limit.
        if entries.is_empty() {
            self.budget.condition()?;
        }
        let mut group = Vec::new();
        for (key, raw) in entries {
            self.read_entry(param, &key, raw, depth, &mut group);
        }
        Ok(Node::All(group))
    }

    /// Reads a path with its operators. In a document, an unknown path is always refused.
    fn read_path_entry(
        &mut self,
        param: &str,
        path: &str,
        raw: &RawValue,
        depth: usize,
        group: &mut Vec<Node>,
    ) -> Result<(), Problem> {
        if let Some(named) = self.named_filter(path) {
            return self.read_named_entry(param, named, raw, depth, group);
        }
        let Some(target) = self.document_target(path)? else {
            self.refuse_with(param, |parser| parser.why_no_path(param, path));
            return Ok(());
        };
        self.read_operators(param, &target, raw, depth, group)
    }

    /// Resolves `path`, which may go on into an open JSON column. `None` if the path is unknown.
    pub(super) fn document_target(&self, path: &str) -> Result<Option<Target>, Problem> {
        let Ok((mut target, mut undeclared)) = resolve(self.root(), path) else { return Ok(None) };
        let subject = &target.path.subject;
        let is_open_column = matches!(subject.kind(), Kind::Json)
            && subject.declaration().is_some_and(|field| field.0.open);
        if undeclared.is_some() && !is_open_column {
            return Ok(None);
        }

        // The client chooses these keys freely, so their length and their number are limited.
        self.budget.text(undeclared.unwrap_or_default())?;
        let mut key_count = 0;
        while let Some(keys) = undeclared {
            let (key, rest) = split(keys);
            key_count += 1;
            self.budget.nesting(key_count)?;
            target.path.subject = target.path.subject.inside(Step::Open(key.to_owned()));
            undeclared = rest;
        }
        Ok(Some(target))
    }

    /// Explains why `document_target` did not know `path`.
    fn why_no_path(&self, param: &str, path: &str) -> Problem {
        if let Some(problem) = self.explain_named_filter(path) {
            return problem;
        }
        match resolve(self.root(), path) {
            Err(unknown) => unknown.problem(),
            // The client wrote the key of a query string, as in `{"views__gt": 10}`.
            Ok((_, Some(operator))) if Verb::from_name(operator).is_some() => {
                let key = if path == param { "this".into() } else { quoted(path) };
                let message = format!(
                    "{key} is not a path; an operator goes inside, as in {{\"${operator}\": …}}"
                );
                Problem::new(Code::UnknownParameter, message)
            }
            Ok((target, rest)) => target.no_such_operator(rest.unwrap_or_default()),
        }
    }

    /// Reads what a path is given: an object of operators, or a bare value.
    fn read_operators(
        &mut self,
        param: &str,
        target: &Target,
        raw: &RawValue,
        depth: usize,
        group: &mut Vec<Node>,
    ) -> Result<(), Problem> {
        let Json::Object(operators) = Json::read(raw)? else {
            return self.read_operator(param, target, None, raw, group);
        };
        if operators.is_empty() {
            return Err(malformed("name an operator, such as `$eq`"));
        }
        for (name, operand) in operators {
            // `$not` can wrap further operators, as in `{"views": {"$not": {"$gt": 10}}}`.
            if self.spec.logic && name.eq_ignore_ascii_case("$not") {
                self.budget.nesting(depth + 1)?;
                let mut negated = Vec::new();
                self.read_operators(param, target, operand, depth + 1, &mut negated)?;
                group.push(Node::Not(Box::new(Node::All(negated))));
                continue;
            }
            if let Err(problem) = self.read_operator(param, target, Some(&name), operand, group) {
                let place = self.place_of_operator(param, target, &name);
                self.refuse(param, problem.at(&place));
            }
        }
        Ok(())
    }

    /// Names an operator and its path, for a message.
    fn place_of_operator(&self, param: &str, target: &Target, operator: &str) -> String {
        // At the top of a body, the fault's `param` is the path already.
        let param_target = self.document_target(param.trim_start_matches("$."));
        if matches!(param_target, Ok(Some(named)) if named == *target) {
            quoted(operator)
        } else {
            format!("{} {}", quoted(&target.to_string()), quoted(operator))
        }
    }

    /// Reads one operator with its operand. `name` is `None` for a bare value.
    pub(super) fn read_operator(
        &mut self,
        param: &str,
        target: &Target,
        name: Option<&str>,
        raw: &RawValue,
        group: &mut Vec<Node>,
    ) -> Result<(), Problem> {
        let operator = match name {
            Some(name) => WrittenOperator::named(name, target)?,
            None => WrittenOperator::BARE,
        };
        for operand in each_operand(raw)? {
            let (predicate, operands) =
                self.read_literal(param, target.clone(), operator, operand)?;
            self.charge(&predicate)?;
            predicate.add_to(group, operands);
        }
        Ok(())
    }
}

/// The path that `key` spells, without its optional `$.`. `None` for a word such as `$or`.
fn as_path(key: &str) -> Option<&str> {
    if key.starts_with('$') { key.strip_prefix("$.") } else { Some(key) }
}
