//! The response to a paged request. A backend reads the rows, and this module adds the counts,
//! cursors and links.

use std::collections::BTreeMap;
use std::fmt::Display;

use serde::ser::SerializeStruct;
use serde::{Deserialize, Serialize, Serializer};

use crate::model::schema::Filterable;
use crate::model::tree::Tree;
use crate::paging::cursor::{Cursor, Key};
use crate::paging::facet::{self, Facet};
use crate::paging::links::{Links, Origin};
use crate::paging::masking::{Presentation, Presented};
use crate::paging::window::{Start, Window};
use crate::primitives::rejection::Fault;

/// One page of rows, and how to reach the others.
///
/// ```
/// # use filters_fixture::*;
/// # with_db(async |db| {
/// let first = Paged::<Post>::parse("size=2")?.fetch(&db).await?;
/// assert_eq!((first.total, first.pages, first.has_more), (Some(3), Some(2), true));
///
/// let cursor = first.next_cursor.unwrap();
/// let second = Paged::<Post>::parse(&format!("size=2&cursor={cursor}"))?.fetch(&db).await?;
/// assert_eq!(second.map(|post| post.title).items, ["SQL joins"]);
/// # Ok(()) });
/// ```
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[cfg_attr(feature = "utoipa", derive(utoipa::ToSchema))]
#[cfg_attr(feature = "utoipa", schema(description = "One page, and how to reach the others."))]
#[non_exhaustive]
pub struct Page<T> {
    /// The rows.
    pub items: Vec<T>,
    /// The number of matching rows on all pages, unless the count was skipped.
    #[cfg_attr(feature = "utoipa", schema(required))]
    pub total: Option<u64>,
    /// The number at which counting stopped, if more rows than that match.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub total_exceeds: Option<u64>,
    /// The page's number, from 1, unless it starts at a cursor.
    #[cfg_attr(feature = "utoipa", schema(required))]
    pub page: Option<u64>,
    /// The number of pages, unless the count was skipped.
    #[cfg_attr(feature = "utoipa", schema(required))]
    pub pages: Option<u64>,
    /// The most rows that a page holds.
    pub size: u64,
    /// The number of rows before the page, unless it starts at a cursor.
    #[cfg_attr(feature = "utoipa", schema(required))]
    pub offset: Option<u64>,
    /// Whether rows follow the page.
    pub has_more: bool,
    /// The cursor of the next page.
    #[cfg_attr(feature = "utoipa", schema(required))]
    pub next_cursor: Option<String>,
    /// The cursor of the previous page.
    #[cfg_attr(feature = "utoipa", schema(required))]
    pub prev_cursor: Option<String>,
    /// The counts that `facets` asked for, by path.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    #[serde(deserialize_with = "facet::deserialize_known")]
    #[cfg_attr(feature = "utoipa", schema(inline))]
    pub facets: BTreeMap<String, Facet>,
    /// The parameters that looked like filters or sort keys and were ignored.
    #[cfg_attr(feature = "utoipa", schema(inline))]
    pub warnings: Vec<Fault>,
    /// This page and its neighbours.
    #[cfg_attr(feature = "utoipa", schema(inline))]
    pub links: Links,
    #[serde(skip, default = "Presentation::default")]
    presentation: Presentation<T>,
}

impl<T: Filterable> Page<T> {
    /// The same page with blanks in place of the values that its caller must not see: concealed
    /// ones, and withheld ones in included rows.
    ///
    /// A blank is the type's `Default`. Without one it is zero, the empty text or an enum's first
    /// variant. If a type has none of these, the value stays, and the page fails to serialize in
    /// any shape that could reveal it.
    ///
    /// [`map`](Self::map) does this itself, except on a page from `over`.
    ///
    /// ```
    /// # use filters_fixture::*;
    /// # with_db(async |db| {
    /// let query = Paged::<User>::parse_with("", Access::new().conceal(User::fields().name()))?;
    /// let page = query.over("SELECT * FROM users").fetch::<User>(&db).await?;
    /// assert_eq!(page.items[0].name, "Ada");
    /// assert_eq!(page.blanked().items[0].name, "");
    /// # Ok(()) });
    /// ```
    #[must_use]
    pub fn blanked(mut self) -> Self {
        self.presentation.allow_blanking();
        self.blank_if_possible();
        self
    }
}

impl<T> Page<T> {
    /// The same page with each row converted.
    ///
    /// Concealed values, and withheld ones in included rows, are [blanked](Self::blanked) before
    /// `convert` sees them. To compute something from one, read [`items`](Self::items) first.
    ///
    /// Keys that `fields` or the caller's rules leave out are left out of the new rows too, where
    /// they have the same name in any letter case, and of a row that is inside a wrapper.
    pub fn map<U>(mut self, convert: impl FnMut(T) -> U) -> Page<U> {
        let presentation = self.presentation.before_converting(&mut self.items);
        Page {
            items: self.items.into_iter().map(convert).collect(),
            total: self.total,
            total_exceeds: self.total_exceeds,
            page: self.page,
            pages: self.pages,
            size: self.size,
            offset: self.offset,
            has_more: self.has_more,
            next_cursor: self.next_cursor,
            prev_cursor: self.prev_cursor,
            facets: self.facets,
            warnings: self.warnings,
            links: self.links,
            presentation,
        }
    }

