//! Parses a request into a validated [`Tree`].
//!
//! One [`Parser`] reads one request, and most files here add methods to it. It does not stop at a
//! fault. It records the fault and reads on, so that the client learns of all of them at once.
//!
//! # The stages of a request
//!
//! [`Parser::read`] runs stages 1 to 7. The entry points [`filter`], [`paged`], [`grouped`] and
//! [`one`] run what they need of the rest.
//!
//! | | Stage | File |
//! |---|---|---|
//! | 1 | Refuse a request that is too long | `budget.rs` |
//! | 2 | Read `tz`, which changes what dates mean | `zone.rs` |
//! | 3 | Read each parameter of the query string | `query.rs` |
//! | 4 | Read each key of the body | `body.rs` |
//! | 5 | Put the conditions into canonical form | this file |
//! | 6 | Apply the fields' `required` and `default` | `expected.rs` |
//! | 7 | Complete the includes, and apply `fields` | `selection.rs` |
//! | 8 | For pages and groups, work out the window | `paging.rs` |
//! | 9 | For groups, put the columns and their sort together | `groups.rs` |
//! | 10 | Reject the request if any stage recorded a fault | this file |
//!
//! # One parameter
//!
//! In stages 3 and 4, a parameter is one of three things.
//!
//! **A reserved parameter**, such as `sort_by`. `reserved.rs` recognizes it and hands it to
//! `search.rs`, `sort.rs`, `selection.rs`, `facets.rs`, `groups.rs` or `paging.rs`. The value of
//! `where` goes to `document.rs`, as do the conditions of a body.
//!
//! **A condition**, such as `author__name__in=Ada,Bob` or `{"author.name": {"$in": […]}}`.
//! `query.rs` and `document.rs` each know one syntax, and both take these steps:
//!
//! | Step | Result | File |
//! |---|---|---|
//! | Follow `author__name` through the schema | `Target` | `resolve.rs` |
//! | Check that `in` is enabled there | `Predicate` | `condition.rs` |
//! | Parse `Ada,Bob` | `Operands` | `operands.rs`, through `literal.rs` for JSON |
//! | Add the condition to its AND group | [`Node`] | `condition.rs` |
//!
//! For a named filter, `named.rs` takes the place of the first two steps.
//!
//! **An unknown parameter.** `unknown.rs` decides whether to report it, and what to suggest.
//!
//! # Support
//!
//! `report.rs` records faults and warnings, `budget.rs` enforces the limits, `json.rs` reads JSON
//! one level at a time, and `reachable.rs` lists a struct's paths for suggestions and for OpenAPI.

mod body;
mod budget;
mod condition;
mod document;
mod expected;
mod facets;
pub(crate) mod groups;
mod json;
mod literal;
mod named;
mod operands;
pub(crate) mod paging;
mod query;
pub(crate) mod reachable;
mod report;
mod reserved;
pub(crate) mod resolve;
mod search;
pub(crate) mod selection;
pub(crate) mod sort;
mod unknown;
mod zone;

use budget::Budget;
use groups::Groups;
use paging::Paging;
use report::{Problem, WHOLE_REQUEST};
use reserved::Deferred;
use resolve::View;

use crate::model::access::Access;
use crate::model::schema::{Schema, SchemaSpec};
use crate::model::tree::{self, FacetPath, Grouping, Node, Path, Tree};
use crate::paging::window::Window;
use crate::primitives::calendar::Calendar;
use crate::primitives::rejection::{Fault, Rejection};

/// The parts of a request. A request with a body can have parameters in its URL too.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Input<'a> {
    /// The query string, still percent-encoded and without its `?`.
    pub(crate) query: &'a str,
    /// The JSON text of the body.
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

/// Parses a request that has no paging.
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

/// Parses a request for a page of rows.
pub(crate) fn paged(
    schema: &'static Schema,
    input: Input<'_>,
    access: Access,
) -> Result<(Tree, Window, Vec<FacetPath>), Rejection> {
    let mut parser = Parser::new(schema, access, Some(Paging::default()));
    parser.read(input);
    let window = parser.finish_window();
    Rejection::unless_empty(parser.faults)?;
    Ok((parser.tree, window, parser.facets))
}

