//! Turns a statement's values into sqlx arguments.

use filters_core::Code;
use sqlx::Arguments;

use crate::dialect::sql::Sql;
use crate::{Backend, Error};

/// The text of `sql` and its arguments. `earlier` are those of hand-written SQL that it continues.
pub(crate) fn bind<DB: Backend>(
    sql: Sql,
    earlier: Option<DB::Arguments>,
) -> Result<(String, DB::Arguments), Error> {
    let max_binds = DB::DIALECT.max_binds();
    if sql.values.len() > max_binds {
        let message = format!(
            "the request needs more than the {max_binds} values that one statement can bind"
        );
        return Err(Error::refusal("", Code::LimitExceeded, message));
    }
    match earlier {
        Some(mut arguments) if arguments.len() > 0 => {
            for value in sql.values {
                DB::append(&mut arguments, value).map_err(sqlx::Error::Encode)?;
            }
            Ok((sql.text, arguments))
        }
        _ => {
            let (text, values) = sql.into_parts();
            Ok((text, DB::arguments(values)))
        }
    }
}
