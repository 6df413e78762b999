//! The subquery over a relation's rows, and the *semi-join* that asks whether an owner has any.
//!
//! A semi-join is an EXISTS or an IN. Unlike a join, it never repeats the owner.
//!
//! A database may run nested semi-joins as nested loops, whose cost multiplies along the path. So
//! where they nest, each one is *fenced*: it reads a derived table of distinct keys that depends on
//! no outer row, which the database computes once.

use filters_core::tree::Relation;
use sea_query::{DynIden, Expr, ExprTrait, JoinType, Query, SelectStatement, TableRef};

use super::{Frame, Joins, Lowering, RowRef, all, pairwise_equal, restrict, table_name, table_of};
use crate::dialect::constant;

/// Past this many, a semi-join is kept out of the search for a join order, whose time grows
/// exponentially with the number of tables.
const MAX_PLANNED_SEMI_JOINS: usize = 4;

/// PostgreSQL plans an EXISTS twice and multiplies its cost, which also sets off the JIT compiler.
/// So one with more semi-joins than this inside it is written with IN.
const MAX_INSIDE_EXISTS: usize = 2;

/// A SELECT under construction, over the visible rows of a relation for all owners at once.
pub(crate) struct RelatedRows {
    relation: &'static Relation,
    pub(crate) select: SelectStatement,
    pub(crate) frame: Frame,
    pub(crate) conditions: Vec<Expr>,
    /// The columns that equal the owner's key.
    keys: Vec<Expr>,
    /// For a many-to-many relation, the link table's columns that equal the related row's key.
    pub(crate) link_keys: Vec<Expr>,
    form: Form,
    /// The number of semi-joins that the statement had before these rows were started.
    earlier_semi_joins: usize,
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

impl RelatedRows {
    /// The statement, with no select list yet, and the columns that equal the owner's key.
    pub(crate) fn into_select(self) -> (SelectStatement, Vec<Expr>) {
        let Self { mut select, mut frame, conditions, keys, .. } = self;
        frame.move_joins_into(&mut select);
        restrict(&mut select, conditions);
        (select, keys)
    }

    /// A correlated subquery that selects `value` from the rows of one owner.
    pub(super) fn correlated(mut self, owner: &RowRef, value: Expr) -> Expr {
        let owner_key = owner.columns(self.relation.owner_key());
        self.conditions.extend(pairwise_equal(self.keys.clone(), owner_key));
        let (mut select, _) = self.into_select();
        select.expr(value);
        select.into()
    }

    pub(super) fn fence(&mut self) {
        self.form = Form::Fenced;
    }

    /// Makes one group of each owner's rows.
    pub(super) fn group_by_owner(&mut self) {
        self.select.add_group_by(self.keys.clone());
        self.form = Form::Grouped;
    }

    /// Keeps the owners whose rows, as a group, meet `condition`.
    pub(super) fn having(mut self, condition: Expr) -> Self {
        self.group_by_owner();
        self.select.and_having(condition);
        self
    }

    /// A derived table with one row for each owner, under the alias of `table`, and its columns
    /// that equal the owner's key.
    pub(super) fn into_table_of_owners(self, table: &RowRef) -> (TableRef, Vec<Expr>) {
        let is_grouped = self.form == Form::Grouped;
        let (mut select, inner_keys) = self.into_select();
        if !is_grouped {
            select.distinct();
        }
        let mut keys = Vec::new();
        for (position, key) in inner_keys.into_iter().enumerate() {
            let name = DynIden::from(format!("{}_key{position}", table.alias));
            select.expr_as(key, name.clone());
            keys.push(table.col(name));
        }
        (TableRef::SubQuery(Box::new(select), table.alias.clone()), keys)
    }
}

impl Lowering<'_> {
    /// Starts a subquery over the rows of `relation` that the caller may see.
    pub(crate) fn related_rows(&mut self, relation: &'static Relation) -> RelatedRows {
        let earlier_semi_joins = self.semi_joins;
        let row = self.new_row();
        let table = table_of(relation.target()).alias(row.alias.clone());
        let target_key = row.columns(relation.target_key());
        let mut frame = Frame::inner(row, Joins::Plain);
        let mut conditions = self.related_rows_visible(&mut frame, relation);

        let mut select = Query::select();
        let mut link_keys = Vec::new();
        let keys = match relation.link() {
            None => {
                select.from(table);
                target_key
            }
            Some(link) => {
                let link_row = self.new_row();
                let link_table = table_name(link.namespace(), link.table());
                select.from(link_table.alias(link_row.alias.clone()));
                link_keys = link_row.columns(link.to_target());
                let is_linked = all(pairwise_equal(target_key, link_keys.clone()));
                select.join(JoinType::InnerJoin, table, is_linked);
                let owner_key = link_row.columns(link.to_owner());
                conditions.extend(self.link_visible(link_row, relation, link));
                owner_key
            }
        };
        let form = Form::Plain;
        RelatedRows {
            relation,
            select,
            frame,
            conditions,
            keys,
            link_keys,
            form,
            earlier_semi_joins,
        }
    }

