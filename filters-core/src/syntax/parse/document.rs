//! The JSON document of `where`: logic, paths and their operators.

use serde_json::value::RawValue;

use super::condition::Verb;
use super::json::{Json, malformed};
use super::literal::Spelling;
use super::resolve::{Target, resolve, split};
use super::{Parser, Problem};
use crate::model::tree::{Node, Step};
use crate::model::value::Kind;
use crate::primitives::advice::{advice, quoted};
use crate::primitives::op::Op;
use crate::primitives::rejection::Code;

impl Parser {
    pub(super) fn where_text(&mut self, param: &str, text: &str) -> Result<(), Problem> {
        let mut group = Vec::new();
        for (key, raw) in Json::object(Json::root(text)?)? {
            self.entry(param, &key, raw, 0, &mut group);
        }
        self.tree.conditions.append(&mut group);
        Ok(())
    }

    /// One key of a document. Its faults are reported here, so that the other keys are still read.
    pub(super) fn entry(
        &mut self,
        param: &str,
        key: &str,
        raw: &RawValue,
        depth: usize,
        group: &mut Vec<Node>,
    ) {
        let path = key.strip_prefix("$.").or_else(|| (!key.starts_with('$')).then_some(key));
        let result = match path {
            None => self.logic_entry(param, key, raw, depth + 1).map(|node| group.push(node)),
            Some(path) => match self.document_target(path) {
                Ok(Some(target)) => self.operators(param, &target, raw, depth, group),
                Ok(None) => {
                    return self.refuse_with(param, |parser| parser.why_no_path(param, path));
                }
                Err(problem) => Err(problem),
            },
        };
        if let Err(Problem(code, message)) = result {
            let message =
                if key == param { message } else { format!("{}: {message}", quoted(key)) };
            self.refuse(param, Problem(code, message));
        }
    }

    fn logic_entry(
        &mut self,
        param: &str,
        key: &str,
        raw: &RawValue,
        depth: usize,
    ) -> Result<Node, Problem> {
        let word = key.to_ascii_lowercase();
        let words = if self.spec.logic { &["$and", "$or", "$nor", "$not"][..] } else { &["$and"] };
        if !words.contains(&word.as_str()) {
            return Err(Problem(
                Code::UnknownOperator,
                format!("not available; {}", advice(key, words)),
            ));
        }
        self.budget.nesting(depth)?;
        let documents = if word == "$not" { vec![raw] } else { Json::array(raw)? };
        if documents.is_empty() {
            self.budget.condition()?;
        }
        let mut nodes = Vec::new();
        for document in documents {
            let (entries, mut group) = (Json::object(document)?, Vec::new());
            if entries.is_empty() {
                self.budget.condition()?;
            }
            for (key, raw) in entries {
                self.entry(param, &key, raw, depth, &mut group);
            }
            nodes.push(Node::All(group));
        }
        Ok(match word.as_str() {
            "$and" => Node::All(nodes),
            "$or" => Node::Any(nodes),
            _ => Node::Not(Box::new(Node::Any(nodes))),
        })
    }

    /// `None` if the path is unknown.
    fn document_target(&self, path: &str) -> Result<Option<Target>, Problem> {
        let Ok((mut target, mut rest)) = resolve(self.root(), path) else { return Ok(None) };
        let subject = &target.path.subject;
        let open = matches!(subject.kind(), Kind::Json)
            && subject.declaration().is_some_and(|field| field.0.open);
        if rest.is_some() && !open {
            return Ok(None);
        }
        self.budget.text(rest.unwrap_or_default())?;
        let mut depth = 0;
        while let Some((key, after)) = rest.map(split) {
            depth += 1;
            self.budget.nesting(depth)?;
            (target.path.subject, rest) =
                (target.path.subject.inside(Step::Open(key.to_owned())), after);
        }
        Ok(Some(target))
    }

    fn why_no_path(&self, param: &str, path: &str) -> Problem {
        match resolve(self.root(), path) {
            Err(unknown) => unknown.problem(),
            Ok((_, Some(operator))) if Verb::from_name(operator).is_some() => Problem(
                Code::UnknownParameter,
                format!(
                    "{} is not a path; an operator goes inside, as in {{\"${operator}\": …}}",
                    if path == param { "this".into() } else { quoted(path) }
                ),
            ),
            Ok((target, rest)) => target.no_such_operator(rest.unwrap_or_default()),
        }
    }

    /// What a path is given: an object of operators, or a bare value.
    fn operators(
        &mut self,
        param: &str,
        target: &Target,
        raw: &RawValue,
        depth: usize,
        group: &mut Vec<Node>,
    ) -> Result<(), Problem> {
        let Json::Object(operators) = Json::read(raw)? else {
            return self.operator(param, target, None, raw, group);
        };
        if operators.is_empty() {
            return Err(malformed("name an operator, such as `$eq`"));
        }
        for (name, raw) in operators {
            if self.spec.logic && name.eq_ignore_ascii_case("$not") {
                self.budget.nesting(depth + 1)?;
                let mut inner = Vec::new();
                self.operators(param, target, raw, depth + 1, &mut inner)?;
                group.push(Node::Not(Box::new(Node::All(inner))));
            } else if let Err(Problem(code, message)) =
                self.operator(param, target, Some(&name), raw, group)
            {
                // At the top of a body, the fault's `param` is the path already.
                let is_named = matches!(self.document_target(param.trim_start_matches("$.")), Ok(Some(it)) if it == *target);
                let place = match is_named {
                    true => quoted(&name),
                    false => format!("{} {}", quoted(&target.to_string()), quoted(&name)),
                };
                self.refuse(param, Problem(code, format!("{place}: {message}")));
            }
        }
        Ok(())
    }

    fn operator(
        &mut self,
        param: &str,
        target: &Target,
        name: Option<&str>,
        raw: &RawValue,
        group: &mut Vec<Node>,
    ) -> Result<(), Problem> {
        let word = name
            .unwrap_or("$eq")
            .strip_prefix('$')
            .ok_or_else(|| malformed("an operator starts with `$`"))?;
        let (verb, inverted) = match word.to_ascii_lowercase().as_str() {
            "isempty" => (Verb::Op(Op::IsBlank), false),
            "isnotempty" => (Verb::Op(Op::IsBlank), true),
            other => (Verb::from_name(other).ok_or_else(|| target.no_such_operator(word))?, false),
        };
        let spelling = Spelling { inverted, is_bare: name.is_none() };
        for operand in Self::each_operand(raw)? {
            let (predicate, values) =
                self.literal(param, target.clone(), verb, spelling, operand)?;
            self.admit(&predicate)?;
            predicate.add_to(group, values);
        }
        Ok(())
    }
}
