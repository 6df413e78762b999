//! The statement for one included relation: the first rows of each of many owners.
//!
//! Each database has its own way to run a subquery with a LIMIT for each owner, which costs the
//! same however many rows an owner has. A row comes with its owner's number and not its key, since
//! the database may take keys for equal that Rust does not.

mod mysql;
mod postgres;
mod shared_rollups;
mod sqlite;

use filters_core::tree::{Include, Tree};
use sea_query::{Asterisk, Expr, Query, SelectExpr, SelectExprTrait, SelectStatement};

use self::shared_rollups::SharedRollups;
use super::layout::{Added, Layout};
use super::render::Sql;
use super::row::{self, Named, PICKED};
use crate::dialect::lexer::Syntax;
use crate::driver::owner_key::OwnerKey;
use crate::lower::order::OrderTerm;
use crate::lower::relation::Rows;
use crate::lower::{Frame, Lowering, RowRef, columns};
use crate::{Backend, Error};

/// The name of the table of owners.
const OWNERS: &str = "_owners";
/// The name of the column with an owner's number.
const NUMBER: &str = "_owner";

/// The most owners that one statement takes.
pub(crate) fn max_owners<DB: Backend>() -> usize {
    if DB::SYNTAX == Syntax::MySql { mysql::MAX_OWNERS } else { usize::MAX }
}

/// At most `most` rows in all. An owner gets one more than its limit, to tell that it has more.
pub(crate) fn statement<DB: Backend>(
    tree: &Tree,
    include: &Include,
    owners: &[OwnerKey],
    most: u64,
) -> Result<(Sql, Layout), Error> {
    let mut lowering = Lowering::new(DB::DIALECT, tree);
    lowering.skipped_fields = include.skipped_fields();
    let mut included = Included { lowering, include, added: Added::default(), shared: None };
    included.shared = SharedRollups::if_useful(&included);
    let mut select = match DB::SYNTAX {
        Syntax::MySql => included.by_union::<DB>(owners),
        Syntax::Postgres => included.by_lateral_join::<DB>(owners),
        Syntax::Sqlite => included.by_correlated_keys::<DB>(owners),
    };
    if let Some(shared) = included.shared.take() {
        select = shared.add_to(select, &mut included);
    }
    included.lowering.require_scopes()?;
    Ok((Sql::of::<DB>(select.limit(most)), included.added.layout))
}

struct Included<'a> {
    lowering: Lowering<'a>,
    include: &'a Include,
    added: Added,
    /// If this is set, the rollups and the order are added around each database's own statement.
    shared: Option<SharedRollups>,
}

/// One owner's rows, and the statement around those of all owners.
struct Picked {
    rows: SelectStatement,
    /// The columns that must equal the owner's key.
    keys: Vec<Expr>,
    /// It has its select list and its order.
    around: SelectStatement,
}

impl Included<'_> {
    /// The visible rows, limited for one owner, and their order.
    fn rows(&mut self) -> (Rows, Vec<OrderTerm>) {
        let relation = self.include.relation();
        let mut rows = self.lowering.rows(relation);
        if !relation.is_to_many() {
            return (rows, Vec::new());
        }
        let terms = self.terms(&mut rows.frame);
        // The link's copy of the key gives the same order, and an index of the link serves that.
        let related_key = columns(&rows.frame.row, relation.target_key());
        let by_link = terms.iter().cloned().map(|mut term| {
            let mut pairs = related_key.iter().zip(&rows.link_keys);
            if let Some((_, link)) =
                pairs.find(|(own, _)| **own == term.value.expr && term.has_no_collation())
            {
                term.value.expr = link.clone();
            }
            term
        });
        let by_link = by_link.collect();
        self.lowering.order_by(&mut rows.select, by_link);
        rows.select.limit(self.include.limit() + 1);
        (rows, terms)
    }

    fn terms(&mut self, frame: &mut Frame) -> Vec<OrderTerm> {
        self.lowering.terms_of(frame, self.include.order(self.lowering.tree.access()), false)
    }

    fn picked<DB: Backend>(&mut self) -> Picked {
        let ((mut rows, terms), target) = (self.rows(), self.include.relation().target());
        let row = rows.frame.row.clone();
        self.lowering.select_stored(target, &row, &mut rows.select);
        let around = match &mut self.shared {
            Some(shared) => {
                shared.note_row(&row, &terms, &mut self.added);
                Query::select().column((PICKED, Asterisk)).take()
            }
            None => self.around(&row, &terms),
        };
        self.added.push_owner_keys::<DB>(&row, target, self.include.nested());
        rows.select.exprs(self.added.columns.drain(..));
        let (rows, keys) = rows.into_select();
        Picked { rows, keys, around }
    }

    /// The select list, with the rollups, and the order of the statement around the picked rows.
    fn around(&mut self, row: &RowRef, terms: &[OrderTerm]) -> SelectStatement {
        let target = self.include.relation().target();
        let mut around =
            self.lowering.around_picked(target, row::computed(target), row, &mut self.added);
        // Each further column is sent with every row, so sort by those that are there already.
        let outside = |term: &OrderTerm| {
            let is_it = |(_, field): &Named| term.column.is_some_and(|it| std::ptr::eq(it, *field));
            match row::stored(target)
                .find(is_it)
                .filter(|(name, field)| *name == field.column() && field.hook().is_none())
            {
                Some((name, _)) => {
                    let value = term.value.clone().map(|_| Expr::col((PICKED, name)));
                    vec![OrderTerm { value, ..*term }]
                }
                None => row::order_outside(std::slice::from_ref(term), &mut self.added),
            }
        };
        let order = terms.iter().flat_map(outside).collect();
        self.lowering.order_by(&mut around, order);
        around
    }

    /// The last column, for the owner's number.
    fn number(&mut self, value: Expr) -> SelectExpr {
        let column = value.alias(NUMBER);
        self.added.layout.number = Some(self.added.push_named(column.clone()));
        column
    }
}
