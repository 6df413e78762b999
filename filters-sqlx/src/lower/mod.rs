//! *Lowers* the filter tree: turns its conditions and sort keys into sea-query expressions.
//! [`statement`](crate::statement) then puts those into a SELECT, an UPDATE or a DELETE.
//!
//! One [`Lowering`] holds the state of one statement, and each file here adds methods to it. For a
//! request such as `author__name=Ada`, the calls go like this:
//!
//! 1. [`Lowering::conditions`] takes each of the request's conditions, and those that `visibility`
//!    adds for scopes and soft delete.
//! 2. `relation` follows the path to `author`, with a join in the [`Frame`] or with a subquery.
//! 3. `value` finds the SQL for that row's `name`.
//! 4. `operator` compares it with the operand, and asks the dialect where the SQL differs.
//!
//! A row matches an expression only where that is TRUE. FALSE and NULL both mean no match, so
//! negate with [`complement`], and not with SQL's NOT.

// The tree's enums are `non_exhaustive`, so the compiler cannot tell that a match here has missed a
// new variant. This lint can.
#![warn(clippy::wildcard_enum_match_arm)]

pub(crate) mod alias;
mod calendar;
mod collection;
mod count;
mod custom;
mod cycles;
mod enums;
mod environment;
mod frame;
mod full_text;
mod function;
mod group;
pub(crate) mod keyset;
mod logic;
mod operator;
pub(crate) mod order;
mod range;
pub(crate) mod related_rows;
mod relation;
mod rollup;
mod row_ref;
pub(crate) mod substitution;
mod value;
mod visibility;

use std::rc::Rc;

use filters_core::tree::{Field, Node, Tree};
use sea_query::{DynIden, Expr};

pub(crate) use self::count::count_star;
pub(crate) use self::custom::is_condition;
use self::cycles::Declaration;
pub(crate) use self::environment::Environment;
pub(crate) use self::frame::{Frame, Joins, table_name, table_of};
pub use self::function::{Computed, Custom, NoCondition, Written};
pub(crate) use self::logic::{all, pairwise_equal, restrict};
use self::logic::{any, complement, unsupported};
use self::relation::Leaf;
pub use self::row_ref::RowRef;
use self::substitution::Substitution;
pub(crate) use self::value::{field_value, primary_key};
use self::visibility::Context;
use crate::Error;
use crate::dialect::{Dialect, constant};

/// The state of lowering one statement.
pub(crate) struct Lowering<'a> {
    pub(crate) dialect: &'static dyn Dialect,
    pub(crate) tree: &'a Tree,
    /// The `lazy` fields of the selected rows that are left as NULL.
    pub(crate) skipped_fields: Vec<&'static Field>,
    /// The highest number among the table aliases in use.
    aliases: usize,
    /// The number of case-insensitive patterns so far.
    folded_patterns: usize,
    /// The number of EXISTS and IN subqueries on relations so far.
    semi_joins: usize,
    /// The scopes being lowered. One that reaches its own table again does not apply there.
    open_scopes: Vec<&'a Node>,
    context: Context,
    /// The declared conditions being lowered, outermost first.
    open_declarations: Vec<Declaration>,
    environment: Rc<Environment>,
    /// Whether the listed row is known to be of the table itself, and not of a view or a subquery.
    is_own_table: bool,
    /// The rank of a full-text match, once the search is lowered.
    rank: Option<Expr>,
    /// Another form for one of the conditions, until it has been used.
    substitution: Option<Substitution>,
}

impl<'a> Lowering<'a> {
    pub(crate) fn new(dialect: &'static dyn Dialect, tree: &'a Tree) -> Self {
        Self {
            dialect,
            tree,
            skipped_fields: tree.skipped_fields(),
            aliases: 0,
            folded_patterns: 0,
            semi_joins: 0,
            open_scopes: Vec::new(),
            context: Context::Request,
            open_declarations: Vec::new(),
            environment: Rc::new(Environment::new(tree.caller_values(), Some(dialect))),
            is_own_table: false,
            rank: None,
            substitution: None,
        }
    }

