//! The GROUP BY statement behind both facets and groups. It has three levels:
//!
//! ```sql
//! SELECT … FROM (                         -- a page of the groups, sorted
//!     SELECT key, COUNT(*) FROM (         -- the groups
//!         SELECT … AS key FROM … WHERE …  -- the values of each matching row
//!     ) _picked GROUP BY key
//! ) _groups ORDER BY … LIMIT …
//! ```
//!
//! Databases merge the two inner levels, so the subquery costs nothing.

use filters_core::__private::{GroupColumn, Grouping};
use filters_core::tree::{Kind, Path, Variant, Window};
use sea_query::{Asterisk, DynIden, Expr, ExprTrait, NullOrdering, Query, SelectStatement};

use super::row::PICKED;
use super::select::{Filtered, Limit};
use crate::dialect::scalar::{Repr, Scalar};
use crate::dialect::sql::Sql;
use crate::lower::order::OrderTerm;
use crate::lower::{Lowering, count_star, primary_key};

const GROUPS: &str = "_groups";

/// Which groups to read.
#[derive(Clone, Copy)]
pub(crate) struct Slice {
    pub(crate) offset: u64,
    pub(crate) limit: u64,
    /// Whether each row ends in the number of all groups.
    pub(crate) with_total: bool,
}

impl Slice {
    /// The groups of a page, and one more that tells whether another page follows.
    pub(crate) fn of(window: &Window) -> Self {
        Self {
            offset: window.offset().unwrap_or(0),
            limit: window.size() + 1,
            with_total: window.with_total(),
        }
    }
}

pub(crate) struct GroupsStatement {
    pub(crate) sql: Sql,
    /// How to read each of the grouping's columns.
    pub(crate) reprs: Vec<Repr>,
}

/// A statement that has a column for each of a grouping's.
pub(super) struct Groups {
    pub(super) select: SelectStatement,
    pub(super) reprs: Vec<Repr>,
}

impl Filtered<'_> {
    /// All three levels.
    pub(super) fn page_of_groups(&mut self, grouping: &Grouping, slice: Slice) -> Groups {
        let Groups { select: all_groups, reprs } = self.all_groups(grouping);
        let mut select = Query::select();
        select.exprs(self.lowering.readable_groups(&GROUPS.into(), &reprs));
        if slice.with_total {
            select.expr(Expr::cust("COUNT(*) OVER ()"));
        }
        select.from_subquery(all_groups, GROUPS);
        self.lowering.order_groups(&mut select, &GROUPS.into(), grouping, &reprs);
        Limit { rows: slice.limit, offset: slice.offset }.apply(&mut select);
        Groups { select, reprs }
    }

    /// The first `limit` groups, as a subquery for [`Lowering::readable_groups`].
    pub(super) fn first_groups(&mut self, grouping: &Grouping, limit: u64) -> Groups {
        let Groups { select: all_groups, reprs } = self.all_groups(grouping);
        let mut select = Query::select();
        select.column(Asterisk).from_subquery(all_groups, GROUPS).limit(limit);
        self.lowering.order_groups(&mut select, &GROUPS.into(), grouping, &reprs);
        Groups { select, reprs }
    }

    /// The two inner levels. `self` becomes the innermost one.
    fn all_groups(&mut self, grouping: &Grouping) -> Groups {
        let mut select = Query::select();
        let mut reprs = Vec::new();
        // Aggregates of one path, such as its sum and its mean, share its value and its joins.
        let mut inputs: Vec<(&Path, Scalar)> = Vec::new();
        for (position, column) in grouping.columns.iter().enumerate() {
            let value = match column {
                GroupColumn::Count => Scalar::new(count_star(), Repr::Int),
                GroupColumn::Key(path, bucket) => {
                    let value = self.each_value(path, grouping);
                    let kind = if bucket.is_some() { path.subject().kind() } else { column.kind() };
                    let key = self.pick(self.lowering.group_key(value, kind, *bucket));
                    select.add_group_by([key.expr.clone()]);
                    key
                }
                GroupColumn::Aggregate(path, function) => {
                    let input = match inputs.iter().find(|(known, _)| *known == path) {
                        Some((_, input)) => input.clone(),
                        None => {
                            let value = self.each_value(path, grouping);
                            let input = self.pick(value);
                            inputs.push((path, input.clone()));
                            input
                        }
                    };
                    self.lowering.aggregate(*function, input, path.subject().kind())
                }
            };
            select.expr_as(value.expr, column_name(position));
            reprs.push(value.repr);
        }

        let rows = self.take_rows_to_group(grouping);
        let has_bucket =
            grouping.columns.iter().any(|it| matches!(it, GroupColumn::Key(_, Some(_))));
        if has_bucket {
            select.from(self.lowering.dialect.bucketed(rows, PICKED.into()));
        } else {
            select.from_subquery(rows, PICKED);
        }
        Groups { select, reprs }
    }

    /// The innermost level, once all its values are picked.
    fn take_rows_to_group(&mut self, grouping: &Grouping) -> SelectStatement {
        self.selects_row = false;
        let mut keys = grouping.columns.iter().filter(|column| column.is_key());
        if keys.any(|key| key.path().is_some_and(has_several_values)) {
            // A row that has one value twice, as through two related rows, must count only once.
            for column in primary_key(&self.frame.row, self.lowering.tree.schema()) {
                self.added.push(column);
            }
            return self.take_select().distinct().take();
        }
        // A plain count picks no value, but a select list cannot be empty.
        if self.added.columns.is_empty() {
            self.added.push(Expr::cust("1"));
        }
        self.take_select()
    }

    fn each_value(&mut self, path: &Path, grouping: &Grouping) -> Scalar {
        let on_related = &grouping.on_related;
        let value =
            self.lowering.each_value(&mut self.frame, path.via(), path.subject(), on_related);
        // No filter could choose the rows that have a NULL among their values, so it is not offered.
        if has_several_values(path) {
            self.conditions.push(value.expr.clone().is_not_null());
        }
        value
    }

    /// Selects `value` in the innermost level, and returns it as the next level sees it.
    fn pick(&mut self, value: Scalar) -> Scalar {
        value.map(|value| self.added.push_for_outside(value))
    }
}

