//! From sea-query to SQL text and sqlx arguments.

use std::fmt::{self, Write};

use sea_query::{QueryBuilder, SqlWriter, Value, Values};
use sea_query_sqlx::SqlxValues;
use sqlx::{Arguments, AssertSqlSafe};

use crate::Backend;
use crate::dialect::lexer::Syntax;

/// SQL text and the values that it binds, after any that hand-written SQL has bound.
#[derive(Debug)]
pub(crate) struct Sql {
    pub(crate) text: String,
    pub(crate) values: Vec<Value>,
    marker: char,
    /// The number of earlier binds, where placeholders are numbered.
    numbered_after: Option<usize>,
}

/// What `Executor` runs.
pub(crate) type Ready<DB> = (AssertSqlSafe<String>, Option<<DB as sqlx::Database>::Arguments>);

impl Sql {
    pub(crate) fn new<DB: Backend>() -> Self {
        Self::continuing::<DB>(String::with_capacity(1000), 0)
    }

    /// Goes on from `text`, which binds `earlier` values.
    pub(crate) fn continuing<DB: Backend>(text: String, earlier: usize) -> Self {
        let (marker, numbered) = match DB::SYNTAX {
            Syntax::Postgres => ('$', true),
            Syntax::MySql => ('?', false),
            // sqlx counts plain `?` apart from numbered binds, so mixing them binds the wrong values.
            Syntax::Sqlite => ('?', DB::SYNTAX.has_numbered_binds(&text)),
        };
        Self {
            text,
            values: Vec::with_capacity(8),
            marker,
            numbered_after: numbered.then_some(earlier),
        }
    }

    pub(crate) fn into_parts(self) -> (String, SqlxValues) {
        (self.text, SqlxValues(Values(self.values)))
    }

    pub(crate) fn bind<DB: Backend>(
        self,
        earlier: Option<DB::Arguments>,
    ) -> sqlx::Result<(String, DB::Arguments)> {
        let Some(mut arguments) = earlier.filter(|arguments| arguments.len() > 0) else {
            let (text, values) = self.into_parts();
            return Ok((text, DB::arguments(values)));
        };
        for value in self.values {
            DB::append(&mut arguments, value).map_err(sqlx::Error::Encode)?;
        }
        Ok((self.text, arguments))
    }
}

impl Write for Sql {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.text.write_str(text)
    }
    fn write_char(&mut self, letter: char) -> fmt::Result {
        self.text.write_char(letter)
    }
}

impl fmt::Display for Sql {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl SqlWriter for Sql {
    fn push_param<T: QueryBuilder>(&mut self, value: Value, _: &T) {
        self.values.push(value);
        self.text.push(self.marker);
        if let Some(earlier) = self.numbered_after {
            _ = write!(self.text, "{}", earlier + self.values.len());
        }
    }

    fn as_writer(&mut self) -> &mut dyn Write {
        self
    }
}
