//! Conditions across relations. A to-many one is a semi-join, so no row is ever repeated.
//!
//! Nested semi-joins could be run as nested loops, whose cost multiplies along the path. So where
//! they nest, each is *fenced*: a derived table of distinct keys that depends on no outer row,
//! which the database computes once.

use filters_core::tree::{Hook, Node, Op, Quantifier, Related, Relation, Subject, Test, Value};
use sea_query::{DynIden, Expr, ExprTrait, Func, JoinType, Query, SelectStatement, TableRef};

use super::RowRef;
use super::frame::{columns, equal};
use super::range::by_extent;
use super::{Clauses, Frame, Joins, Lowering, all, complement, table_name, unsupported};
use crate::dialect::constant;
use crate::dialect::scalar::{Repr, Scalar};

/// Past this many, a semi-join is kept out of the search for a join order, whose time grows
/// exponentially with the number of tables.
const MAX_PLANNED_SEMI_JOINS: usize = 4;

/// PostgreSQL plans an EXISTS twice and multiplies its cost, which also sets off the JIT compiler.
/// So one with more semi-joins than this inside it is written with IN.
const MAX_INSIDE_EXISTS: usize = 2;

/// The visible rows of a relation, for all owners at once.
pub(crate) struct Rows {
    relation: &'static Relation,
    pub(crate) select: SelectStatement,
    pub(crate) frame: Frame,
    pub(crate) conditions: Vec<Expr>,
    /// The columns that equal the owner's key.
    keys: Vec<Expr>,
    /// The link table's columns that equal the related row's key.
    pub(crate) link_keys: Vec<Expr>,
    form: Form,
    /// The number of semi-joins that the statement had before these rows.
    earlier: usize,
}

#[derive(PartialEq, Eq)]
enum Form {
    /// The rows themselves.
    Plain,
    /// A derived table of their distinct keys.
    Fenced,
    /// A derived table with one group for each owner.
    Grouped,
}

impl Rows {
    /// The statement, with no select list yet, and the columns that equal the owner's key.
    pub(crate) fn into_select(self) -> (SelectStatement, Vec<Expr>) {
        let Self { mut select, mut frame, conditions, keys, .. } = self;
        frame.drain_joins_into(&mut select);
        select.restrict(conditions);
        (select, keys)
    }

    /// `value` over the rows of one owner, as a correlated subquery.
    pub(super) fn correlated(mut self, owner: &RowRef, value: Expr) -> Expr {
        self.conditions.extend(equal(self.keys.clone(), columns(owner, self.relation.owner_key())));
        self.into_select().0.expr(value).take().into()
    }

    fn having(mut self, condition: Option<Expr>) -> Self {
        self.select.add_group_by(self.keys.clone());
        condition.map(|condition| self.select.and_having(condition));
        Self { form: Form::Grouped, ..self }
    }
}

/// Whether a group has a row for each condition. One row may meet several.
fn each_met(conditions: impl Iterator<Item = Expr>) -> Expr {
    all(conditions.map(|met| Func::count(Expr::case(met, constant(1))).gt(constant(0))).collect())
}

fn count_star() -> Expr {
    Expr::cust("COUNT(*)")
}

