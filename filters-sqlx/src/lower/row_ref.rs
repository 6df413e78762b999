//! How a row is named in a statement, and the signatures of the `expr` and `with` functions that
//! get one.

use std::cell::RefCell;
use std::rc::Rc;

use filters_core::__private::CallerValues;
use sea_query::{DynIden, Expr, ExprTrait, IntoIden};

use super::{Environment, alias};
use crate::driver::Backend;

/// The row that the function of an `expr` or a `with` attribute speaks of.
///
/// Its table has a different alias in each place that it is reached, so name columns through this.
#[derive(Debug, Clone)]
pub struct RowRef {
    pub(crate) alias: DynIden,
    pub(super) environment: Rc<Environment>,
    /// For a row that may be missing, a column that is NULL only then.
    pub(crate) presence: Option<&'static str>,
    /// The columns used so far, where the table is joined as a subquery that renames them.
    renamed: Option<Rc<RefCell<Vec<DynIden>>>>,
}

impl RowRef {
    /// A column of the row.
    pub fn col(&self, name: impl IntoIden) -> Expr {
        self.column(name.into_iden())
    }

    /// Whether the expression is for the database `DB`, where SQL has to differ.
    pub fn is<DB: Backend>(&self) -> bool {
        self.environment.dialect.is_some_and(|dialect| dialect.name() == DB::NAME)
    }

    pub(crate) fn new(alias: DynIden, environment: Rc<Environment>) -> Self {
        Self { alias, environment, presence: None, renamed: None }
    }

    pub(crate) fn caller(&self) -> &CallerValues {
        &self.environment.caller
    }

    pub(crate) fn columns(&self, names: &[&'static str]) -> Vec<Expr> {
        names.iter().map(|&name| self.col(name)).collect()
    }

    /// The condition that the row is there. `None` for a row that is never missing.
    pub(crate) fn is_present(&self) -> Option<Expr> {
        self.presence.map(|key| self.col(key).is_not_null())
    }

    /// The same row as seen through a subquery that is yet to be written. From now on it and its
    /// clones give each column a new name, and note which columns the subquery must select.
    pub(crate) fn renaming(self) -> Self {
        Self { renamed: Some(Rc::default()), ..self }
    }

    /// Each column that was used, and its new name. `None` unless the row is
    /// [`renaming`](Self::renaming).
    pub(crate) fn renamings(&self) -> Option<Vec<(DynIden, DynIden)>> {
        let mut renamings = Vec::new();
        for (position, name) in self.renamed.as_ref()?.borrow().iter().enumerate() {
            renamings.push((name.clone(), alias::column(&self.alias, position)));
        }
        Some(renamings)
    }

    fn column(&self, name: DynIden) -> Expr {
        let Some(renamed) = &self.renamed else { return Expr::col((self.alias.clone(), name)) };
        let mut used = renamed.borrow_mut();
        let position = match used.iter().position(|known| *known == name) {
            Some(position) => position,
            None => {
                used.push(name);
                used.len() - 1
            }
        };
        Expr::col((self.alias.clone(), alias::column(&self.alias, position)))
    }
}
