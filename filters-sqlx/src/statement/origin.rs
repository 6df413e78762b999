//! Where a request's rows come from. This is a [`Source`](crate::Source) without its bound values,
//! so that the code that writes SQL need not be generic over the database.

use filters_core::__private::Planning;
use sea_query::SelectStatement;

#[derive(Clone)]
pub(crate) enum Origin {
    /// The struct's table. Tests can override its `plan` attribute.
    Table(Option<Planning>),
    /// A caller's sea-query statement.
    Select(Box<SelectStatement>),
    /// A caller's SQL text, which binds this many values.
    Text { sql: String, binds: usize },
    /// One of the caller's values could not be encoded. The text says why.
    Unencodable(String),
}

impl Origin {
    pub(super) fn is_table(&self) -> bool {
        matches!(self, Self::Table(_))
    }

    pub(super) fn is_text(&self) -> bool {
        matches!(self, Self::Text { .. })
    }
}
