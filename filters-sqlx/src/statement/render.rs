//! From sea-query to SQL text and sqlx arguments.

use std::fmt::{self, Write};

use filters_core::Code;
use sea_query::{QueryBuilder, SelectStatement, SqlWriter, Value, Values};
use sea_query_sqlx::SqlxValues;
use sqlx::Arguments;

use crate::dialect::lexer::Syntax;
use crate::{Backend, Error};

/// SQL text and the values that it binds, after any that hand-written SQL has bound.
#[derive(Debug)]
pub(crate) struct Sql {
    pub(crate) text: String,
    pub(crate) values: Vec<Value>,
    /// Whether it goes on from hand-written SQL.
    pub(crate) continues: bool,
    /// Whether the connection may keep it prepared for later requests.
    pub(crate) persistent: bool,
    marker: char,
    /// The number of earlier binds, where placeholders are numbered.
    numbered_after: Option<usize>,
}

impl Sql {
    pub(crate) fn new<DB: Backend>() -> Self {
        Self::after::<DB>(
            String::with_capacity(1000),
            (DB::SYNTAX == Syntax::Postgres).then_some(0),
        )
    }

    pub(crate) fn of<DB: Backend>(select: &SelectStatement) -> Self {
        let mut sql = Self::new::<DB>();
        DB::Builder::default().prepare_select_statement(select, &mut sql);
        sql
    }

    /// Goes on from hand-written `text`, which binds `earlier` values.
    ///
    /// A bind too many or too few would shift ours, and give a scope another value.
    pub(crate) fn continuing<DB: Backend>(text: String, earlier: usize) -> Result<Self, Error> {
        let (highest, plain) = DB::SYNTAX.placeholders(&text);
        // sqlx counts plain `?` apart from numbered ones, so after a numbered one ours are too.
        let is_numbered = DB::SYNTAX == Syntax::Postgres || highest > 0;
        let needed = highest.max(plain);
        if needed > earlier || needed < earlier && !is_numbered {
            return Err(miscounted(needed, earlier));
        }
        Ok(Self { continues: true, ..Self::after::<DB>(text, is_numbered.then_some(earlier)) })
    }

    fn after<DB: Backend>(text: String, numbered_after: Option<usize>) -> Self {
        let marker = if DB::SYNTAX == Syntax::Postgres { '$' } else { '?' };
        let values = Vec::with_capacity(8);
        Self { text, values, continues: false, persistent: true, marker, numbered_after }
    }

    /// Refuses a `?` with no value in a caller's sea-query statement, as `Expr::cust` can write.
    pub(crate) fn require_no_stray_placeholder<DB: Backend>(&self) -> Result<(), Error> {
        match DB::SYNTAX.placeholders(&self.text) {
            (_, plain) if DB::SYNTAX != Syntax::Postgres && plain != self.values.len() => {
                Err(miscounted(plain, self.values.len()))
            }
            _ => Ok(()),
        }
    }

    pub(crate) fn into_parts(self) -> (String, SqlxValues) {
        (self.text, SqlxValues(Values(self.values)))
    }

    pub(crate) fn bind<DB: Backend>(
        self,
        earlier: Option<DB::Arguments>,
    ) -> Result<(String, DB::Arguments), Error> {
        if self.values.len() > DB::MAX_BINDS {
            let message = format!(
                "the request needs more than the {} values that one statement can bind",
                DB::MAX_BINDS
            );
            return Err(Error::refusal("", Code::LimitExceeded, message));
        }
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

fn miscounted(placeholders: usize, binds: usize) -> Error {
    Error::Misuse(format!(
        "the statement has {placeholders} placeholders but {binds} binds; make them agree"
    ))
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
            self.text.push_str(itoa::Buffer::new().format(earlier + self.values.len()));
        }
    }

    fn as_writer(&mut self) -> &mut dyn Write {
        self
    }
}