    /// Turns off the checks for concealed values, for rows that you know to hold none. Keys that
    /// are named like one are still left out.
    ///
    /// Use it where a statement has to return a concealed column, as for a scope, and the row type
    /// does not read it.
    ///
    /// ```
    /// # use filters_fixture::*;
    /// # with_db(async |db| {
    /// let author = || Post::fields().author_id();
    /// let query = Paged::<Post>::parse_with("", Access::new().scope(author().eq(2)).conceal(author()))?;
    /// let rows = "SELECT id, author_id, deleted_at FROM posts";
    /// let page = query.over(rows).fetch::<(i64,)>(&db).await?;
    /// assert_eq!(json!(page.assume_no_hidden_values())["items"], json!([[2]]));
    /// # Ok(()) });
    /// ```
    #[must_use]
    pub fn assume_no_hidden_values(mut self) -> Self {
        self.presentation.assume_no_secrets();
        self
    }

    /// A value that cannot be blanked stays in its field, where serializing still guards it.
    pub(crate) fn blank_if_possible(&mut self) {
        _ = self.presentation.blank(&mut self.items);
    }

    pub(crate) fn new(
        tree: &Tree,
        window: &Window,
        mut items: Vec<T>,
        more: bool,
        edges: Option<[Vec<Key>; 2]>,
        total: Option<u64>,
        presentation: Presentation<T>,
    ) -> Self {
        let (size, offset) = (window.size, window.offset());
        let backward = window.cursor().is_some_and(Cursor::is_backward);
        let past = |keys, backward| Cursor::past(tree, keys, backward);
        // `onward` goes on in the direction of reading, and `back` returns.
        let (back, onward) = match (edges, window.cursor()) {
            (Some([first, last]), _) => (
                (offset != Some(0)).then(|| past(first, !backward)),
                more.then(|| past(last, backward)),
            ),
            // An empty page has no edge, so the way back is all that its cursor left out.
            (None, Some(from)) => (Some(from.reversed()), None),
            (None, None) => (None, None),
        };
        let (prev, next) = if backward { (onward, back) } else { (back, onward) };
        let has_cursors = tree.has_cursors() && !tree.sorts_by_hidden_value();
        let encode = |cursor: Cursor| has_cursors.then(|| cursor.encode(tree));
        if backward {
            items.reverse();
        }
        Self {
            items,
            total,
            total_exceeds: None,
            page: offset.map(|offset| offset / size + 1),
            pages: total.map(|total| total.div_ceil(size)),
            size,
            offset,
            has_more: if backward { next.is_some() } else { more },
            next_cursor: next.and_then(encode),
            prev_cursor: prev.and_then(encode),
            facets: BTreeMap::new(),
            warnings: tree.warnings.clone(),
            links: Links::default(),
            presentation,
        }
    }

    pub(crate) fn links(&self, origin: &Origin, tree: &Tree, window: &Window) -> Links {
        let params = &tree.schema.spec.params;
        if origin.had_body {
            let mut current = origin.without(&[]);
            current.pop();
            return Links { current, ..Links::default() };
        }
        let base = origin.without(&[params.page_param, params.offset_param, params.cursor_param]);
        let link = |name: &str, position: &dyn Display| format!("{base}{name}={position}");
        let at_page = |number: u64| link(params.page_param, &number);
        let at_offset = |offset: u64| link(params.offset_param, &offset);
        let at_cursor = |cursor: &String| link(params.cursor_param, cursor);
        let is_reachable = |offset: u64| window.max_offset.is_none_or(|most| offset <= most);
        let last_page = self.pages.map(|pages| pages.max(1));
        let last_link = last_page.filter(|last| is_reachable((last - 1) * self.size));
        // Past the largest offset, a cursor goes on.
        let next = |by_position: String| match self.offset {
            Some(offset) if !is_reachable(offset + self.size) => {
                self.next_cursor.as_ref().map(at_cursor)
            }
            _ => self.has_more.then_some(by_position),
        };

        match window.start {
            Start::Page(number) => Links {
                current: at_page(number),
                first: Some(at_page(1)),
                prev: (number > 1).then(|| at_page((number - 1).min(last_page.unwrap_or(number)))),
                next: next(at_page(number + 1)),
                last: last_link.map(at_page),
            },
            Start::Offset(offset) => Links {
                current: at_offset(offset),
                first: Some(at_offset(0)),
                prev: (offset > 0).then(|| at_offset(offset.saturating_sub(self.size))),
                next: next(at_offset(offset + self.size)),
                last: last_link.map(|number| at_offset((number - 1) * self.size)),
            },
            Start::Cursor(ref cursor) => Links {
                current: at_cursor(&cursor.encode(tree)),
                first: Some(at_page(1)),
                prev: self.prev_cursor.as_ref().map(at_cursor),
                next: self.next_cursor.as_ref().map(at_cursor),
                last: last_link.map(at_page),
            },
        }
    }
}

impl<T: Serialize> Serialize for Page<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        // A binary format may know its fields by position, so there none is left out.
        let [shows_cap, shows_facets] = [self.total_exceeds.is_some(), !self.facets.is_empty()]
            .map(|is_there| is_there || !serializer.is_human_readable());
        let length = 11 + usize::from(shows_cap) + usize::from(shows_facets);
        let mut page = serializer.serialize_struct("Page", length)?;
        page.serialize_field("items", &Presented(&self.items[..], &self.presentation))?;
        page.serialize_field("total", &self.total)?;
        if shows_cap {
            page.serialize_field("total_exceeds", &self.total_exceeds)?;
        }
        page.serialize_field("page", &self.page)?;
        page.serialize_field("pages", &self.pages)?;
        page.serialize_field("size", &self.size)?;
        page.serialize_field("offset", &self.offset)?;
        page.serialize_field("has_more", &self.has_more)?;
        page.serialize_field("next_cursor", &self.next_cursor)?;
        page.serialize_field("prev_cursor", &self.prev_cursor)?;
        if shows_facets {
            page.serialize_field("facets", &self.facets)?;
        }
        page.serialize_field("warnings", &self.warnings)?;
        page.serialize_field("links", &self.links)?;
        page.end()
    }
}