impl Lowering<'_> {
    /// Lowers `leaf`, a test or a to-many condition, on the row at the end of `via`.
    pub(super) fn follow(
        &mut self,
        frame: &mut Frame,
        via: &[&'static Relation],
        leaf: &Node,
    ) -> Expr {
        if let ([relation, further @ ..], Joins::None) = (via, frame.joins) {
            let quantifier =
                if holds_without_row(leaf) { Quantifier::Every } else { Quantifier::Some };
            let mut rows = self.rows_for(relation, quantifier);
            if self.is_in_scope() && quantifier == Quantifier::Every {
                // The further steps are negated too, which a join cannot tell from the test itself.
                rows.frame.joins = Joins::None;
            }
            let holds = self.follow(&mut rows.frame, further, leaf);
            return self.quantified(&frame.row, rows, quantifier, vec![holds]);
        }
        let joined = (!via.is_empty()).then(|| self.join_path(frame, via));
        let (row, repeats) =
            (joined.as_ref().unwrap_or(&frame.row), frame.repeats || joined.is_some());
        match leaf {
            Node::Test(test) => match test.path().subject() {
                Subject::Count(relation) if self.is_in_scope() => {
                    self.aggregate_test_in_scope(row, relation, test)
                }
                Subject::Rollup(rollup) if self.is_in_scope() => {
                    self.aggregate_test_in_scope(row, rollup.relation(), test)
                }
                Subject::Count(relation) => self.count_test(row, relation, test, repeats),
                _ => self.test(row, test),
            },
            Node::Related(related) => self.related(row, related, repeats),
            _ => unsupported(),
        }
    }

    pub(crate) fn rows(&mut self, relation: &'static Relation) -> Rows {
        let (row, target, earlier) = (self.new_row(), relation.target(), self.semi_joins);
        let table = table_name(target.namespace(), target.table()).alias(row.alias.clone());
        let (mut select, mut keys) = (Query::select(), columns(&row, relation.target_key()));
        let mut frame = Frame::inner(row, Joins::Plain);
        let mut conditions = self.related_rows_visible(&mut frame, relation);
        let mut link_keys = Vec::new();
        match relation.link() {
            None => _ = select.from(table),
            Some(link) => {
                let middle = self.new_row();
                select.from(table_name(link.namespace(), link.table()).alias(middle.alias.clone()));
                link_keys = columns(&middle, link.to_target());
                select.join(JoinType::InnerJoin, table, all(equal(keys, link_keys.clone())));
                keys = columns(&middle, link.to_owner());
                conditions.extend(self.link_visible(middle, relation, link));
            }
        }
        Rows { relation, select, frame, conditions, keys, link_keys, form: Form::Plain, earlier }
    }

    /// The rows that a quantifier ranges over. `every` and `none` fail when they find one.
    fn rows_for(&mut self, relation: &'static Relation, quantifier: Quantifier) -> Rows {
        match quantifier {
            Quantifier::Every | Quantifier::None => self.negated(|this| this.rows(relation)),
            _ => self.rows(relation),
        }
    }

    fn related(&mut self, owner: &RowRef, related: &Related, repeats: bool) -> Expr {
        if related.quantifier() == Quantifier::HasAll {
            return all(related
                .conditions()
                .iter()
                .map(|node| self.has_all(owner, related.relation(), node))
                .collect());
        }
        let mut rows = self.rows_for(related.relation(), related.quantifier());
        if self.is_in_scope() {
            // A negated condition and a plain one see different rows, so they cannot share a join.
            rows.frame.joins = Joins::None;
        }
        let nodes = related.conditions();
        let mut demand_each = |this: &mut Self| -> Vec<Expr> {
            nodes.iter().map(|node| this.demanded(&mut rows.frame, node)).collect()
        };
        let conditions = match related.quantifier() {
            Quantifier::Every => self.nodes(&mut rows.frame, nodes),
            Quantifier::None => self.negated(demand_each),
            _ => demand_each(self),
        };
        if repeats || self.semi_joins > rows.earlier {
            rows.form = Form::Fenced;
        }
        self.quantified(owner, rows, related.quantifier(), conditions)
    }

    fn quantified(
        &mut self,
        owner: &RowRef,
        mut rows: Rows,
        quantifier: Quantifier,
        conditions: Vec<Expr>,
    ) -> Expr {
        match quantifier {
            Quantifier::Every => rows.conditions.push(complement(all(conditions))),
            _ => rows.conditions.extend(conditions),
        }
        let found = self.semi_join(owner, rows);
        if quantifier == Quantifier::Some { found } else { complement(found) }
    }

    fn has_all(&mut self, owner: &RowRef, relation: &'static Relation, node: &Node) -> Expr {
        let Node::Test(test) = node else { return unsupported() };
        let (path, subject) = (test.path(), test.path().subject());
        let mut parts = Vec::new();
        for values in by_extent(subject.kind(), test.values()) {
            if values.is_empty() {
                continue;
            }
            let mut rows = self.rows(relation);
            let row = self.join_path(&mut rows.frame, path.via());
            let all_found = match subject.column() {
                Some(field) if !matches!(field.hook(), Some(Hook::Custom(_))) => {
                    let (value, kind) = (self.scalar(&row, field, subject), subject.kind());
                    rows.conditions.push(self.one_of(value.clone(), kind, Op::In, values));
                    match values[0] {
                        // Periods can overlap.
                        Value::Period(_) => each_met(
                            values.iter().map(|one| self.between(value.clone(), kind, one, one)),
                        ),
                        _ => Func::count_distinct(
                            self.dialect.exact(self.comparable(value, kind, &values[0])),
                        )
                        .eq(values.len() as i64),
                    }
                }
                _ => each_met(values.iter().map(|value| self.custom(&row, subject, value))),
            };
            parts.push(self.semi_join(owner, rows.having(Some(all_found))));
        }
        all(parts)
    }

    fn count_test(
        &mut self,
        owner: &RowRef,
        relation: &'static Relation,
        test: &Test,
        repeats: bool,
    ) -> Expr {
        if !repeats {
            let count = Scalar::new(self.count_of(owner, relation), Repr::Int);
            return self.compare(count, test);
        }
        let rows = self.rows(relation);
        // An owner with no rows has no group. So if a count of 0 passes, find the owners that fail.
        let holds = self.compare(Scalar::new(count_star(), Repr::Int), test);
        match test.holds_without_row() {
            true => complement(self.semi_join(owner, rows.having(Some(complement(holds))))),
            false => self.semi_join(owner, rows.having(Some(holds))),
        }
    }

    /// The number of one owner's related rows, as a correlated subquery.
    pub(super) fn count_of(&mut self, owner: &RowRef, relation: &'static Relation) -> Expr {
        self.rows(relation).correlated(owner, count_star())
    }

    /// The number of related rows, to sort by.
    pub(super) fn count(
        &mut self,
        frame: &mut Frame,
        owner: &RowRef,
        relation: &'static Relation,
    ) -> Expr {
        if owner.presence.is_none() {
            return self.count_of(owner, relation);
        }
        // Many rows share a joined owner, so each owner's rows are counted once.
        let totals = frame.joined(owner, relation).unwrap_or_else(|| {
            let (mut rows, totals) = (self.rows(relation).having(None), self.new_row());
            rows.select.expr_as(count_star(), total_name(&totals));
            let (table, keys) = derived(rows, &totals);
            frame.join(
                owner,
                relation,
                totals.clone(),
                table,
                all(equal(keys, columns(owner, relation.owner_key()))),
            );
            totals
        });
        Func::coalesce([totals.col(total_name(&totals)), constant(0)]).into()
    }

    /// Whether `owner` has any of `rows`.
    fn semi_join(&mut self, owner: &RowRef, rows: Rows) -> Expr {
        let inside = self.semi_joins - rows.earlier;
        let mut owner_key = columns(owner, rows.relation.owner_key());
        let (mut select, keys) = match rows.form {
            Form::Plain => rows.into_select(),
            Form::Fenced | Form::Grouped => {
                let (table, keys) = derived(rows, &self.new_row());
                (Query::select().from(table).take(), keys)
            }
        };
        let found = if self.dialect.prefers_exists() && inside <= MAX_INSIDE_EXISTS {
            Expr::exists(select.expr(constant(1)).and_where(all(equal(keys, owner_key))).take())
        } else {
            let owner_key =
                if owner_key.len() == 1 { owner_key.remove(0) } else { Expr::tuple(owner_key) };
            owner_key.in_subquery(select.exprs(keys).take())
        };
        self.semi_joins += 1;
        if self.semi_joins <= MAX_PLANNED_SEMI_JOINS { found } else { found.is(constant(true)) }
    }
}

/// `rows` as a table with one row for each owner, and its key columns.
fn derived(rows: Rows, table: &RowRef) -> (TableRef, Vec<Expr>) {
    let is_grouped = rows.form == Form::Grouped;
    let (mut select, keys) = rows.into_select();
    if !is_grouped {
        select.distinct();
    }
    let name = |(at, key)| {
        let name = DynIden::from(format!("{}_key{at}", table.alias));
        select.expr_as(key, name.clone());
        table.col(name)
    };
    let keys = keys.into_iter().enumerate().map(name).collect();
    (TableRef::SubQuery(Box::new(select), table.alias.clone()), keys)
}

fn total_name(table: &RowRef) -> String {
    format!("{}_count", table.alias)
}

pub(super) fn holds_without_row(leaf: &Node) -> bool {
    match leaf {
        Node::Test(test) => test.holds_without_row(),
        Node::Related(related) if related.quantifier() == Quantifier::HasAll => related
            .conditions()
            .iter()
            .all(|node| matches!(node, Node::Test(test) if test.values().is_empty())),
        Node::Related(related) => related.quantifier() != Quantifier::Some,
        _ => false,
    }
}
