//! What all the rows of one statement share: the caller's values for the user's functions, and the
//! reason why the statement must not run, if one turns up.
//!
//! Lowering does not stop at a failure. It notes it here and goes on with a placeholder, and the
//! statement is refused at the end.

use std::cell::{Cell, RefCell};
use std::fmt;

use filters_core::__private::{CallerValues, MissingValue};
use sea_query::Expr;

use crate::Error;
use crate::dialect::Dialect;
use crate::dialect::sql::Sql;

pub(crate) struct Environment {
    pub(crate) caller: CallerValues,
    /// `None` while a request is parsed, when no database has been chosen yet.
    pub(crate) dialect: Option<&'static dyn Dialect>,
    /// How many values are bound by hand-written SQL that comes before ours.
    earlier_binds: Cell<usize>,
    failure: RefCell<Option<Error>>,
}

impl Environment {
    pub(crate) fn new(caller: CallerValues, dialect: Option<&'static dyn Dialect>) -> Self {
        Self { caller, dialect, earlier_binds: Cell::new(0), failure: RefCell::new(None) }
    }

    pub(super) fn set_earlier_binds(&self, binds: usize) {
        self.earlier_binds.set(binds);
    }

    pub(super) fn fail(&self, error: impl Into<Error>) {
        self.failure.replace(Some(error.into()));
    }

    pub(super) fn take_failure(&self) -> Option<Error> {
        self.failure.take()
    }

    /// Refuses a fragment from an `expr` or a `with` function if it has a placeholder that sea-query
    /// did not replace. The database would give it the value of some other condition.
    ///
    /// That happens in `array[$1]`, since sea-query takes square brackets for quotes.
    pub(super) fn check_placeholders(&self, fragment: &Expr, field_name: &str) {
        let Some(dialect) = self.dialect else { return };
        let mut sql = Sql::without_own_placeholders(dialect.syntax());
        dialect.renderer().write_expr(fragment, &mut sql);
        let stray = dialect.syntax().count_placeholders(&sql.text);
        // A number may refer to a value of the hand-written SQL, whose positions do not change.
        if stray.positional == 0 && stray.highest_number <= self.earlier_binds.get() {
            return;
        }
        self.fail(Error::Misuse(format!(
            "the SQL for `{field_name}` has a placeholder with no value of its own; give the values \
             to `Expr::cust_with_exprs`, and keep placeholders out of square brackets, where \
             sea-query does not replace them"
        )));
    }
}

impl From<MissingValue> for Error {
    fn from(MissingValue { type_name }: MissingValue) -> Self {
        Self::MissingValue { type_name }
    }
}

impl fmt::Debug for Environment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Environment").finish_non_exhaustive()
    }
}
