//! The one statement behind facets and groups. It has three levels: the values of each matching
//! row, their groups, and a page of those. Databases merge the first two.

use filters_core::__private::{GroupColumn, Grouping};
use filters_core::tree::{Kind, Path, Tree};
use sea_query::{Asterisk, DynIden, Expr, ExprTrait, NullOrdering, Query, SelectStatement};

use super::row::PICKED;
use super::select::{Base, Filtered};
use super::shape::Shape;
use crate::Error;
use crate::dialect::Dialect;
use crate::dialect::scalar::{Repr, Scalar};
use crate::lower::order::OrderTerm;
use crate::lower::{Clauses, Joins, Lowering, field_value};

const GROUPS: &str = "_groups";

/// Which groups to read.
#[derive(Clone, Copy)]
pub(crate) struct Slice {
    pub(crate) offset: u64,
    pub(crate) limit: u64,
    /// Whether each row ends in the number of all groups.
    pub(crate) with_total: bool,
}

impl<'a> Filtered<'a> {
    /// A caller's statement as a subquery, so that any table can be joined to its rows.
    pub(super) fn beside_statement(
        dialect: &'static dyn Dialect,
        tree: &'a Tree,
        mut select: SelectStatement,
    ) -> Result<Self, Error> {
        let shape = Shape::of(&select);
        let alias = shape.table_of(tree.schema())?.alias.clone();
        if !shape.is_sealed {
            select.clear_selects().clear_order_by().column((alias.clone(), Asterisk));
        }
        let outer = Box::new(Query::select().from_subquery(select, alias.clone()).take());
        let mut lowering = Lowering::new(dialect, tree);
        lowering.avoid(&alias);
        Ok(Self::new(lowering, Base::Statement(outer, Shape::default()), alias, Joins::Plain))
    }

    /// The statement, and how each of the grouping's columns is read from it.
    pub(super) fn groups(
        &mut self,
        grouping: &Grouping,
        slice: Slice,
    ) -> (SelectStatement, Vec<Repr>) {
        let (grouped, reprs) = self.grouped(grouping);
        let mut page = Query::select();
        page.exprs(self.lowering.readable_groups(GROUPS.into(), &reprs));
        if slice.with_total {
            page.expr(Expr::cust("COUNT(*) OVER ()"));
        }
        page.from_subquery(grouped, GROUPS);
        self.lowering.order_groups(&mut page, GROUPS.into(), grouping, &reprs);
        Clauses::limit(&mut page, slice.limit, (slice.offset > 0).then_some(slice.offset));
        (page, reprs)
    }

    /// The first `limit` groups, as a subquery for [`Lowering::readable_groups`].
    pub(super) fn first_groups(
        &mut self,
        grouping: &Grouping,
        limit: u64,
    ) -> (SelectStatement, Vec<Repr>) {
        let (grouped, reprs) = self.grouped(grouping);
        let mut first = Query::select();
        first.column(Asterisk).from_subquery(grouped, GROUPS).limit(limit);
        self.lowering.order_groups(&mut first, GROUPS.into(), grouping, &reprs);
        (first, reprs)
    }

