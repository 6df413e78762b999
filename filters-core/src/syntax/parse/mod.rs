//! From a request's text to a [`Tree`].
//!
//! `query`, `body` and `document` know a syntax each. They share `resolve` for what a key names,
//! `condition` for what it may be given, and `budget` for the limits.

mod body;
mod budget;
mod condition;
mod document;
mod facets;
pub(crate) mod groups;
mod json;
mod literal;
mod operands;
pub(crate) mod paging;
mod query;
pub(crate) mod reachable;
mod reserved;
pub(crate) mod resolve;
mod search;
pub(crate) mod selection;
pub(crate) mod sort;
mod unknown;
mod zone;

use std::slice;

use budget::Budget;
use groups::Groups;
use paging::Paging;

use crate::model::access::Access;
use crate::model::schema::{Member, Schema, SchemaSpec};
use crate::model::tree::{self, FacetPath, Grouping, Node, Path, Tree};
use crate::paging::window::Window;
use crate::primitives::calendar::Calendar;
use crate::primitives::op::Op;
use crate::primitives::rejection::{Code, Fault, Rejection};

/// Enough to fix any honest request, and a bound on the work and the answer for a hostile one.
const MAX_FAULTS: usize = 100;

/// The parts of a request. A request with a body can have parameters in its URL too.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Input<'a> {
    pub(crate) query: &'a str,
    pub(crate) body: Option<&'a str>,
}

impl<'a> Input<'a> {
    /// A query string, with or without its `?`.
    pub(crate) fn of_query(query: &'a str) -> Self {
        Self { query: query.strip_prefix('?').unwrap_or(query), body: None }
    }

    pub(crate) fn of_body(json: &'a str) -> Self {
        Self { query: "", body: Some(json) }
    }
}

pub(crate) fn filter(
    schema: &'static Schema,
    input: Input<'_>,
    access: Access,
) -> Result<Tree, Rejection> {
    let mut parser = Parser::new(schema, access, None);
    parser.read(input);
    Rejection::unless_empty(parser.faults)?;
    Ok(parser.tree)
}

pub(crate) fn paged(
    schema: &'static Schema,
    input: Input<'_>,
    access: Access,
) -> Result<(Tree, Window, Vec<FacetPath>), Rejection> {
    let mut parser = Parser::new(schema, access, Some(Paging::default()));
    parser.read(input);
    let window = parser.window();
    Rejection::unless_empty(parser.faults)?;
    Ok((parser.tree, window, parser.facets))
}

pub(crate) fn grouped(
    schema: &'static Schema,
    input: Input<'_>,
    access: Access,
) -> Result<(Tree, Window, Grouping), Rejection> {
    let mut parser = Parser::new(schema, access, Some(Paging::default()));
    parser.groups = Some(Groups::default());
    parser.read(input);
    let (window, grouping) = (parser.window(), parser.grouping());
    Rejection::unless_empty(parser.faults)?;
    Ok((parser.tree, window, grouping))
}

/// The tree for a request with no parameters, whatever is `required`.
pub(crate) fn nothing(schema: &'static Schema) -> Tree {
    let mut parser = Parser::new(schema, Access::new(), None);
    parser.read(Input::default());
    parser.tree
}

/// A fault that has yet to be given its parameter.
struct Problem(Code, String);

impl From<String> for Problem {
    fn from(message: String) -> Self {
        Self(Code::InvalidValue, message)
    }
}

impl From<&str> for Problem {
    fn from(message: &str) -> Self {
        message.to_owned().into()
    }
}

struct Parser {
    spec: &'static SchemaSpec,
    tree: Tree,
    faults: Vec<Fault>,
    budget: Budget,
    calendar: Calendar,
    /// `None` for a request with no paging, to which `page` and `size` are ordinary keys.
    paging: Option<Paging>,
    /// Each `fields` parameter and its value, until the includes are known.
    fields: Vec<(String, String)>,
    facets: Vec<FacetPath>,
    /// `None` unless the request is for groups.
    groups: Option<Groups>,
}

impl Parser {
    fn new(schema: &'static Schema, access: Access, paging: Option<Paging>) -> Self {
        let (spec, tree) = (&schema.spec, Tree::new(schema, access));
        Self {
            spec,
            calendar: Calendar::new(tree.zone().clone(), tree.access.now()),
            tree,
            faults: Vec::new(),
            budget: Budget::new(&spec.limits),
            paging,
            fields: Vec::new(),
            facets: Vec::new(),
            groups: None,
        }
    }

