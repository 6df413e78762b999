//! Turns sea-query statements into SQL text and a list of bound values.
//!
//! sea-query can do that by itself, but it always numbers placeholders from 1. [`Sql`] can also
//! continue hand-written SQL that has bound values of its own.

use std::fmt::{self, Write};

use sea_query::{Expr, QueryBuilder, SelectStatement, SqlWriter, Value, Values};
use sea_query_sqlx::SqlxValues;

use super::lexer::{Placeholders, Syntax};

/// SQL text and the values that it binds.
#[derive(Debug)]
pub struct Sql {
    pub(crate) text: String,
    /// Our own values. Those of hand-written SQL come before them, and are not in this list.
    pub(crate) values: Vec<Value>,
    /// Whether the text starts with hand-written SQL.
    pub(crate) continues: bool,
    /// Whether the connection may keep it prepared for later requests.
    pub(crate) persistent: bool,
    syntax: &'static Syntax,
    /// If our placeholders are numbered, how many values are bound before ours.
    numbered_after: Option<usize>,
    /// If not, each of our values is written as NULL.
    writes_placeholders: bool,
}

/// A programmer's statement has another number of placeholders than of bound values. That would
/// shift our values, and could give a scope the wrong one.
#[derive(Debug)]
pub(crate) struct Miscount {
    pub(crate) placeholders: usize,
    pub(crate) binds: usize,
}

impl Sql {
    pub(crate) fn new(syntax: &'static Syntax) -> Self {
        let numbered_after = match syntax.placeholders {
            Placeholders::Numbered => Some(0),
            Placeholders::Positional | Placeholders::Either => None,
        };
        Self {
            text: String::with_capacity(1000),
            values: Vec::with_capacity(8),
            continues: false,
            persistent: true,
            syntax,
            numbered_after,
            writes_placeholders: true,
        }
    }

    /// For finding the placeholders in the text that are not ours. It cannot be run.
    pub(crate) fn without_own_placeholders(syntax: &'static Syntax) -> Self {
        Self { writes_placeholders: false, ..Self::new(syntax) }
    }

    /// Continues hand-written `text`, which binds `binds` values.
    pub(crate) fn continuing(
        syntax: &'static Syntax,
        text: String,
        binds: usize,
    ) -> Result<Self, Miscount> {
        let found = syntax.count_placeholders(&text);
        let placeholders = found.highest_number.max(found.positional);
        // On SQLite, sqlx counts plain `?` apart from numbered ones. So once the text has a
        // numbered one, ours must be numbered too.
        let is_numbered = syntax.placeholders == Placeholders::Numbered || found.highest_number > 0;
        // A spare value does no harm where our placeholders can be numbered past it.
        if placeholders > binds || placeholders < binds && !is_numbered {
            return Err(Miscount { placeholders, binds });
        }
        Ok(Self {
            text,
            values: Vec::new(),
            continues: true,
            persistent: true,
            syntax,
            numbered_after: is_numbered.then_some(binds),
            writes_placeholders: true,
        })
    }

    /// Refuses a `?` that has no value. `Expr::cust` can put one in a programmer's statement.
    pub(crate) fn require_no_stray_placeholder(&self) -> Result<(), Miscount> {
        if self.syntax.placeholders == Placeholders::Numbered {
            return Ok(());
        }
        let placeholders = self.syntax.count_placeholders(&self.text).positional;
        let binds = self.values.len();
        if placeholders == binds { Ok(()) } else { Err(Miscount { placeholders, binds }) }
    }

    pub(crate) fn into_parts(self) -> (String, SqlxValues) {
        (self.text, SqlxValues(Values(self.values)))
    }
}

/// The part of sea-query's `QueryBuilder` that we use, in a form that can be a trait object.
///
/// `QueryBuilder` is generic over its writer. Behind this trait its code is compiled once in this
/// crate, and not again in each user's.
pub trait Renderer {
    fn write_select(&self, select: &SelectStatement, sql: &mut Sql);

    fn write_expr(&self, expr: &Expr, sql: &mut Sql);

    /// A value as an SQL literal, for people to read.
    fn literal_text(&self, value: &Value) -> String;
}

impl<Builder: QueryBuilder> Renderer for Builder {
    fn write_select(&self, select: &SelectStatement, sql: &mut Sql) {
        self.prepare_select_statement(select, sql);
    }

    fn write_expr(&self, expr: &Expr, sql: &mut Sql) {
        self.prepare_expr(expr, sql);
    }

    fn literal_text(&self, value: &Value) -> String {
        self.value_to_string(value)
    }
}

impl SqlWriter for Sql {
    fn push_param<T: QueryBuilder>(&mut self, value: Value, _: &T) {
        if !self.writes_placeholders {
            self.text.push_str(" NULL ");
            return;
        }
        self.values.push(value);
        self.text.push(match self.syntax.placeholders {
            Placeholders::Numbered => '$',
            Placeholders::Positional | Placeholders::Either => '?',
        });
        if let Some(earlier) = self.numbered_after {
            let number = earlier + self.values.len();
            self.text.push_str(itoa::Buffer::new().format(number));
        }
    }

    fn as_writer(&mut self) -> &mut dyn Write {
        self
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