    fn grouped(&mut self, grouping: &Grouping) -> (SelectStatement, Vec<Repr>) {
        let (mut grouped, mut reprs) = (Query::select(), Vec::new());
        // Aggregates of one path share its value, and so its joins.
        let mut inputs: Vec<(&Path, Scalar)> = Vec::new();
        for (at, column) in grouping.columns.iter().enumerate() {
            let value = match column {
                GroupColumn::Count => Scalar::new(Expr::cust("COUNT(*)"), Repr::Int),
                GroupColumn::Key(path, bucket) => {
                    let value = self.spread(path, grouping);
                    let kind = bucket.map_or(column.kind(), |_| path.subject().kind());
                    let key = self.pick(self.lowering.group_key(value, kind, *bucket));
                    grouped.add_group_by([key.expr.clone()]);
                    key
                }
                GroupColumn::Aggregate(path, function) => {
                    let known = inputs.iter().find(|input| input.0 == path).map(|it| it.1.clone());
                    let input = known.unwrap_or_else(|| {
                        let value = self.spread(path, grouping);
                        self.pick(value)
                    });
                    inputs.push((path, input.clone()));
                    self.lowering.aggregate(*function, input, path.subject().kind())
                }
            };
            grouped.expr_as(value.expr, column_name(at));
            reprs.push(value.repr);
        }

        let counts_once =
            grouping.columns.iter().any(|it| it.is_key() && it.path().is_some_and(repeats_rows));
        if counts_once {
            for field in self.lowering.tree.schema().primary_key() {
                self.added.push(field_value(&self.frame.row, field));
            }
        } else if self.added.columns.is_empty() {
            self.added.push(Expr::cust("1"));
        }
        self.selects_row = false;
        let mut rows = self.take_select();
        if counts_once {
            rows.distinct();
        }
        if grouping.columns.iter().any(|it| matches!(it, GroupColumn::Key(_, Some(_)))) {
            grouped.from(self.lowering.dialect.bucketed(rows, PICKED.into()));
        } else {
            grouped.from_subquery(rows, PICKED);
        }
        (grouped, reprs)
    }

    fn spread(&mut self, path: &Path, grouping: &Grouping) -> Scalar {
        let value =
            self.lowering.spread(&mut self.frame, path.via(), path.subject(), &grouping.on_related);
        // No request chooses the rows with a NULL among their values.
        self.conditions.extend(repeats_rows(path).then(|| value.expr.clone().is_not_null()));
        value
    }

    /// Selects `value` for each row, and gives it as the next level sees it.
    fn pick(&mut self, value: Scalar) -> Scalar {
        value.map(|value| Expr::col((PICKED, self.added.push(value).1)))
    }
}

impl Lowering<'_> {
    /// The columns of the groups under `alias`, in the form that the driver can read.
    pub(super) fn readable_groups(&self, alias: DynIden, reprs: &[Repr]) -> Vec<Expr> {
        let readable = |(at, &repr): (usize, &Repr)| {
            let column = Expr::col((alias.clone(), column_name(at)));
            let computed = Scalar::new(Expr::tuple([column.clone()]), repr);
            self.dialect.converted_for_reading(&computed).unwrap_or(column)
        };
        reprs.iter().enumerate().map(readable).collect()
    }

    /// Sorts `select` by the groups under `alias`.
    pub(super) fn order_groups(
        &self,
        select: &mut SelectStatement,
        alias: DynIden,
        grouping: &Grouping,
        reprs: &[Repr],
    ) {
        let term = |(at, descending): (usize, bool)| {
            let value = Scalar::new(Expr::col((alias.clone(), column_name(at))), reprs[at]);
            self.group_term(&grouping.columns[at], value, descending)
        };
        self.order_by(select, grouping.order().map(term).collect());
    }

    /// Keys sort alike on every database: text by its bytes, and an enum by its order or its names.
    fn group_term(&self, column: &GroupColumn, value: Scalar, descending: bool) -> OrderTerm {
        let value = match column.kind() {
            Kind::Enum(of) => {
                let mut variants: Vec<_> = of.variants().iter().collect();
                variants.sort_by_key(|variant| (!of.is_ordered()).then(|| variant.name()));
                self.enum_rank(&value, variants)
            }
            _ => self.dialect.in_byte_order(value),
        };
        let nulls = (*column != GroupColumn::Count).then_some(NullOrdering::Last);
        OrderTerm { value, descending, nulls, column: None }
    }
}

fn repeats_rows(path: &Path) -> bool {
    matches!(path.subject().kind(), Kind::Array(_)) || path.via().iter().any(|it| it.is_to_many())
}

fn column_name(at: usize) -> DynIden {
    format!("_column{at}").into()
}