    fn read(&mut self, input: Input<'_>) {
        let bytes = input.query.len().max(input.body.map_or(0, str::len));
        if let Err(problem) = self.budget.request(bytes) {
            return self.refuse("", problem);
        }
        self.read_zone(input);
        self.query(input.query);
        if let Some(body) = input.body {
            self.body(body);
        }
        if self.tree.search.texts.is_empty() {
            self.tree.search.only.clear();
        }
        tree::canonicalize(&mut self.tree.conditions);
        tree::localize(&mut self.tree.conditions, true, &self.calendar.zone);
        if !input.query.is_empty() && input.body.is_some() {
            let values = self.tree.conditions.iter().map(Node::size).sum();
            self.check("", self.budget.values_of_both_parts(values));
        }
        self.expected_fields();
        self.tree.complete_includes();
        self.narrow();
    }

    /// Applies `required` and `default`.
    fn expected_fields(&mut self) {
        let schema = self.tree.schema;
        for &field in &schema.index().expected {
            if let Some((op, text)) = field.default() {
                self.add_default(field, op, text);
                continue;
            }
            // Under `or__` or `not__` a required filter would restrict nothing.
            let sent = self.tree.conditions.iter().any(|node| {
                let Node::Test(test) = node else { return false };
                // Naming each of an enum's values is still a choice.
                let is_choice = matches!(test.op, Op::Eq | Op::In);
                test.is_on_own(field) && (is_choice || !tree::are_vacuous(slice::from_ref(node)))
            });
            let param = format!("{}{}", self.spec.prefix, field.name());
            let refused =
                self.faults.iter().any(|fault| fault.param.split("__").next() == Some(&param));
            if !sent && !refused && !self.tree.access.withholds(schema, Member::Field(field)) {
                self.refuse(
                    &param,
                    Problem(Code::Required, format!("a filter on `{}` is required", field.name())),
                );
            }
        }
        self.tree.apply_defaults();
    }

    /// Whether `name`, with or without the prefix, is a declared path that this caller may use.
    fn names(&self, name: &str, path: &Path) -> bool {
        let unprefixed = name.strip_prefix(self.spec.prefix).unwrap_or(name);
        (path.is_spelled(name) || path.is_spelled(unprefixed)) && self.allows(path)
    }

    fn allows(&self, path: &Path) -> bool {
        self.tree.access.allows(self.tree.schema, path)
    }

    fn refuse(&mut self, param: &str, Problem(code, message): Problem) {
        push_new(&mut self.faults, Fault::new(param, code, message));
    }

    fn check<T>(&mut self, param: &str, result: Result<T, Problem>) -> Option<T> {
        result.map_err(|problem| self.refuse(param, problem)).ok()
    }

    /// Skips a parameter with a warning, or refuses it if the struct is strict. `problem` words
    /// the fault, and gives `None` for a parameter that was probably not meant for us.
    fn tolerate(&mut self, param: &str, problem: impl FnOnce(&Self) -> Option<Problem>) {
        self.ignore(param);
        if !self.budget.report(MAX_FAULTS) {
            return;
        }
        if let Some(Problem(code, message)) = problem(self) {
            let reports = if self.spec.strict { &mut self.faults } else { &mut self.tree.warnings };
            push_new(reports, Fault::new(param, code, message));
        }
    }

    fn ignore(&mut self, param: &str) {
        let ignored = &mut self.tree.ignored;
        if ignored.len() < MAX_FAULTS && !ignored.iter().any(|known| known == param) {
            ignored.push(param.to_owned());
        }
    }

    /// Refuses with a `problem` that is costly to word, unless there are enough faults already.
    fn refuse_with(&mut self, param: &str, problem: impl FnOnce(&Self) -> Problem) {
        if self.budget.report(MAX_FAULTS) || self.faults.is_empty() {
            self.refuse(param, problem(self));
        }
    }
}

fn push_new(faults: &mut Vec<Fault>, fault: Fault) {
    if faults.len() < MAX_FAULTS && !faults.contains(&fault) {
        faults.push(fault);
    }
}