impl Lowering<'_> {
    /// The columns of the groups under `alias`, in the form that the driver can read.
    pub(super) fn readable_groups(&self, alias: &DynIden, reprs: &[Repr]) -> Vec<Expr> {
        let mut columns = Vec::new();
        for (position, &repr) in reprs.iter().enumerate() {
            let column = Expr::col((alias.clone(), column_name(position)));
            // The parentheses tell the dialect that this is a computed value, of an unknown type.
            let computed = Scalar::new(Expr::tuple([column.clone()]), repr);
            columns.push(self.dialect.converted_for_reading(&computed).unwrap_or(column));
        }
        columns
    }

    /// Sorts `select` by the groups under `alias`.
    pub(super) fn order_groups(
        &self,
        select: &mut SelectStatement,
        alias: &DynIden,
        grouping: &Grouping,
        reprs: &[Repr],
    ) {
        let mut terms = Vec::new();
        for (position, descending) in grouping.order() {
            let column = &grouping.columns[position];
            let value = Expr::col((alias.clone(), column_name(position)));
            let value = self.group_sort_value(column, Scalar::new(value, reprs[position]));
            let nulls = if *column == GroupColumn::Count { None } else { Some(NullOrdering::Last) };
            terms.push(OrderTerm { value, descending, nulls, column: None });
        }
        self.order_by(select, terms);
    }

    /// Makes groups sort alike on every database: text by its bytes, and an enum by its declared
    /// order or else by its names.
    fn group_sort_value(&self, column: &GroupColumn, value: Scalar) -> Scalar {
        let Kind::Enum(choices) = column.kind() else { return self.dialect.in_byte_order(value) };
        let mut variants: Vec<&'static Variant> = choices.variants().iter().collect();
        if !choices.is_ordered() {
            variants.sort_by_key(|variant| variant.name());
        }
        self.enum_rank(&value, variants)
    }
}

/// Whether one row can have several values at `path`.
fn has_several_values(path: &Path) -> bool {
    let is_array = matches!(path.subject().kind(), Kind::Array(_));
    is_array || path.via().iter().any(|relation| relation.is_to_many())
}

fn column_name(position: usize) -> DynIden {
    format!("_column{position}").into()
}
