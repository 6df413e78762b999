//! Inspects a caller's sea-query statement, to learn its tables and whether we can add to it.
//!
//! sea-query's statements have no getters, but each shows its parts to the `QueryBuilder` that
//! renders it. So [`Inspector`] is a `QueryBuilder` that takes notes, and writes nothing but the
//! keywords.

use std::cell::RefCell;

use filters_core::tree::Schema;
use sea_query::{
    Asterisk, BinOper, ColumnRef, DynIden, EscapeBuilder, ExplainStatement, Expr, LockClause, Oper,
    OperLeftAssocDecider, OrderExpr, PrecedenceDecider, QueryBuilder, QueryStatementBuilder, Quote,
    QuotedBuilder, SelectDistinct, SelectExpr, SelectInto, SelectStatement, SqlWriter,
    SubQueryStatement, TableName, TableRef, TableRefBuilder, UnionType, Value, WithClause,
};

use crate::Error;

#[derive(Debug, Default)]
pub(crate) struct Shape {
    /// The FROM list and then the joins.
    pub(crate) tables: Vec<Table>,
    /// Whether a new WHERE would do more than choose among the statement's result rows. That is so
    /// with DISTINCT, GROUP BY, UNION, LIMIT or a window function.
    pub(crate) is_sealed: bool,
    /// Whether it has FOR UPDATE or the like.
    pub(crate) is_locking: bool,
    /// Whether FROM has commas, past which a new JOIN could not see the first table.
    pub(crate) has_from_list: bool,
    /// Whether it selects a `*` with no table before it.
    has_bare_star: bool,
    joins: usize,
}

#[derive(Debug)]
pub(crate) struct Table {
    /// `None` for a subquery or a function.
    pub(crate) name: Option<TableName>,
    /// The name that its columns are qualified with.
    pub(crate) alias: DynIden,
}

/// How closely a table's name matches the struct's. A later field only breaks ties.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Likeness {
    /// False if only one of the two names a database schema.
    has_same_namespace: bool,
    has_same_case: bool,
}

impl Table {
    /// `None` if this is not the struct's table.
    fn likeness(&self, schema: &Schema) -> Option<Likeness> {
        let TableName(namespace, name) = self.name.as_ref()?;
        let name = name.inner();
        if !is_same_name(&name, schema.table()) {
            return None;
        }
        let has_same_namespace = match (namespace, schema.namespace()) {
            (Some(named), Some(declared)) if is_same_name(&named.1.inner(), declared) => true,
            (Some(_), Some(_)) => return None,
            (None, None) => true,
            (Some(_), None) | (None, Some(_)) => false,
        };
        Some(Likeness { has_same_namespace, has_same_case: name == schema.table() })
    }
}

fn is_same_name(a: &str, b: &str) -> bool {
    a.to_lowercase() == b.to_lowercase()
}

impl Shape {
    pub(crate) fn of(statement: &impl QueryStatementBuilder) -> Self {
        let inspector = Inspector::default();
        let mut keywords = String::with_capacity(64);
        statement.build_collect_any_into(&inspector, &mut keywords);
        let mut shape = inspector.0.into_inner();
        // The builder has no method that is called for just these two clauses.
        shape.is_sealed |= keywords.contains(" GROUP BY ") || keywords.contains(" HAVING ");
        shape.has_from_list = shape.tables.len() > shape.joins + 1;
        shape
    }

    /// The table whose name is most like the struct's, or else the first one, which may be a view
    /// of it. For a table that is joined to itself, it is the first use.
    pub(crate) fn table_of(&self, schema: &Schema) -> Result<&Table, Error> {
        let best = self.tables.iter().filter_map(|table| table.likeness(schema)).max();
        let mut candidates = self.tables.iter().filter(|table| table.likeness(schema) == best);
        let first = candidates.next().ok_or(Error::NoTable)?;
        if best.is_some() && candidates.any(|other| other.name != first.name) {
            let table = schema.table();
            return Err(Error::Misuse(format!(
                "several tables of the statement could be `{table}`; name it there as the struct does"
            )));
        }
        Ok(first)
    }

