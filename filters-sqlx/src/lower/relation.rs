//! Conditions across relations: following a path, and the quantifiers `some`, `every`, `none` and
//! `has_all`.
//!
//! A to-one step is a join where the frame allows one, and otherwise a subquery. A to-many step is
//! always a subquery, which `related_rows` builds.

use filters_core::tree::{Node, Op, Quantifier, Related, Relation, Subject, Test, Value};
use sea_query::{Expr, ExprTrait, Func};

use super::range::ByExtent;
use super::related_rows::RelatedRows;
use super::{Frame, Joins, Lowering, RowRef, all, complement, custom, unsupported};
use crate::dialect::constant;

/// A node that has a path: what is asked of the row at the end of some to-one relations.
#[derive(Clone, Copy)]
pub(super) enum Leaf<'a> {
    Test(&'a Test),
    Related(&'a Related),
}

impl<'a> Leaf<'a> {
    pub(super) fn of(node: &'a Node) -> Option<Self> {
        match node {
            Node::Test(test) => Some(Self::Test(test)),
            Node::Related(related) => Some(Self::Related(related)),
            Node::All(_) | Node::Any(_) | Node::Not(_) | _ => None,
        }
    }

    pub(super) fn via(self) -> &'a [&'static Relation] {
        match self {
            Self::Test(test) => test.path().via(),
            Self::Related(related) => related.via(),
        }
    }

    /// Whether it holds where its path leads to no row, as `author__name__isnull=true` does for a
    /// post with no author.
    pub(super) fn holds_without_row(self) -> bool {
        let related = match self {
            Self::Test(test) => return test.holds_without_row(),
            Self::Related(related) => related,
        };
        let asks_for_nothing =
            |node: &Node| matches!(node, Node::Test(test) if test.values().is_empty());
        match related.quantifier() {
            Quantifier::Every | Quantifier::None => true,
            Quantifier::HasAll => related.conditions().iter().all(asks_for_nothing),
            Quantifier::Some | _ => false,
        }
    }
}

/// How many of an owner's related rows must meet some conditions.
#[derive(Clone, Copy, PartialEq, Eq)]
enum HowMany {
    Some,
    Every,
    None,
}

