//! Chooses how a page is read. Every plan gives the same rows, in one statement.
//!
//! An index can seldom give a first sort key that may be NULL, such as a related row's field. It
//! can give the rows that have a value, and apart from them the rows that have none. But to read
//! both *runs* costs more than to sort a few matches, and nothing here knows how many there are.
//! So the form of the conditions decides.

use filters_core::tree::{Key, Kind, Node, Op, Path, Subject, Test, Tree, Window};
use sea_query::{Expr, NullOrdering};

use crate::dialect::Dialect;
use crate::lower::order::OrderTerm;

/// Further in, following an index to each skipped row is no quicker than sorting.
const MAX_OFFSET: u64 = 5000;

/// The rows whose first sort key has a value, or those where it is NULL.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Run {
    Values,
    Nulls,
}

pub(super) enum Plan {
    /// One SELECT over all matches.
    Whole,
    /// The same, where the page can lie in only this run.
    Within(Run),
    /// The keys of each run's first rows, and then the rows of those that make the page.
    ByRuns(Vec<Run>),
}

/// `first` is the first term in the order of reading.
pub(super) fn choose(
    tree: &Tree,
    window: &Window,
    first: &OrderTerm,
    dialect: &dyn Dialect,
) -> Plan {
    let (Some(nulls), Some(key)) = (first.nulls, tree.order().next()) else { return Plan::Whole };
    let (path, nulls_first) = (key.path(), nulls == NullOrdering::First);
    let mut runs =
        if nulls_first { vec![Run::Nulls, Run::Values] } else { vec![Run::Values, Run::Nulls] };
    let at_null = window.cursor().map(|cursor| cursor.keys().first() == Some(&Key::Null));
    if at_null.is_some_and(|at_null| at_null != nulls_first) {
        runs.remove(0);
    } else if at_null != Some(true) && conditions(tree).any(|node| needs_value(node, path)) {
        runs = vec![Run::Values];
    }

    let is_related = !path.via().is_empty();
    let is_column = matches!(first.value.expr, Expr::Column(_) | Expr::AsEnum(..));
    let needs_help = match runs[..] {
        [Run::Values] => is_related && !dialect.sorts_joins_incrementally(),
        [_] => false,
        _ => {
            is_related
                || at_null.is_some()
                || !dialect.index_has_order(first.descending, nulls_first)
        }
    };
    let scopes = tree.access().row_conditions(tree.schema());
    let is_worth_it = needs_help
        && is_column
        && !window.counts_inline()
        && window.offset() <= Some(MAX_OFFSET)
        && tree.search_terms().next().is_none()
        && conditions(tree).chain(scopes).all(|node| is_broad(node, path));
    match runs[..] {
        _ if is_worth_it => Plan::ByRuns(runs),
        [only] => Plan::Within(only),
        _ => Plan::Whole,
    }
}

fn conditions(tree: &Tree) -> impl Iterator<Item = &Node> {
    tree.conditions().iter().chain(tree.restrictions())
}

fn needs_value(node: &Node, path: &Path) -> bool {
    // A test fails for NULL just where it fails for a missing row.
    matches!(node, Node::Test(test) if test.path() == path && !test.holds_without_row() && test.op() != Op::Exists)
}

/// Whether a good share of the rows is likely to meet it, or it is a range of the sort key's index.
fn is_broad(node: &Node, sort_key: &Path) -> bool {
    match node {
        Node::Test(test) => test.path() == sort_key || keeps_many(test),
        Node::All(nodes) => nodes.iter().all(|node| is_broad(node, sort_key)),
        Node::Any(nodes) => nodes.iter().any(|node| is_broad(node, sort_key)),
        Node::Not(inner) => matches!(**inner, Node::Test(_)),
        _ => false,
    }
}

fn keeps_many(test: &Test) -> bool {
    let Subject::Field(field) = test.path().subject() else { return false };
    let has_few_values =
        matches!(field.kind(), Kind::Bool | Kind::Enum(_) | Kind::Int(..=16) | Kind::UInt(..=16));
    let excludes = matches!(
        test.op(),
        Op::Ne | Op::NotIn | Op::NotBetween | Op::NotContains | Op::NotIContains
    );
    has_few_values || excludes || matches!(test.op(), Op::IsNull | Op::NotIsNull)
}