    /// Replaces a bare `*` with `table.*` for each of the caller's tables. It would otherwise select
    /// the columns of our joins too.
    pub(crate) fn keep_star_to_own_tables(&self, select: &mut SelectStatement) {
        if !self.has_bare_star {
            return;
        }
        let mut new_list: Vec<SelectExpr> = Vec::new();
        select.exprs_mut_for_each(|selected| {
            if is_bare_star(selected) {
                for table in &self.tables {
                    new_list.push(Expr::col((table.alias.clone(), Asterisk)).into());
                }
            } else {
                new_list.push(selected.clone());
            }
        });
        select.clear_selects().exprs(new_list);
    }
}

fn is_bare_star(selected: &SelectExpr) -> bool {
    matches!(selected.expr, Expr::Column(ColumnRef::Asterisk(None)))
}

#[derive(Default)]
struct Inspector(RefCell<Shape>);

impl Inspector {
    fn seal(&self) {
        self.0.borrow_mut().is_sealed = true;
    }
}

impl QueryBuilder for Inspector {
    fn prepare_table_ref(&self, table: &TableRef, _: &mut impl SqlWriter) {
        let (name, alias) = match table {
            TableRef::Table(name, alias) => (Some(name.clone()), alias.as_ref().unwrap_or(&name.1)),
            TableRef::SubQuery(_, alias)
            | TableRef::ValuesList(_, alias)
            | TableRef::FunctionCall(_, alias) => (None, alias),
            _ => return,
        };
        self.0.borrow_mut().tables.push(Table { name, alias: alias.clone() });
    }

    fn prepare_join_expr(&self, join: &sea_query::JoinExpr, sql: &mut impl SqlWriter) {
        self.0.borrow_mut().joins += 1;
        self.prepare_table_ref(&join.table, sql);
    }

    fn prepare_select_distinct(&self, distinct: &SelectDistinct, _: &mut impl SqlWriter) {
        if !matches!(distinct, SelectDistinct::All) {
            self.seal();
        }
    }

    fn prepare_select_expr(&self, selected: &SelectExpr, _: &mut impl SqlWriter) {
        if selected.window.is_some() {
            self.seal();
        }
        self.0.borrow_mut().has_bare_star |= is_bare_star(selected);
    }

    fn prepare_union_statement(&self, _: UnionType, _: &SelectStatement, _: &mut impl SqlWriter) {
        self.seal();
    }

    /// With expressions skipped, the only values left are LIMIT and OFFSET.
    fn prepare_value(&self, _: Value, _: &mut impl SqlWriter) {
        self.seal();
    }

    fn prepare_select_lock(&self, _: &LockClause, _: &mut impl SqlWriter) {
        self.0.borrow_mut().is_locking = true;
    }

    fn prepare_order_expr(&self, _: &OrderExpr, _: &mut impl SqlWriter) {}
    fn prepare_expr(&self, _: &Expr, _: &mut impl SqlWriter) {}
    fn prepare_with_clause(&self, _: &WithClause, _: &mut impl SqlWriter) {}
    fn prepare_query_statement(&self, _: &SubQueryStatement, _: &mut impl SqlWriter) {}
    fn prepare_select_into(&self, _: &SelectInto, _: &mut impl SqlWriter) {}
    fn prepare_explain_statement(&self, _: &ExplainStatement, _: &mut impl SqlWriter) {}
}

impl QuotedBuilder for Inspector {
    fn quote(&self) -> Quote {
        Quote::new(b'"')
    }
}

impl PrecedenceDecider for Inspector {
    fn inner_expr_well_known_greater_precedence(&self, _: &Expr, _: &Oper) -> bool {
        false
    }
}

impl OperLeftAssocDecider for Inspector {
    fn well_known_left_associative(&self, _: &BinOper) -> bool {
        false
    }
}

impl EscapeBuilder for Inspector {}
impl TableRefBuilder for Inspector {}