    pub(crate) fn on_own_table(self) -> Self {
        Self { is_own_table: true, ..self }
    }

    /// For SQL that will follow hand-written text, which binds this many values.
    pub(crate) fn after_binds(self, binds: usize) -> Self {
        self.environment.set_earlier_binds(binds);
        self
    }

    /// Makes sure that no new alias equals this one, which is in the statement already. An earlier
    /// filter may have put it there.
    pub(crate) fn avoid(&mut self, alias: &DynIden) {
        if let Some(number) = alias::table_number(alias) {
            self.aliases = self.aliases.max(number);
        }
    }

    /// The row of the table that has this alias.
    pub(crate) fn row(&self, alias: DynIden) -> RowRef {
        RowRef::new(alias, Rc::clone(&self.environment))
    }

    /// A row under an alias that is not in use yet.
    pub(crate) fn new_row(&mut self) -> RowRef {
        self.aliases += 1;
        self.row(alias::table(self.aliases))
    }

    /// Everything that the request asks of the frame's row, as the parts of a WHERE clause.
    pub(crate) fn conditions(&mut self, frame: &mut Frame) -> Vec<Expr> {
        let tree = self.tree;
        let mut parts = self.visible(frame, tree.schema());
        // What no word index can search for is an ordinary condition.
        let plain_search = match tree.full_text() {
            Some(search) => {
                parts.extend(self.full_text(frame, &search));
                search.rest
            }
            None => tree.search_condition(),
        };
        for (position, node) in required_conditions(tree).chain(&plain_search).enumerate() {
            let substitution = self.substitution.take_if(|it| it.position() == position);
            parts.push(match substitution {
                Some(substitution) => self.substitute(frame, node, substitution),
                None => self.required_node(frame, node),
            });
        }
        parts
    }

    /// [`conditions`](Self::conditions) for the table under `alias`, where we cannot add joins.
    pub(crate) fn conditions_on(&mut self, alias: DynIden) -> Result<Vec<Expr>, Error> {
        self.avoid(&alias);
        let mut frame = Frame::new(self.row(alias), Joins::None);
        let conditions = self.conditions(&mut frame);
        self.require_no_failure()?;
        Ok(conditions)
    }

    /// Fails if a part of the statement could not be lowered, as when a scope or one of the caller's
    /// values is missing. Call it once everything is lowered.
    ///
    /// It would not be enough to let that part match no row, since under a NOT that shows more rows.
    pub(crate) fn require_no_failure(&self) -> Result<(), Error> {
        self.environment.take_failure().map_or(Ok(()), Err)
    }

    /// Notes that the statement must not run, and returns a stand-in for the condition at fault.
    fn fail(&self, error: impl Into<Error>) -> Expr {
        self.environment.fail(error);
        constant(false)
    }

    /// Lowers a node that every row of the frame must meet.
    fn required_node(&mut self, frame: &mut Frame, node: &Node) -> Expr {
        let condition = self.node(frame, node);
        // If the node fails where a related row is missing, an inner join loses no match.
        if let Some(leaf) = Leaf::of(node)
            && !leaf.holds_without_row()
        {
            frame.make_joins_inner(leaf.via());
        }
        condition
    }

    fn node(&mut self, frame: &mut Frame, node: &Node) -> Expr {
        match node {
            Node::Test(test) => self.follow(frame, test.path().via(), Leaf::Test(test)),
            Node::Related(related) => self.follow(frame, related.via(), Leaf::Related(related)),
            Node::All(nodes) => all(self.nodes(frame, nodes)),
            Node::Any(nodes) => any(self.nodes(frame, nodes)),
            Node::Not(inner) => complement(self.negated(|this| this.node(frame, inner))),
            _ => unsupported(),
        }
    }

    fn nodes(&mut self, frame: &mut Frame, nodes: &[Node]) -> Vec<Expr> {
        nodes.iter().map(|node| self.node(frame, node)).collect()
    }
}

/// The server's and the client's conditions, all of which a listed row must meet.
pub(crate) fn required_conditions(tree: &Tree) -> impl Iterator<Item = &Node> {
    tree.restrictions().iter().chain(tree.conditions())
}
