//! Applies a filter to an UPDATE or a DELETE, after checking that the request is not wider than its
//! client meant.

use filters_core::tree::Tree;
use sea_query::{
    ConditionalStatement, DeleteStatement, Expr, QueryStatementBuilder, UpdateStatement,
};

use crate::dialect::{Dialect, constant};
use crate::statement::bulk;
use crate::statement::shape::Shape;
use crate::{Backend, Error};

/// A filter for an UPDATE or a DELETE, from [`FilterExt::bulk`](crate::FilterExt::bulk).
///
/// A read that matches too much can be repeated, and a write cannot. So by default it refuses a
/// request with no condition or only ones that every value meets, and one in which anything was ignored.
#[derive(Debug, Clone, Copy)]
#[must_use]
pub struct Bulk<'a> {
    tree: &'a Tree,
    allows_unfiltered: bool,
    allows_ignored: bool,
}

impl<'a> Bulk<'a> {
    pub(crate) fn new(tree: &'a Tree) -> Self {
        Self { tree, allows_unfiltered: false, allows_ignored: false }
    }

    /// Accepts a request with no condition from the client. Scopes and defaults still apply.
    pub fn allow_unfiltered(self) -> Self {
        Self { allows_unfiltered: true, ..self }
    }

    /// Accepts a request with an unknown parameter, a blank value or paging, and leaves those out.
    pub fn allow_ignored(self) -> Self {
        Self { allows_ignored: true, ..self }
    }

    /// Adds the filter's conditions to an UPDATE, with relations as subqueries.
    ///
    /// # Errors
    ///
    /// A 422 for a refused request. The statement then matches no row, in case it is run anyway.
    pub fn update<DB: Backend>(self, update: &mut UpdateStatement) -> Result<(), Error> {
        self.restrict::<DB>(update)
    }

    /// Adds the filter's conditions to a DELETE, as [`update`](Self::update) does.
    ///
    /// # Errors
    ///
    /// As for [`update`](Self::update).
    pub fn delete<DB: Backend>(self, delete: &mut DeleteStatement) -> Result<(), Error> {
        self.restrict::<DB>(delete)
    }

    fn restrict<DB: Backend>(
        self,
        statement: &mut (impl ConditionalStatement + QueryStatementBuilder),
    ) -> Result<(), Error> {
        match self.condition(DB::DIALECT, &Shape::of(statement)) {
            Ok(condition) => {
                statement.and_where(condition);
                Ok(())
            }
            Err(error) => {
                statement.and_where(constant(false));
                Err(error)
            }
        }
    }

    fn condition(self, dialect: &'static dyn Dialect, shape: &Shape) -> Result<Expr, Error> {
        self.check()?;
        let tree = self.tree.for_one_run();
        if !self.allows_unfiltered {
            bulk::require_restricting_functions(dialect, &tree)?;
        }
        bulk::condition(dialect, &tree, shape.table_of(tree.schema())?)
    }

    fn check(self) -> Result<(), Error> {
        if !self.allows_ignored {
            self.tree.require_nothing_ignored()?;
        }
        if !self.allows_unfiltered {
            self.tree.require_condition()?;
        }
        Ok(())
    }
}
