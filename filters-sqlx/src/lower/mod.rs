//! From the filter tree to sea-query expressions.
//!
//! An expression here holds where it is TRUE. FALSE and NULL are alike, so negation is
//! [`complement`] and not SQL's NOT.

pub(crate) mod alias;
mod calendar;
mod clauses;
mod collection;
mod enums;
mod frame;
mod full_text;
mod group;
mod keyset;
mod operator;
pub(crate) mod order;
mod range;
pub(crate) mod relation;
mod rollup;
mod row_ref;
pub(crate) mod substitution;
mod visibility;

use filters_core::tree::{Field, Node, Schema, Tree};
use sea_query::{DynIden, Expr, ExprTrait, SubQueryOper};

pub(crate) use self::clauses::Clauses;
pub(crate) use self::frame::{Frame, Joins, columns, equal, table_name};
pub(crate) use self::operator::field_value;
pub use self::row_ref::{Computed, Custom, RowRef};
use self::substitution::Substitution;
use self::visibility::Context;
use crate::Error;
use crate::dialect::{Dialect, constant};

/// A longer chain is split in halves, since SQLite limits an expression's depth to 1,000.
pub(crate) const MAX_CHAIN: usize = 8;

/// The state of lowering one statement.
pub(crate) struct Lowering<'a> {
    pub(crate) dialect: &'static dyn Dialect,
    pub(crate) tree: &'a Tree,
    /// The `lazy` fields of the selected rows that are left as NULL.
    pub(crate) skipped_fields: Vec<&'static Field>,
    aliases: usize,
    /// The number of case-insensitive patterns so far.
    folded_patterns: usize,
    semi_joins: usize,
    /// The scopes being lowered. One that reaches its own table again does not apply there.
    open_scopes: Vec<&'a Node>,
    context: Context,
    /// A `scoped` struct that was reached with no scope.
    unscoped: Option<&'static Schema>,
    /// Whether the listed row is known to be of the table itself, and not of a view or a subquery.
    is_own_table: bool,
    /// The rank of a full-text match, once the search is lowered.
    rank: Option<Expr>,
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
            unscoped: None,
            is_own_table: false,
            rank: None,
            substitution: None,
        }
    }

    pub(crate) fn on_own_table(self) -> Self {
        Self { is_own_table: true, ..self }
    }

    /// Keeps clear of an alias in the statement, which an earlier filter may have put there.
    pub(crate) fn avoid(&mut self, alias: &DynIden) {
        self.aliases = self.aliases.max(alias::number(alias).unwrap_or(0));
    }

    pub(crate) fn row(&self, alias: DynIden) -> RowRef {
        RowRef::new(alias, self.dialect.name())
    }

    /// Everything that the filter asks of a row, as the parts of a WHERE.
    pub(crate) fn conditions(&mut self, frame: &mut Frame) -> Vec<Expr> {
        let tree = self.tree;
        let mut parts = self.visible(frame, tree.schema());
        let search = match tree.full_text() {
            Some(search) => {
                parts.extend(self.full_text(frame, &search));
                search.rest
            }
            None => tree.search_condition(),
        };
        for (position, node) in demands(tree).chain(&search).enumerate() {
            parts.push(match self.substitution.take_if(|it| it.position() == position) {
                Some(substitution) => self.substitute(frame, node, substitution),
                None => self.demanded(frame, node),
            });
        }
        parts
    }

    /// The same for the row under `alias`, where there is no FROM clause to add joins to.
    pub(crate) fn conditions_on(mut self, alias: DynIden) -> Result<Vec<Expr>, Error> {
        self.avoid(&alias);
        let conditions = self.conditions(&mut Frame::new(self.row(alias), Joins::None));
        self.require_scopes().map(|()| conditions)
    }

    /// Call it once all is lowered. Hiding just that table's rows would widen a NOT.
    pub(crate) fn require_scopes(&self) -> Result<(), Error> {
        self.unscoped.map_or(Ok(()), |schema| Err(Error::Unscoped { table: schema.table() }))
    }

    pub(crate) fn new_row(&mut self) -> RowRef {
        self.aliases += 1;
        self.row(alias::table(self.aliases))
    }

    /// Lowers a node that every row must meet. If it fails without a related row, the joins to
    /// that row can be inner ones.
    fn demanded(&mut self, frame: &mut Frame, node: &Node) -> Expr {
        let condition = self.node(frame, node);
        match node {
            _ if relation::holds_without_row(node) => {}
            Node::Test(test) => frame.require(test.path().via()),
            Node::Related(related) => frame.require(related.via()),
            _ => {}
        }
        condition
    }

    fn node(&mut self, frame: &mut Frame, node: &Node) -> Expr {
        match node {
            Node::Test(test) => self.follow(frame, test.path().via(), node),
            Node::Related(related) => self.follow(frame, related.via(), node),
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

/// The server's and the client's conditions, which every listed row must meet.
pub(crate) fn demands(tree: &Tree) -> impl Iterator<Item = &Node> {
    tree.restrictions().iter().chain(tree.conditions())
}

/// For the wildcard arm of a match on a `non_exhaustive` enum of filters-core. It matches no row.
fn unsupported() -> Expr {
    constant(false)
}

pub(crate) fn all(parts: Vec<Expr>) -> Expr {
    joined(parts, ExprTrait::and).unwrap_or_else(|| constant(true))
}

fn any(parts: Vec<Expr>) -> Expr {
    joined(parts, ExprTrait::or).unwrap_or_else(|| constant(false))
}

pub(crate) fn joined(mut parts: Vec<Expr>, join: fn(Expr, Expr) -> Expr) -> Option<Expr> {
    if parts.len() <= MAX_CHAIN {
        return parts.into_iter().reduce(join);
    }
    let second = parts.split_off(parts.len() / 2);
    Some(join(joined(parts, join)?, joined(second, join)?))
}

/// Holds wherever `condition` does not, NULL included.
fn complement(condition: Expr) -> Expr {
    match condition {
        // EXISTS is never NULL, and only NOT EXISTS becomes an anti-join.
        Expr::SubQuery(Some(SubQueryOper::Exists), _) => condition.not(),
        _ => condition.is_not(constant(true)),
    }
}