/// Parses a request for a page of groups.
pub(crate) fn grouped(
    schema: &'static Schema,
    input: Input<'_>,
    access: Access,
) -> Result<(Tree, Window, Grouping), Rejection> {
    let mut parser = Parser::new(schema, access, Some(Paging::default()));
    parser.groups = Some(Groups::default());
    parser.read(input);
    // The window comes first: it looks at `parser.groups`, which `finish_grouping` takes.
    let window = parser.finish_window();
    let grouping = parser.finish_grouping();
    Rejection::unless_empty(parser.faults)?;
    Ok((parser.tree, window, grouping))
}

/// Parses a request for one row, which can only choose what the row shows.
pub(crate) fn one(
    schema: &'static Schema,
    input: Input<'_>,
    access: Access,
) -> Result<Tree, Rejection> {
    let mut parser = Parser::new(schema, access, None);
    parser.is_for_one_row = true;
    parser.read(input);
    Rejection::unless_empty(parser.faults)?;
    Ok(parser.tree)
}

/// The tree for a request with no parameters. Defaults apply, and `required` is not enforced.
pub(crate) fn nothing(schema: &'static Schema) -> Tree {
    let mut parser = Parser::new(schema, Access::new(), None);
    parser.read(Input::default());
    parser.tree
}

/// The state of one request while it is being read.
struct Parser {
    /// The attributes of the struct that is being filtered.
    spec: &'static SchemaSpec,
    /// The result so far. It also holds the warnings and the caller's [`Access`].
    tree: Tree,
    /// The reasons to reject the request, in the order in which they were found.
    faults: Vec<Fault>,
    budget: Budget,
    /// The zone and the current time, which give a value such as `today` its meaning.
    calendar: Calendar,
    /// `None` for a request with no paging, to which `page` and `size` are ordinary keys.
    paging: Option<Paging>,
    /// The `fields` parameters, which wait until the includes are known.
    fields: Vec<Deferred>,
    facets: Vec<FacetPath>,
    /// `None` unless the request is for groups.
    groups: Option<Groups>,
    /// Such a request has no conditions, search or sort.
    is_for_one_row: bool,
}

impl Parser {
    fn new(schema: &'static Schema, access: Access, paging: Option<Paging>) -> Self {
        let spec = &schema.spec;
        let tree = Tree::new(schema, access);
        let calendar = Calendar::new(tree.zone().clone(), tree.access.now());
        Self {
            spec,
            tree,
            faults: Vec::new(),
            budget: Budget::new(&spec.limits),
            calendar,
            paging,
            fields: Vec::new(),
            facets: Vec::new(),
            groups: None,
            is_for_one_row: false,
        }
    }

    /// Runs the stages that every kind of request has.
    fn read(&mut self, input: Input<'_>) {
        // The limit applies to the query string and to the body separately.
        let body_bytes = input.body.map_or(0, str::len);
        if let Err(problem) = self.budget.request(input.query.len().max(body_bytes)) {
            self.refuse(WHOLE_REQUEST, problem);
            return;
        }

        self.read_zone(input);
        self.read_query(input.query);
        if let Some(body) = input.body {
            self.read_body(body);
        }
        self.normalize();

        if !input.query.is_empty() && input.body.is_some() {
            let values = self.tree.conditions.iter().map(Node::size).sum();
            self.check(WHOLE_REQUEST, self.budget.values_of_both_parts(values));
        }
        if !self.is_for_one_row {
            self.apply_required_and_defaults();
        }
        self.tree.complete_includes();
        self.apply_fields();
    }

    /// Brings the tree into the form that all spellings of the request share.
    fn normalize(&mut self) {
        // `search_fields` means nothing without a search.
        if self.tree.search.texts.is_empty() {
            self.tree.search.only.clear();
        }
        tree::canonicalize(&mut self.tree.conditions);
        tree::localize(&mut self.tree.conditions, true, &self.calendar.zone);
    }

    /// The members that this caller can name at the start of a path.
    fn root(&self) -> View<'_> {
        View::new(self.tree.schema, Some(&self.tree.access))
    }

    /// Whether `name`, with or without the prefix, spells `path`, and this caller may use the path.
    fn refers_to(&self, name: &str, path: &Path) -> bool {
        let unprefixed = name.strip_prefix(self.spec.prefix).unwrap_or(name);
        (path.is_spelled(name) || path.is_spelled(unprefixed)) && self.allows(path)
    }

    /// Whether nothing along `path` is withheld from this caller.
    fn allows(&self, path: &Path) -> bool {
        self.tree.access.allows(self.tree.schema, path)
    }
}