impl Lowering<'_> {
    /// Lowers `leaf` on the row at the end of the to-one relations `via`.
    pub(super) fn follow(
        &mut self,
        frame: &mut Frame,
        via: &[&'static Relation],
        leaf: Leaf<'_>,
    ) -> Expr {
        let [relation, further @ ..] = via else {
            return self.leaf(&frame.row, leaf, frame.repeats);
        };
        if frame.joins == Joins::None {
            return self.follow_by_subquery(&frame.row, relation, further, leaf);
        }
        let row = self.join_path(frame, via);
        // Several of the frame's rows can lead to the same joined row.
        let repeats = true;
        self.leaf(&row, leaf, repeats)
    }

    /// Takes one to-one step without a join.
    fn follow_by_subquery(
        &mut self,
        owner: &RowRef,
        relation: &'static Relation,
        further: &[&'static Relation],
        leaf: Leaf<'_>,
    ) -> Expr {
        // There is at most one related row, so the two differ only where there is none.
        let how_many = if leaf.holds_without_row() { HowMany::Every } else { HowMany::Some };
        let mut rows = self.rows_to_quantify(relation, how_many);
        if self.is_in_scope() && how_many == HowMany::Every {
            // The further steps are negated too, which a join cannot tell from the test itself.
            rows.frame.joins = Joins::None;
        }
        let condition = self.follow(&mut rows.frame, further, leaf);
        self.quantify(owner, rows, how_many, vec![condition])
    }

    /// Lowers `leaf` on `row` itself. `repeats` tells whether the statement can meet that row more
    /// than once, which decides the form of a subquery.
    fn leaf(&mut self, row: &RowRef, leaf: Leaf<'_>, repeats: bool) -> Expr {
        let test = match leaf {
            Leaf::Test(test) => test,
            Leaf::Related(related) => return self.related(row, related, repeats),
        };
        match test.path().subject() {
            Subject::Count(relation) if self.is_in_scope() => {
                self.aggregate_test_in_scope(row, &[relation], test)
            }
            Subject::Rollup(rollup) if self.is_in_scope() => {
                self.aggregate_test_in_scope(row, &rollup.relations(), test)
            }
            Subject::Count(relation) => self.count_test(row, relation, test, repeats),
            Subject::Field(field) if custom::function_of(field).is_some() => {
                self.custom_test(row, field, test, repeats)
            }
            Subject::Field(_) | Subject::Json(_) | Subject::Rollup(_) => self.test(row, test),
            _ => unsupported(),
        }
    }

    /// A condition on the rows of one of `owner`'s relations.
    fn related(&mut self, owner: &RowRef, related: &Related, repeats: bool) -> Expr {
        let how_many = match related.quantifier() {
            Quantifier::Some => HowMany::Some,
            Quantifier::Every => HowMany::Every,
            Quantifier::None => HowMany::None,
            Quantifier::HasAll => return self.has_all(owner, related),
            _ => return unsupported(),
        };
        let mut rows = self.rows_to_quantify(related.relation(), how_many);
        if self.is_in_scope() {
            // A negated condition and a plain one see different rows, so they cannot share a join.
            rows.frame.joins = Joins::None;
        }
        let nodes = related.conditions();
        let conditions = match how_many {
            HowMany::Some => self.required_nodes(&mut rows.frame, nodes),
            HowMany::None => self.negated(|this| this.required_nodes(&mut rows.frame, nodes)),
            // This looks for the rows that fail, so it must not lose any to an inner join.
            HowMany::Every => self.nodes(&mut rows.frame, nodes),
        };
        if repeats || self.semi_joins_inside(&rows) > 0 {
            rows.fence();
        }
        self.quantify(owner, rows, how_many, conditions)
    }

    fn required_nodes(&mut self, frame: &mut Frame, nodes: &[Node]) -> Vec<Expr> {
        nodes.iter().map(|node| self.required_node(frame, node)).collect()
    }

    fn rows_to_quantify(&mut self, relation: &'static Relation, how_many: HowMany) -> RelatedRows {
        match how_many {
            HowMany::Some => self.related_rows(relation),
            // These fail when they find a row, so hiding one makes them pass.
            HowMany::Every | HowMany::None => self.negated(|this| this.related_rows(relation)),
        }
    }

    /// Whether that many of the owner's `rows` meet all of `conditions`.
    fn quantify(
        &mut self,
        owner: &RowRef,
        mut rows: RelatedRows,
        how_many: HowMany,
        conditions: Vec<Expr>,
    ) -> Expr {
        match how_many {
            HowMany::Some | HowMany::None => rows.conditions.extend(conditions),
            // Every row meets them if none fails.
            HowMany::Every => rows.conditions.push(complement(all(conditions))),
        }
        let found = self.semi_join(owner, rows);
        match how_many {
            HowMany::Some => found,
            HowMany::Every | HowMany::None => complement(found),
        }
    }

    /// Whether `owner` has a related row for each value, as in `tags__name__has_all=a,b`.
    fn has_all(&mut self, owner: &RowRef, related: &Related) -> Expr {
        let mut for_each_test = Vec::new();
        for node in related.conditions() {
            let Node::Test(test) = node else { return unsupported() };
            let ByExtent { days, single_values, periods } =
                ByExtent::split(test.path().subject().kind(), test.values());
            let mut for_each_extent = Vec::new();
            for values in [days, single_values, periods] {
                if !values.is_empty() {
                    for_each_extent.push(self.has_each(owner, related.relation(), test, values));
                }
            }
            for_each_test.push(all(for_each_extent));
        }
        all(for_each_test)
    }

    /// One grouped subquery for `values`, which are some of the test's operands, all of one extent.
    fn has_each(
        &mut self,
        owner: &RowRef,
        relation: &'static Relation,
        test: &Test,
        values: &[Value],
    ) -> Expr {
        let subject = test.path().subject();
        let kind = subject.kind();
        let mut rows = self.related_rows(relation);
        let row = self.join_path(&mut rows.frame, test.path().via());
        let Some(field) = subject.column() else { return unsupported() };
        let all_are_found = if custom::function_of(field).is_some() {
            let each = values.chunks(1).map(|value| self.custom_equals(&row, field, value, true));
            each_is_met(each.collect())
        } else {
            let value = self.scalar(&row, field, subject);
            rows.conditions.push(self.one_of(value.clone(), kind, Op::In, values));
            if matches!(values[0], Value::Period(_)) {
                // Periods can overlap, so counting distinct values would not do.
                each_is_met(self.within_each(&value, kind, values))
            } else {
                let comparable = self.comparable(value, kind, &values[0]);
                Func::count_distinct(self.dialect.exact(comparable)).eq(values.len() as i64)
            }
        };
        self.semi_join(owner, rows.having(all_are_found))
    }
}

/// Whether a group has a row for each of `conditions`. One row may meet several.
fn each_is_met(conditions: Vec<Expr>) -> Expr {
    let is_met = |condition| Func::count(Expr::case(condition, constant(1))).gt(constant(0));
    all(conditions.into_iter().map(is_met).collect())
}
