//! The statement for one included relation: the first few related rows of each of many *owners*.
//!
//! It runs a subquery with a LIMIT for each owner, so it costs the same however many rows an owner
//! has. The dialect chooses among three [forms](IncludeForm) of it, which have a file each.
//!
//! Each row comes back with its owner's position in the list, and not with the owner's key. The
//! database may take two keys for equal that Rust does not, as under a case-insensitive collation.

mod correlated_keys;
mod lateral_join;
mod shared_rollups;
mod union;

use std::ptr;

use filters_core::tree::{Include, Schema};
use sea_query::{Asterisk, Expr, Query, SelectExpr, SelectExprTrait, SelectStatement};

use self::shared_rollups::SharedRollups;
use super::layout::Added;
use super::row::{self, PICKED};
use super::{RowsStatement, Statements};
use crate::Error;
use crate::dialect::includes::{IncludeForm, OWNER_NUMBER, OwnerKey};
use crate::lower::order::{Direction, OrderTerm};
use crate::lower::related_rows::RelatedRows;
use crate::lower::{Frame, Lowering, RowRef};

impl Statements<'_> {
    /// The most owners that one statement takes.
    pub(crate) fn max_owners(self) -> usize {
        match self.dialect.include_form() {
            IncludeForm::Union { max_owners, .. } => max_owners,
            IncludeForm::LateralJoin(_) | IncludeForm::CorrelatedKeys(_) => usize::MAX,
        }
    }

    /// The related rows of `owners`, and at most `most` in all. A list gets one row more than its
    /// limit, which tells that the owner has more.
    pub(crate) fn included_rows(
        self,
        include: &Include,
        owners: &[OwnerKey],
        most: u64,
    ) -> Result<RowsStatement, Error> {
        let mut lowering = Lowering::new(self.dialect, self.tree);
        lowering.skipped_fields = include.skipped_fields();
        let shared = SharedRollups::if_useful(include, &lowering);
        let mut included = Included { lowering, include, added: Added::default(), shared };

        let mut select = match self.dialect.include_form() {
            IncludeForm::LateralJoin(list) => included.by_lateral_join(owners, list),
            IncludeForm::CorrelatedKeys(list) => included.by_correlated_keys(owners, list),
            IncludeForm::Union { position_among, .. } => included.by_union(owners, position_among),
        };
        if let Some(shared) = included.shared {
            select = shared.add_to(select, &mut included.lowering);
        }
        select.limit(most);
        included.lowering.require_no_failure()?;
        Ok(RowsStatement { sql: self.dialect.render(&select), layout: included.added.layout })
    }
}

/// The state of building the statement.
struct Included<'a> {
    lowering: Lowering<'a>,
    include: &'a Include,
    added: Added,
    /// If this is set, it adds the rollups and the order, and the three forms leave them out.
    shared: Option<SharedRollups>,
}

/// The two statements that the lateral join and the union are made from.
struct Picked {
    /// One owner's rows. It still lacks the condition on the owner's key.
    rows: SelectStatement,
    /// The columns of `rows` that must equal the owner's key.
    keys: Vec<Expr>,
    /// The statement around the rows of all owners. It has its select list and its order, and still
    /// lacks the FROM clause with [`PICKED`].
    around: SelectStatement,
}

impl Included<'_> {
    fn target(&self) -> &'static Schema {
        self.include.relation().target()
    }

    /// The visible related rows, sorted and limited as for one owner, and their order.
    fn limited_rows(&mut self) -> (RelatedRows, Vec<OrderTerm>) {
        let relation = self.include.relation();
        let mut rows = self.lowering.related_rows(relation);
        if !relation.is_to_many() {
            return (rows, Vec::new());
        }
        let terms = self.terms(&mut rows.frame);

        // The link table has a copy of the related row's key. Sorting by that gives the same order,
        // and an index of the link table can serve it.
        let related_key = rows.frame.row.columns(relation.target_key());
        let mut inner_terms = terms.clone();
        for term in &mut inner_terms {
            let position = related_key.iter().position(|column| *column == term.value.expr);
            if let Some(copy) = position.and_then(|position| rows.link_keys.get(position))
                && term.has_no_collation()
            {
                term.value.expr = copy.clone();
            }
        }
        self.lowering.order_by(&mut rows.select, inner_terms);
        let spare_rows = u64::from(self.include.is_list());
        rows.select.limit(self.include.limit() + spare_rows);
        (rows, terms)
    }

    fn terms(&mut self, frame: &mut Frame) -> Vec<OrderTerm> {
        let keys = self.include.order(self.lowering.tree.access());
        self.lowering.terms_of(frame, keys, Direction::Forward)
    }

    fn picked(&mut self) -> Picked {
        let (mut rows, terms) = self.limited_rows();
        let row = rows.frame.row.clone();
        self.lowering.select_stored(self.target(), &row, &mut rows.select);
        let around = match &mut self.shared {
            Some(shared) => {
                shared.note_row(&row, &terms, &mut self.added);
                Query::select().column((PICKED, Asterisk)).take()
            }
            None => self.around(&row, &terms),
        };
        self.add_nested_keys(&row);
        rows.select.exprs(self.added.columns.drain(..));
        let (rows, keys) = rows.into_select();
        Picked { rows, keys, around }
    }

    /// Starts the statement around the picked rows, with the rollups and the order.
    fn around(&mut self, row: &RowRef, terms: &[OrderTerm]) -> SelectStatement {
        let target = self.target();
        let mut around =
            self.lowering.around_picked(target, row::computed(target), row, &mut self.added);
        let order = terms.iter().map(|term| self.term_outside(term)).collect();
        self.lowering.order_by(&mut around, order);
        around
    }

    /// A term for use outside [`PICKED`]. Each added column is sent with every row, so this sorts by
    /// one that is selected anyway if it can.
    fn term_outside(&mut self, term: &OrderTerm) -> OrderTerm {
        if let Some(field) = term.column
            && let Some(named) = row::stored(self.target()).find(|it| ptr::eq(it.field, field))
            && named.is_plain_column()
        {
            let value = term.value.clone().map(|_| Expr::col((PICKED, named.name)));
            return OrderTerm { value, ..*term };
        }
        row::term_outside(term, &mut self.added)
    }

    /// Selects the keys that the rows need as owners of further includes.
    fn add_nested_keys(&mut self, row: &RowRef) {
        self.added.push_owner_keys(
            self.lowering.dialect,
            row,
            self.target(),
            self.include.nested(),
        );
    }

    /// Notes that the last column has the owner's number, and returns that column.
    fn add_number(&mut self, value: Expr) -> SelectExpr {
        let column = value.alias(OWNER_NUMBER);
        self.added.layout.number = Some(self.added.push_named(column.clone()));
        column
    }
}
