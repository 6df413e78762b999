use std::borrow::Cow;
use std::cell::RefCell;
use std::rc::Rc;

use filters_core::tree::Field;
use sea_query::{DynIden, Expr, Iden, IntoIden};

use crate::{Backend, alias};

/// The row that the function of an `expr` or a `with` attribute speaks of.
///
/// Its table has a different alias in each place that it is reached, so name columns through this.
#[derive(Debug, Clone)]
pub struct RowRef {
    pub(crate) alias: DynIden,
    database: &'static str,
    /// For a row that may be missing, a column that is NULL only then.
    pub(crate) presence: Option<&'static str>,
    /// The columns used so far, where the table is joined as a subquery that renames them.
    renamed: Option<Rc<RefCell<Vec<DynIden>>>>,
}

impl RowRef {
    /// A column of the row.
    pub fn col(&self, name: impl IntoIden) -> Expr {
        let name = name.into_iden();
        let Some(renamed) = &self.renamed else { return Expr::col((self.alias.clone(), name)) };
        let mut renamed = renamed.borrow_mut();
        let position = renamed.iter().position(|known| *known == name).unwrap_or_else(|| {
            renamed.push(name);
            renamed.len() - 1
        });
        Expr::col((self.alias.clone(), alias::column(&self.alias, position)))
    }

    /// Whether the expression is for the database `DB`, where SQL has to differ.
    pub fn is<DB: Backend>(&self) -> bool {
        self.database == DB::NAME
    }

    pub(crate) fn new(alias: DynIden, database: &'static str) -> Self {
        Self { alias, database, presence: None, renamed: None }
    }

    pub(crate) fn renaming(self) -> Self {
        Self { renamed: Some(Rc::default()), ..self }
    }

    /// Each column that was used, and the name that it was used under.
    pub(crate) fn renamings(&self) -> Option<Vec<(DynIden, DynIden)>> {
        let renamed = self.renamed.as_ref()?.borrow();
        Some(
            renamed
                .iter()
                .enumerate()
                .map(|(at, name)| (name.clone(), alias::column(&self.alias, at)))
                .collect(),
        )
    }
}

/// A field's column. Unlike a `&str`, it is not searched for quotes on each use.
pub(crate) struct ColumnOf<'a>(pub(crate) &'a Field);

impl Iden for ColumnOf<'_> {
    /// sea-query escapes just the names that are owned.
    fn quoted(&self) -> Cow<'static, str> {
        let name = self.0.column();
        if self.0.column_has_quotes() { name.to_owned().into() } else { name.into() }
    }

    fn unquoted(&self) -> &str {
        self.0.column()
    }
}
