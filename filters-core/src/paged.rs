use std::fmt;
use std::ops::Deref;

use crate::access::Access;
use crate::cursor::{Cursor, Key};
use crate::filter::Filter;
use crate::links::{Links, Origin};
use crate::page::Page;
use crate::parse::{self, Input};
use crate::rejection::Rejection;
use crate::schema::{Filterable, Schema};
use crate::typed::Condition;

/// A [`Filter`] and the page that was asked for.
///
/// It is an axum extractor and a `utoipa::IntoParams`, and dereferences to its filter.
pub struct Paged<T> {
    filter: Filter<T>,
    window: Window,
    origin: Origin,
}

impl<T: Filterable> Paged<T> {
    /// Reads a query string, with or without its `?`.
    pub fn parse(query: &str) -> Result<Self, Rejection> {
        Self::parse_with(query, Access::new())
    }

    /// Reads a query string for a caller with these rules.
    pub fn parse_with(query: &str, access: Access) -> Result<Self, Rejection> {
        Self::read(Input { query: query.strip_prefix('?').unwrap_or(query), body: None }, access)
    }

    /// Reads a request body.
    pub fn from_json(json: &str) -> Result<Self, Rejection> {
        Self::from_json_with(json, Access::new())
    }

    /// Reads a request body for a caller with these rules.
    pub fn from_json_with(json: &str, access: Access) -> Result<Self, Rejection> {
        Self::read(Input { query: "", body: Some(json) }, access)
    }

    /// Sets the path that the page's links start with. The extractors set it to the request's.
    #[must_use]
    pub fn with_path(mut self, path: impl Into<String>) -> Self {
        self.origin.path = path.into();
        self
    }

    /// Takes the total from the page's own statement, with `COUNT(*) OVER ()`.
    ///
    /// That saves a round trip, but makes the database read every matching row in full. So it is
    /// for endpoints where few rows can match, such as one customer's orders.
    #[must_use]
    pub fn with_inline_count(mut self) -> Self {
        self.window.inline_count = true;
        self
    }

    /// See [`Filter::and`].
    #[must_use]
    pub fn and(self, condition: Condition<T>) -> Self {
        Self { filter: self.filter.and(condition), ..self }
    }

    /// See [`Access::scope`].
    #[must_use]
    pub fn scope<Table: Filterable>(self, condition: Condition<Table>) -> Self {
        Self { filter: self.filter.scope(condition), ..self }
    }

    /// See [`Access::with_deleted`].
    #[must_use]
    pub fn with_deleted<Table: Filterable>(self) -> Self {
        Self { filter: self.filter.with_deleted::<Table>(), ..self }
    }

    /// The filter, without the paging.
    pub fn into_filter(self) -> Filter<T> {
        self.filter
    }

    /// Which rows the page holds.
    pub fn window(&self) -> &Window {
        &self.window
    }

    /// For backends: makes the page from the rows as they were read.
    ///
    /// `more` tells whether a row follows them in the direction of reading. `edges` are the sort
    /// keys of the first and the last one, of which the last is used only with `more`. After a
    /// backward cursor, rows are read in reverse.
    pub fn assemble<R>(
        &self,
        rows: Vec<R>,
        more: bool,
        edges: Option<[Vec<Key>; 2]>,
        total: Option<u64>,
    ) -> Page<R> {
        let (tree, window) = (&self.filter.tree, &self.window);
        let mut page = Page::new(tree, window, rows, more, edges, total);
        page.links = Links::new(&self.origin, tree, window, &page);
        page
    }

    #[inline]
    pub(crate) fn read(input: Input<'_>, access: Access) -> Result<Self, Rejection> {
        let (tree, window) = parse::paged(Schema::of::<T>(), input, access)?;
        let origin = Origin {
            path: String::new(),
            query: input.query.to_owned(),
            had_body: input.body.is_some(),
        };
        Ok(Self { filter: Filter::new(tree), window, origin })
    }
}

impl<T> Deref for Paged<T> {
    type Target = Filter<T>;

    fn deref(&self) -> &Filter<T> {
        &self.filter
    }
}

impl<T> Clone for Paged<T> {
    fn clone(&self) -> Self {
        Self {
            filter: self.filter.clone(),
            window: self.window.clone(),
            origin: self.origin.clone(),
        }
    }
}

impl<T> fmt::Debug for Paged<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Paged").field("filter", &self.filter).field("window", &self.window).finish()
    }
}

/// The rows that a page holds.
#[derive(Debug, Clone, PartialEq)]
pub struct Window {
    pub(crate) size: u64,
    pub(crate) start: Start,
    pub(crate) with_total: bool,
    pub(crate) inline_count: bool,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Start {
    Page(u64),
    Offset(u64),
    Cursor(Cursor),
}

impl Window {
    /// The most rows that the page holds.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// The number of rows before the page. `None` where it starts at a cursor.
    pub fn offset(&self) -> Option<u64> {
        match self.start {
            Start::Page(page) => Some((page - 1) * self.size),
            Start::Offset(offset) => Some(offset),
            Start::Cursor(_) => None,
        }
    }

    /// The cursor that the page starts at.
    pub fn cursor(&self) -> Option<&Cursor> {
        if let Start::Cursor(cursor) = &self.start { Some(cursor) } else { None }
    }

    /// Whether the client wants the total.
    pub fn with_total(&self) -> bool {
        self.with_total
    }

    /// Whether the total is wanted, and [with the rows](Paged::with_inline_count) if possible.
    pub fn counts_inline(&self) -> bool {
        self.with_total && self.inline_count
    }
}