    /// Starts a subquery over the visible rows that `relations` lead to, and returns it with the row
    /// at the end. The later steps are joins, so a row is there once for each way to it.
    pub(super) fn rows_along(&mut self, relations: &[&'static Relation]) -> (RelatedRows, RowRef) {
        let mut rows = self.related_rows(relations[0]);
        let mut row = rows.frame.row.clone();
        for relation in &relations[1..] {
            row = self.join_visible_rows(&mut rows.frame, &row, relation);
        }
        (rows, row)
    }

    /// Adds an inner join to the visible rows of `owner`'s relation.
    fn join_visible_rows(
        &mut self,
        frame: &mut Frame,
        owner: &RowRef,
        relation: &'static Relation,
    ) -> RowRef {
        let mut key = owner.columns(relation.owner_key());
        if let Some(link) = relation.link() {
            let link_row = self.new_row();
            let mut on = pairwise_equal(link_row.columns(link.to_owner()), key);
            on.extend(self.link_visible(link_row.clone(), relation, link));
            key = link_row.columns(link.to_target());
            let table = table_name(link.namespace(), link.table()).alias(link_row.alias.clone());
            frame.join_table(link_row, table, all(on));
        }
        let row = self.new_row();
        let mut on = pairwise_equal(row.columns(relation.target_key()), key);
        on.extend(self.related_rows_visible(&mut Frame::inner(row.clone(), Joins::None), relation));
        let table = table_of(relation.target()).alias(row.alias.clone());
        frame.join_table(row.clone(), table, all(on));
        row
    }

    /// How many semi-joins have been lowered since `rows` were started, and so are inside them.
    pub(super) fn semi_joins_inside(&self, rows: &RelatedRows) -> usize {
        self.semi_joins - rows.earlier_semi_joins
    }

    /// Whether `owner` has any of `rows`.
    pub(super) fn semi_join(&mut self, owner: &RowRef, rows: RelatedRows) -> Expr {
        let uses_exists =
            self.dialect.prefers_exists() && self.semi_joins_inside(&rows) <= MAX_INSIDE_EXISTS;
        let mut owner_key = owner.columns(rows.relation.owner_key());
        let (mut select, keys) = match rows.form {
            Form::Plain => rows.into_select(),
            Form::Fenced | Form::Grouped => {
                let (table, keys) = rows.into_table_of_owners(&self.new_row());
                (Query::select().from(table).take(), keys)
            }
        };

        let found = if uses_exists {
            select.expr(constant(1)).and_where(all(pairwise_equal(keys, owner_key)));
            Expr::exists(select)
        } else {
            select.exprs(keys);
            let owner_key =
                if owner_key.len() == 1 { owner_key.remove(0) } else { Expr::tuple(owner_key) };
            owner_key.in_subquery(select)
        };

        self.semi_joins += 1;
        if self.semi_joins <= MAX_PLANNED_SEMI_JOINS {
            found
        } else {
            // `IS TRUE` changes no row, but keeps the planner from turning it into a join.
            found.is(constant(true))
        }
    }
}
